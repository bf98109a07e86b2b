import { sumOf } from '../../../model/lists.js';
import { type CompiledPolicy, NONE, type ObjectIndex, type ObjectRef, refOf } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { count, formatNumber, listOf, type Words, wordsOf } from '../../../model/words.js';
import { sumOfTallies, type Tally } from '../../risk/failed-risks.js';
import type { Culprit, Evidence } from '../localizer.js';
import { blamesOf } from './blame.js';
import type { Mechanism, PhysicalReading } from './explanations.js';
import type { Clues } from './prior.js';
import type { SearchResult } from './search.js';

/** The model is a simplification, so it never claims certainty. */
const CONFIDENCE = { least: 0.01, most: 0.99 };
export const MOST_ALTERNATIVES = 8;
const ALTERNATIVE_CHANCE = 0.1;

const patternsIn = ({ pair, contract }: Words): Record<Exclude<Mechanism, 'updates'>, string> => ({
  entries: 'Single rules were lost, in no pattern of the policy.',
  flows: 'Rules were lost with their replies, in no pattern of the policy.',
  'all-flows': `Whole ${pair[1]} were lost, in no pattern of the policy.`,
  table: '',
  stretch: 'They follow each other in the policy, as when an update is cut off.',
  contracts: `Whole ${contract[1]} were left out, as when a table fills up.`,
});

/** Puts the search's result into the operator's terms. */
export function describeOutcome(
  outcome: SearchResult,
  switches: CheckedSwitch[],
  clues: Pick<Clues, 'changed'>,
  { policy }: Evidence,
): Culprit[] {
  const { risks } = outcome;
  const refAt = (object: ObjectIndex): ObjectRef => refOf(policy.objects[object]!);
  const ofSwitches = risks.failed.filter(({ object }) => refAt(object).kind === 'switch');
  const observations = sumOfTallies(ofSwitches.flatMap(({ sites }) => [...sites.values()])).failedPairs;

  return blamesOf(outcome, policy).map(
    ({ explanation: { risk, physical }, confidence, alternatives, hidden, dropped, losses }): Culprit => {
      const places = [...losses.keys()].sort((a, b) => a - b);
      const tallies = places.map((place) => risk.sites.get(place)!);
      const { failedPairs, pairs, missing } = sumOfTallies(tallies);
      const own = sumOf(losses.values(), ({ length }) => length);
      const object = refAt(risk.object);
      const names = places.map((place) => refAt(policy.indexOf('switch', switches[place]!.id)).name);
      const explained = places.map((place) => ({
        switchId: switches[place]!.id,
        missing: Int32Array.from(losses.get(place)!)
          .map((loss) => risks.marks.ruleOf(loss))
          .sort(),
        extra: new Int32Array(0),
      }));
      const sentences = [
        describeLosses(
          tallies,
          object.kind === 'switch' ? [] : names,
          risk.total.switches - risk.sites.size,
          wordsOf(policy),
        ),
        clues.changed.has(risk.object) && 'It changed recently.',
        physical && own < missing && `Other suspects account for all but ${formatNumber(own)}.`,
        physical && describePattern(physical, explained[0]!.missing, policy),
        hidden && 'Other suspects account for the same rules.',
        dropped > 0.5 && 'More probably the controller dropped single rules.',
      ];
      return {
        object,
        alternatives: alternatives.slice(0, MOST_ALTERNATIVES).map(refAt),
        reason: sentences.filter(Boolean).join(' '),
        confidence: Math.max(CONFIDENCE.least, Math.min(confidence, CONFIDENCE.most)),
        hitRatio: failedPairs / pairs,
        coverage: failedPairs / observations,
        explained,
        ...(dropped > ALTERNATIVE_CHANCE && { orController: true }),
      };
    },
  );
}

/** Such as "All 6 of its rules on S2 are missing, and it is intact on 2 other switches." */
function describeLosses(
  tallies: Tally[],
  switchNames: string[],
  soundSwitches: number,
  { switch: [one, many] }: Words,
): string {
  const { missing, rules } = sumOfTallies(tallies);
  const all = ['Its only rule', 'Both of its rules'][rules - 1] ?? `All ${formatNumber(rules)} of its rules`;
  const which = missing === rules ? all : `${formatNumber(missing)} of its ${count(rules, 'rule')}`;
  const switches = switchNames.length > 3 ? count(switchNames.length, one, many) : listOf(switchNames);
  const intact =
    soundSwitches > 0 ? `, and it is intact on ${count(soundSwitches, `other ${one}`, `other ${many}`)}` : '';
  return `${which}${switches && ` on ${switches}`} ${missing === 1 ? 'is' : 'are'} missing${intact}.`;
}

/** Why a switch is suspected rather than a policy object. */
function describePattern(
  { mechanism, missed = [] }: PhysicalReading,
  rules: Int32Array,
  policy: CompiledPolicy,
): string {
  const nameOf = (object: ObjectIndex): string => policy.objects[object]?.name ?? 'any';
  if (mechanism === 'updates') {
    return `It missed the changes to ${listOf(missed.map(nameOf))}.`;
  }
  const pair = policy.pairOfRule[rules[0]!]!;
  if (pair === NONE || rules.some((rule) => policy.pairOfRule[rule] !== pair))
    return patternsIn(wordsOf(policy))[mechanism];
  const { a, b } = policy.pair(pair);
  const which = rules.length === 1 ? 'is a single rule' : `is ${count(rules.length, 'rule')}`;
  return `The loss ${which} between ${nameOf(a)} and ${nameOf(b)}.`;
}
