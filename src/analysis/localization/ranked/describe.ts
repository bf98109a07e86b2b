import { type ObjectIndex, type ObjectRef, refOf } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { count, formatNumber, listOf } from '../../../model/words.js';
import { sumOfTallies, type Tally } from '../../risk/footprints.js';
import type { Culprit, Evidence } from '../localizer.js';
import { blamesOf, type SwitchClues } from './blame.js';
import type { Outcome } from './search.js';

/** The model is a simplification, so it never claims certainty. */
const MOST_CONFIDENT = 0.99;
export const MOST_ALTERNATIVES = 8;

/** Puts the search's result into the operator's terms. */
export function describeOutcome(
  outcome: Outcome,
  switches: CheckedSwitch[],
  clues: SwitchClues,
  { policy }: Evidence,
): Culprit[] {
  const { footprints } = outcome;
  const refAt = (object: ObjectIndex): ObjectRef => refOf(policy.objects[object]!);
  const ofSwitches = footprints.failed.filter(({ object }) => refAt(object).kind === 'switch');
  const observations = sumOfTallies(ofSwitches.flatMap(({ sites }) => [...sites.values()])).failedPairs;

  return blamesOf(outcome, ofSwitches, clues).map(
    ({ footprint, confidence, alternatives, hidden, losses }): Culprit => {
      const places = [...losses.keys()].sort((a, b) => a - b);
      const tallies = places.map((place) => footprint.sites.get(place)!);
      const { failedPairs, pairs } = sumOfTallies(tallies);
      const object = refAt(footprint.object);
      const names = places.map((place) => refAt(policy.indexOf('switch', switches[place]!.id)).name);
      const sentences = [
        describeLosses(tallies, object.kind === 'switch' ? [] : names, footprint.total.switches - footprint.sites.size),
        clues.changed.has(footprint.object) && 'It changed recently.',
        hidden && 'Other suspects account for the same rules.',
      ];
      return {
        object,
        alternatives: alternatives.slice(0, MOST_ALTERNATIVES).map(refAt),
        reason: sentences.filter(Boolean).join(' '),
        confidence: Math.min(confidence, MOST_CONFIDENT),
        hitRatio: failedPairs / pairs,
        coverage: failedPairs / observations,
        explained: places.map((place) => ({
          switchId: switches[place]!.id,
          missing: Int32Array.from(losses.get(place)!)
            .map((loss) => footprints.marks.ruleOf(loss))
            .sort(),
          extra: new Int32Array(0),
        })),
      };
    },
  );
}

/** Such as "All 6 of its rules on S2 are missing, and it is intact on 2 other switches." */
function describeLosses(tallies: Tally[], switchNames: string[], soundSwitches: number): string {
  const { missing, rules } = sumOfTallies(tallies);
  const all = ['Its only rule', 'Both of its rules'][rules - 1] ?? `All ${formatNumber(rules)} of its rules`;
  const which = missing === rules ? all : `${formatNumber(missing)} of its ${count(rules, 'rule')}`;
  const switches = switchNames.length > 3 ? count(switchNames.length, 'switch', 'switches') : listOf(switchNames);
  const intact =
    soundSwitches > 0 ? `, and it is intact on ${count(soundSwitches, 'other switch', 'other switches')}` : '';
  return `${which}${switches && ` on ${switches}`} ${missing === 1 ? 'is' : 'are'} missing${intact}.`;
}
