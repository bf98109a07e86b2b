import { type ObjectIndex, objectsOf, type PairId } from '../model/policy.js';
import { differs } from '../model/switch-result.js';
import type { Random } from '../simulation/random.js';
import { CONDITIONS, contend } from './accuracy.js';
import type { Lab } from './lab.js';

/** The paper's γ for one fault: the size of the hypothesis over the number of objects that the failed pairs rely on. */
export interface Reduction {
  suspectSet: number;
  SCOUT: number;
  ranked: number;
}

/** Injects one fault at a time, with an exact change log. */
export function measureReduction(lab: Lab, faults: number, random: Random): Reduction[] {
  const { policy } = lab;
  const objectsOfPair = Array.from({ length: policy.pairCount }, () => new Set<ObjectIndex>());
  for (const [rule, pair] of policy.pairOfRule.entries()) {
    for (const object of objectsOf(policy, rule)) objectsOfPair[pair]!.add(object);
  }
  return Array.from({ length: faults }, () => {
    const trial = lab.trial(1, CONDITIONS.exact, random);
    const failedPairs = new Set<PairId>();
    for (const { missing } of trial.evidence.switches.filter(differs)) {
      for (const rule of missing) failedPairs.add(policy.pairOfRule[rule]!);
    }
    const suspectSet = new Set([...failedPairs].flatMap((pair) => [...objectsOfPair[pair]!])).size;
    const { SCOUT, ranked } = contend(trial, CONDITIONS.exact).hypotheses;
    return { suspectSet, SCOUT: SCOUT.length / suspectSet, ranked: ranked.length / suspectSet };
  });
}
