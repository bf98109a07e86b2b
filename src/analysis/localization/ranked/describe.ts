import { sumOf } from '../../../model/lists.js';
import { type ObjectIndex, type ObjectRef, refOf } from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import { count, formatNumber, listOf } from '../../../model/words.js';
import type { Footprint, Tally } from '../../risk/footprints.js';
import { IntList } from '../../risk/int-list.js';
import type { Loss } from '../../risk/marks.js';
import type { Culprit, Evidence } from '../localizer.js';
import type { Clues } from './prior.js';
import type { Outcome, Verdict } from './search.js';

/** The model is a simplification, so it never claims certainty. */
export const MOST_CONFIDENT = 0.99;
export const MOST_ALTERNATIVES = 8;

/** More suspects than this on one switch alone are the switch's fault, whatever else they have in common. */
const CROWD = 40;
/** So is a loss of this many rules that takes this share of its table: less will do if it has an active fault. */
const FLOOD = { rules: 1000, quiet: 0.99, alarmed: 0.5 };

/** A suspect, with its losses by place in the list of switches. */
interface Blame {
  footprint: Footprint;
  confidence: number;
  alternatives: ObjectIndex[];
  /** Other suspects account for all of its losses. */
  hidden: boolean;
  losses: Map<number, IntList>;
}

/** Puts the search's result into the operator's terms. */
export function describeOutcome(
  outcome: Outcome,
  switches: CheckedSwitch[],
  clues: Pick<Clues, 'changed' | 'alarmed'>,
  { policy }: Evidence,
): Culprit[] {
  const { footprints } = outcome;
  const refAt = (object: ObjectIndex): ObjectRef => refOf(policy.objects[object]!);
  const ofSwitches = footprints.failed.filter(({ object }) => refAt(object).kind === 'switch');
  const observations = total(
    ofSwitches.flatMap(({ sites }) => [...sites.values()]),
    'failedPairs',
  );
  let blames = distinct(outcome.verdicts).map((verdict) => blameOf(verdict, outcome));
  for (const footprint of ofSwitches) blames = blameSwitchIfSwamped(blames, footprint, clues.alarmed);

  return blames.map(({ footprint, confidence, alternatives, hidden, losses }): Culprit => {
    const places = [...losses.keys()].sort((a, b) => a - b);
    const tallies = places.map((place) => footprint.sites.get(place)!);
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
      hitRatio: total(tallies, 'failedPairs') / total(tallies, 'pairs'),
      coverage: total(tallies, 'failedPairs') / observations,
      explained: places.map((place) => ({
        switchId: switches[place]!.id,
        missing: losses
          .get(place)!
          .view()
          .map((loss) => footprints.marks.ruleOf(loss))
          .sort(),
        extra: new Int32Array(0),
      })),
    };
  });
}

/** Two picks of the very same losses are one entry: the second is an alternative to the first. */
function distinct(verdicts: Verdict[]): Verdict[] {
  const byLosses = new Map<number, Verdict>();
  for (const verdict of verdicts.toSorted((a, b) => b.owned - a.owned)) {
    const twin = byLosses.get(verdict.explanation.key);
    const alternatives = new Set([verdict.explanation.object, ...(twin?.alternatives ?? [])]);
    byLosses.set(verdict.explanation.key, twin ? { ...twin, alternatives: [...alternatives] } : verdict);
  }
  return [...byLosses.values()];
}

function blameOf(
  { explanation, owned, confidence, alternatives }: Verdict,
  { hypothesis, footprints }: Outcome,
): Blame {
  // A partial fault answers only for the losses that no other suspect explains better.
  const answersFor = (loss: Loss): boolean =>
    explanation.price === 0 || owned === 0 || hypothesis.ownerOf(loss)?.explanation === explanation;
  const losses = new Map<number, IntList>();
  for (const list of explanation.losses) {
    for (const loss of list.filter(answersFor)) {
      const place = footprints.marks.placeOf(loss);
      (losses.get(place) ?? losses.set(place, new IntList()).get(place)!).push(loss);
    }
  }
  return { footprint: explanation.footprint, confidence, alternatives, hidden: owned === 0, losses };
}

/** The paper's third use case: when a switch has missed a whole policy, naming the policy's objects helps nobody. */
function blameSwitchIfSwamped(blames: Blame[], footprint: Footprint, alarmed: ReadonlySet<number>): Blame[] {
  const [place, { rules }] = [...footprint.sites][0]!;
  const confined = blames.filter(({ losses }) => losses.size === 1 && losses.has(place));
  const lists = confined.map(({ losses }) => losses.get(place)!.view());
  const flood = Math.max(FLOOD.rules, rules * (alarmed.has(place) ? FLOOD.alarmed : FLOOD.quiet));
  if (confined.length <= CROWD && lists.reduce((sum, { length }) => sum + length, 0) < flood) return blames;

  const merged = new IntList();
  const sorted = Int32Array.from(lists.flatMap((list) => [...list])).sort();
  for (const [index, loss] of sorted.entries()) if (loss !== sorted[index - 1]) merged.push(loss);
  if (confined.length <= CROWD && merged.length < flood) return blames;
  const losses = new Map([[place, merged]]);
  const whole = { footprint, confidence: MOST_CONFIDENT, alternatives: [], hidden: false, losses };
  return [whole, ...blames.filter((blame) => !confined.includes(blame))];
}

/** Such as "All 6 of its rules on S2 are missing, and it is intact on 2 other switches." */
function describeLosses(tallies: Tally[], switchNames: string[], soundSwitches: number): string {
  const [missing, rules] = [total(tallies, 'missing'), total(tallies, 'rules')];
  const all = ['Its only rule', 'Both of its rules'][rules - 1] ?? `All ${formatNumber(rules)} of its rules`;
  const which = missing === rules ? all : `${formatNumber(missing)} of its ${count(rules, 'rule')}`;
  const switches = switchNames.length > 3 ? count(switchNames.length, 'switch', 'switches') : listOf(switchNames);
  const intact =
    soundSwitches > 0 ? `, and it is intact on ${count(soundSwitches, 'other switch', 'other switches')}` : '';
  return `${which}${switches && ` on ${switches}`} ${missing === 1 ? 'is' : 'are'} missing${intact}.`;
}

function total(tallies: Tally[], field: 'missing' | 'rules' | 'pairs' | 'failedPairs'): number {
  return sumOf(tallies, (tally) => tally[field]);
}
