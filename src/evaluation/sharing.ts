import { type CompiledPolicy, type ObjectKind, objectsOf, type PairId } from '../model/policy.js';

/** A claim of the paper's section III-A about how many EPG pairs share an object, and what a policy achieves. */
export interface Share {
  claim: string;
  paper: string;
  achieved: number;
}

const CLAIMS: { claim: string; paper: string; kind: ObjectKind; holds(pairs: number): boolean }[] = [
  { claim: 'VRFs with over 100 pairs', paper: 'most', kind: 'vrf', holds: (pairs) => pairs > 100 },
  { claim: 'VRFs with over 1,000 pairs', paper: '10%', kind: 'vrf', holds: (pairs) => pairs > 1000 },
  { claim: 'VRFs with over 10,000 pairs', paper: '2 to 3%', kind: 'vrf', holds: (pairs) => pairs > 10_000 },
  { claim: 'EPGs with over 100 pairs', paper: '50%', kind: 'epg', holds: (pairs) => pairs > 100 },
  { claim: 'Switches with 1,000 pairs or more', paper: '80%', kind: 'switch', holds: (pairs) => pairs >= 1000 },
  { claim: 'Contracts with under 10 pairs', paper: '80%', kind: 'contract', holds: (pairs) => pairs < 10 },
  { claim: 'Filters with under 10 pairs', paper: '70%', kind: 'filter', holds: (pairs) => pairs < 10 },
];

export function measureSharing(policy: CompiledPolicy): Share[] {
  const pairsOf = policy.objects.map(({ kind, id }) => {
    return new Set<PairId>(kind === 'switch' ? policy.rulesOn(id).map((rule) => policy.pairOfRule[rule]!) : []);
  });
  for (const [rule, pair] of policy.pairOfRule.entries())
    for (const object of objectsOf(policy, rule)) pairsOf[object]!.add(pair);
  return CLAIMS.map(({ claim, paper, kind, holds }) => {
    const sizes = pairsOf.filter((_, object) => policy.objects[object]!.kind === kind).map(({ size }) => size);
    return { claim, paper, achieved: sizes.filter(holds).length / sizes.length };
  });
}
