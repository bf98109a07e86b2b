import { groupBy } from '../../../model/lists.js';
import type { ObjectIndex } from '../../../model/policy.js';
import type { Footprint } from '../../risk/footprints.js';
import type { Loss } from '../../risk/marks.js';
import type { Place } from '../../risk/runs.js';
import type { Verdict } from './challenge.js';
import type { Clues } from './prior.js';
import type { Outcome } from './search.js';

/** More suspects than this on one switch alone are the switch's fault, whatever else they have in common. */
const CROWD = 40;
/** Fewer will do if it has an active fault and they did not change: they were only in its way. */
const BYSTANDERS = 12;
/** Also a loss of this many rules that takes this share of its table: less will do if it has an active fault. */
const FLOOD = { rules: 1000, quiet: 0.99, alarmed: 0.5 };

export type SwitchClues = Pick<Clues, 'changed' | 'alarmed'>;

/** A suspect, with its losses by switch. */
interface Blame {
  footprint: Footprint;
  confidence: number;
  alternatives: ObjectIndex[];
  /** Other suspects account for all of its losses. */
  hidden: boolean;
  losses: Map<Place, ArrayLike<Loss>>;
}

/** The search's picks as the suspects that an operator is shown. `switches` are the footprints of the switches. */
export function blamesOf(outcome: Outcome, switches: Footprint[], clues: SwitchClues): Blame[] {
  let blames = distinct(outcome.verdicts).map((verdict) => blameOf(verdict, outcome));
  for (const footprint of switches) blames = blameSwitchIfSwamped(blames, footprint, clues);
  return blames;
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
  const losses = groupBy(
    explanation.losses.flatMap((list) => list.filter(answersFor)),
    (loss) => footprints.marks.placeOf(loss),
  );
  return { footprint: explanation.footprint, confidence, alternatives, hidden: owned === 0, losses };
}

/** The paper's third use case: when a switch has missed a whole policy, naming the policy's objects helps nobody. */
function blameSwitchIfSwamped(blames: Blame[], footprint: Footprint, { alarmed, changed }: SwitchClues): Blame[] {
  const [place, { rules }] = [...footprint.sites][0]!;
  const confined = blames.filter(({ losses }) => losses.size === 1 && losses.has(place));
  const sorted = Int32Array.from(confined.flatMap(({ losses }) => Array.from(losses.get(place)!))).sort();
  const merged = sorted.filter((loss, index) => loss !== sorted[index - 1]);
  const flood = Math.max(FLOOD.rules, rules * (alarmed.has(place) ? FLOOD.alarmed : FLOOD.quiet));
  const bystanders = alarmed.has(place) ? confined.filter((blame) => !changed.has(blame.footprint.object)) : [];
  if (confined.length <= CROWD && bystanders.length <= BYSTANDERS && merged.length < flood) return blames;
  const whole = { footprint, confidence: 1, alternatives: [], hidden: false, losses: new Map([[place, merged]]) };
  return [whole, ...blames.filter((blame) => !confined.includes(blame))];
}
