// EPGs whose switches the policy does not name. Their pairs may belong on any switch, so they are not checked.
import type { Gap } from '../model/fabric-state.js';
import { type CompiledPolicy, NONE, type PairId, type RuleId } from '../model/policy.js';
import { type RuleTable, UNJUDGED } from '../model/rule-table.js';
import type { Names } from './report/names.js';

const ABOVE_ALL = 2 ** 31 - 1;

/** Less those whose other EPG is on every switch anyway. */
export function unplacedPairs(policy: CompiledPolicy): PairId[] {
  if (!policy.objects.some(({ unplaced }) => unplaced)) return [];
  return Array.from({ length: policy.pairCount }, (_, pair) => pair).filter((pair) => {
    const { a, b } = policy.pair(pair);
    const isEverywhere = [a, b].some((epg) => policy.hostsOf(epg).length === policy.switches.length);
    return !isEverywhere && [a, b].some((epg) => epg !== NONE && policy.objects[epg]!.unplaced);
  });
}

export function unplacedGaps(policy: CompiledPolicy, names: Names): Gap[] {
  const reason = 'the policy does not say which switches host one of them; give that EPG its "switches"';
  return unplacedPairs(policy).map((pair) => ({ subject: names.pair(pair), reason }));
}

export function unplacedRules(policy: CompiledPolicy): RuleId[] {
  const pairs = new Set(unplacedPairs(policy));
  return pairs.size === 0 ? [] : [...policy.pairOfRule.keys()].filter((rule) => pairs.has(policy.pairOfRule[rule]!));
}

/** A switch's table, with the traffic of those `unplaced` rules left unjudged that are not `expected` on it anyway. */
export function allowingUnplaced(
  { rules }: CompiledPolicy,
  unplaced: readonly RuleId[],
  expected: Int32Array,
  actual: RuleTable,
): RuleTable {
  if (unplaced.length === 0) return actual;
  const here = new Set(expected);
  const table = actual.copy(unplaced.length);
  for (const rule of unplaced.filter((id) => !here.has(id))) {
    const { scope, src, dst, header } = rules.at(rule);
    table.push(ABOVE_ALL, scope, src, dst, table.matches.intern(header), UNJUDGED);
  }
  return table;
}
