import type { CompiledPolicy, ObjectIndex } from '../../../model/policy.js';
import type { Loss, Observations } from '../../risk/observations.js';
import type { SwitchIndex } from '../../risk/rule-ranges.js';
import type { WeighedPick } from './confidence.js';
import { chancesOfDropped } from './dropped-rules.js';
import type { LossExplanation } from './explanations.js';
import type { SearchResult } from './search.js';

/** A suspect, with its losses by switch. */
export interface Blame {
  explanation: LossExplanation;
  confidence: number;
  alternatives: ObjectIndex[];
  /** Other suspects account for all of its losses. */
  hidden: boolean;
  /** The chance that the controller dropped its rules instead. */
  dropped: number;
  losses: Map<SwitchIndex, Loss[]>;
}

/** The search's picks as the suspects that an operator is shown. */
export function blamesOf(outcome: SearchResult, policy: CompiledPolicy): Blame[] {
  const { weighed, hypothesis, risks } = outcome;
  const chances = chancesOfDropped(outcome, policy);
  const blames = withoutTwins(weighed).map(({ explanation, owned, confidence, alternatives }) => {
    // A partial fault answers only for the losses that no other suspect explains better.
    const answersFor = (loss: Loss): boolean =>
      explanation.price === 0 || owned === 0 || hypothesis.ownerOf(loss)?.explanation === explanation;
    const losses = byPlace(explanation.losses, answersFor, risks.marks);
    const dropped = chances.get(explanation) ?? 0;
    return { explanation, confidence: confidence * (1 - dropped), alternatives, hidden: owned === 0, dropped, losses };
  });
  const ofSwitches = blames.filter(({ explanation }) => explanation.physical);
  const { beyondPattern } = hypothesis.terms.prior.weights.odds;
  return blames.map((blame) => besideSwitch(blame, ofSwitches, beyondPattern / (1 + beyondPattern)));
}

function byPlace(lists: Loss[][], isKept: (loss: Loss) => boolean, marks: Observations): Map<SwitchIndex, Loss[]> {
  const kept: Loss[][] = [];
  for (const list of lists) {
    for (let index = 0; index < list.length; index++) {
      const loss = list[index]!;
      if (!isKept(loss)) continue;
      const place = marks.placeOf(loss);
      kept[place] ??= [];
      kept[place].push(loss);
    }
  }
  return new Map(kept.flatMap((losses, place) => [[place, losses] as const]));
}

/** A switch's fault seldom keeps exactly to its pattern, so it may also be behind a suspect that fails only there. */
function besideSwitch(blame: Blame, ofSwitches: Blame[], chance: number): Blame {
  const { explanation, confidence, alternatives, losses } = blame;
  if (explanation.physical || losses.size !== 1) return blame;
  const holder = ofSwitches.find((other) => [...losses.keys()].every((place) => other.losses.has(place)));
  if (!holder) return blame;
  return {
    ...blame,
    confidence: confidence * (1 - holder.confidence * chance),
    alternatives: [...new Set([holder.explanation.object, ...alternatives])],
  };
}

/** Two picks of the very same losses are one entry: the second is an alternative to the first. */
function withoutTwins(weighed: WeighedPick[]): WeighedPick[] {
  const byLosses = new Map<number, WeighedPick>();
  for (const pick of weighed.toSorted((a, b) => b.owned - a.owned)) {
    const twin = byLosses.get(pick.explanation.key);
    const alternatives = new Set([pick.explanation.object, ...(twin?.alternatives ?? [])]);
    byLosses.set(pick.explanation.key, twin ? { ...twin, alternatives: [...alternatives] } : pick);
  }
  return [...byLosses.values()];
}
