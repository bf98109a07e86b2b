import { groupBy } from '../../../model/lists.js';
import type { CompiledPolicy, ObjectIndex } from '../../../model/policy.js';
import type { Loss } from '../../risk/marks.js';
import type { Place } from '../../risk/runs.js';
import type { WeighedPick } from './confidence.js';
import { chancesOfDropped } from './dropped-rules.js';
import type { Explanation } from './explanations.js';
import type { Outcome } from './search.js';

/** A suspect, with its losses by switch. */
export interface Blame {
  explanation: Explanation;
  confidence: number;
  alternatives: ObjectIndex[];
  /** Other suspects account for all of its losses. */
  hidden: boolean;
  /** The chance that the controller dropped its rules instead. */
  dropped: number;
  losses: Map<Place, Loss[]>;
}

/** The search's picks as the suspects that an operator is shown. */
export function blamesOf(outcome: Outcome, policy: CompiledPolicy): Blame[] {
  const { weighed, hypothesis, risks } = outcome;
  const chances = chancesOfDropped(outcome, policy);
  return distinct(weighed).map(({ explanation, owned, confidence, alternatives }) => {
    // A partial fault answers only for the losses that no other suspect explains better.
    const answersFor = (loss: Loss): boolean =>
      explanation.price === 0 || owned === 0 || hypothesis.ownerOf(loss)?.explanation === explanation;
    const losses = groupBy(
      explanation.losses.flatMap((list) => list.filter(answersFor)),
      (loss) => risks.marks.placeOf(loss),
    );
    const dropped = chances.get(explanation) ?? 0;
    return { explanation, confidence: confidence * (1 - dropped), alternatives, hidden: owned === 0, dropped, losses };
  });
}

/** Two picks of the very same losses are one entry: the second is an alternative to the first. */
function distinct(weighed: WeighedPick[]): WeighedPick[] {
  const byLosses = new Map<number, WeighedPick>();
  for (const pick of weighed.toSorted((a, b) => b.owned - a.owned)) {
    const twin = byLosses.get(pick.explanation.key);
    const alternatives = new Set([pick.explanation.object, ...(twin?.alternatives ?? [])]);
    byLosses.set(pick.explanation.key, twin ? { ...twin, alternatives: [...alternatives] } : pick);
  }
  return [...byLosses.values()];
}
