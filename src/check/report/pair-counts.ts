import type { FabricState } from '../../model/fabric-state.js';
import { PAIR_STATUSES, type PairStatus, unpackStatus } from '../../model/pair-status.js';
import { NOWHERE } from '../../model/placements.js';
import { type CompiledPolicy, NONE, type PairId } from '../../model/policy.js';
import type { PairCounts } from '../../model/report.js';
import type { SwitchResult } from '../../model/switch-result.js';
import { unplacedPairs } from '../unplaced.js';

const ON_NO_SWITCH = -1;

/** Each pair's status over `results`, or undefined for one that belongs on none of those switches. */
export function pairStatuses(
  policy: CompiledPolicy,
  results: readonly SwitchResult[],
): (pair: PairId) => PairStatus | undefined {
  const statuses = new Int8Array(policy.pairCount).fill(ON_NO_SWITCH);
  const mark = (pair: PairId, status: PairStatus): void => {
    if (pair !== NONE) statuses[pair] = Math.max(statuses[pair]!, PAIR_STATUSES.indexOf(status));
  };
  const markRules = (rules: Int32Array, status: PairStatus): void => {
    for (let at = 0; at < rules.length; at++) mark(policy.pairOfRule[rules[at]!]!, status);
  };
  const allDue = new Set<string>();
  for (const result of results) {
    if (result.pairs) {
      for (const packed of result.pairs) mark(...unpackStatus(packed));
    } else if (result.status === 'not-checked') {
      markRules(policy.rulesOn(result.id), 'not-checked');
    } else {
      markRules(result.unjudged, 'not-checked');
      markRules(result.missing, 'missing');
      allDue.add(result.id);
    }
  }
  if (allDue.size > 0) forEachPairOn(policy, allDue, (pair) => mark(pair, 'verified'));
  for (const pair of unplacedPairs(policy)) mark(pair, 'not-checked');
  return (pair) => PAIR_STATUSES[statuses[pair]!];
}

/** With `isWhole`, a pair that belongs on none of the switches is idle. Otherwise it is not counted. */
export function countPairs(state: FabricState, results: readonly SwitchResult[], isWhole: boolean): PairCounts {
  const { policy, contractPairs } = state;
  const statusOf = pairStatuses(policy, results);
  const counts = { verified: 0, missing: 0, idle: 0, 'not-checked': 0 };
  const total = contractPairs?.length ?? policy.pairCount;
  for (let at = 0; at < total; at++) {
    const status = statusOf(contractPairs?.[at] ?? at);
    if (status || isWhole) counts[status ?? (results.length > 0 ? 'idle' : 'not-checked')]++;
  }
  const { 'not-checked': notChecked, ...judged } = counts;
  return { ...judged, notChecked };
}

/** By the rules' placements, which takes one pass over the policy and none over the switches' tables. */
function forEachPairOn(policy: CompiledPolicy, switchIds: ReadonlySet<string>, visit: (pair: PairId) => void): void {
  const { pairOfRule, placementOfRule, placements } = policy;
  const counts = placements.sites.map((ids) => ids.some((id) => switchIds.has(id)));
  for (let rule = 0, visited = NONE; rule < pairOfRule.length; rule++) {
    if (pairOfRule[rule] === visited) continue;
    let at = placementOfRule[rule]!;
    while (at !== NOWHERE && !counts[placements.site(at)]) at = placements.rest(at);
    if (at === NOWHERE) continue;
    visited = pairOfRule[rule]!;
    visit(visited);
  }
}
