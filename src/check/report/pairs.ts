import { type CompiledPolicy, NONE, type ObjectIndex, type PairId } from '../../model/policy.js';
import { UNJUDGED } from '../../model/rule-table.js';

/** The distinct EPG pairs of some rules, in order of first sight. */
export function pairsOfRules(policy: CompiledPolicy, ruleLists: readonly Int32Array[]): PairId[] {
  const seen = new Uint8Array(policy.pairCount);
  const pairs: PairId[] = [];
  for (const rules of ruleLists) {
    for (let at = 0; at < rules.length; at++) {
      const pair = policy.pairOfRule[rules[at]!]!;
      if (pair === NONE || seen[pair]) continue;
      seen[pair] = 1;
      pairs.push(pair);
    }
  }
  return pairs;
}

/** Visits each pair with each object that it relies on; a contract or a filter may be visited more than once. */
function forEachReliance(policy: CompiledPolicy, visit: (pair: PairId, object: ObjectIndex) => void): void {
  const { pairOfRule, originSetOfRule, originSets, rules } = policy;
  const seen = new Uint8Array(policy.pairCount);
  const visitKnown = (pair: PairId, object: ObjectIndex): void => {
    if (object !== NONE) visit(pair, object);
  };
  let [lastPair, lastSet] = [NONE, NONE];
  for (let rule = 0; rule < pairOfRule.length; rule++) {
    const pair = pairOfRule[rule]!;
    const set = originSetOfRule[rule]!;
    if (pair === NONE || (pair === lastPair && set === lastSet) || rules.action[rule] === UNJUDGED) continue;
    lastPair = pair;
    lastSet = set;
    for (const { contract, filter, via } of originSets[set]!) {
      visitKnown(pair, contract);
      visitKnown(pair, filter);
      via?.forEach((object) => void visit(pair, object));
    }
    if (seen[pair]) continue;
    seen[pair] = 1;
    const { vrf, a, b } = policy.pair(pair);
    visitKnown(pair, vrf);
    visitKnown(pair, a);
    visitKnown(pair, b);
  }
}

/** In one pass over the policy: how many objects the failed pairs rely on, and the other pairs of `watched` objects. */
export function surveyReliance(
  policy: CompiledPolicy,
  failedPairs: readonly PairId[],
  watched: readonly ObjectIndex[],
): { suspectSet: number; workingPairs: Map<ObjectIndex, Set<PairId>> } {
  const workingPairs = new Map(watched.map((object) => [object, new Set<PairId>()]));
  if (failedPairs.length === 0) return { suspectSet: 0, workingPairs };
  const failed = new Uint8Array(policy.pairCount);
  for (const pair of failedPairs) failed[pair] = 1;
  const suspected = new Uint8Array(policy.objects.length);
  const pairsOfWatched = policy.objects.map((_, object) => workingPairs.get(object));
  forEachReliance(policy, (pair, object) => {
    if (failed[pair]) suspected[object] = 1;
    else pairsOfWatched[object]?.add(pair);
  });
  for (const [object, working] of workingPairs) {
    const { kind, id = '' } = policy.objects[object] ?? {};
    if (kind !== 'switch') continue;
    for (const pair of pairsOfRules(policy, [policy.rulesOn(id)])) if (!failed[pair]) working.add(pair);
  }
  return { suspectSet: suspected.reduce((sum, flag) => sum + flag, 0), workingPairs };
}
