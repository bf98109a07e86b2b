import { EquivalenceChecker } from '../analysis/equivalence/checker.js';
import { type CompiledPolicy, NONE, type RuleId } from '../model/policy.js';
import type { RuleTable } from '../model/rule-table.js';
import { describeMatch } from '../model/traffic.js';

/** The traffic that the policy permits and that works with the table `before`, but no longer with `after`. */
export function lostTraffic(policy: CompiledPolicy, switchId: string, before: RuleTable, after: RuleTable): string[] {
  const checker = new EquivalenceChecker(policy);
  const lostAlready = new Set(checker.compare(switchId, before).missing);
  const lost = [...checker.compare(switchId, after).missing].filter((id) => !lostAlready.has(id));
  return lost.map((id) => `${describeTraffic(policy, id)}, on ${switchId}`);
}

/** Such as "Web to App, tcp/80". */
function describeTraffic(policy: CompiledPolicy, id: RuleId): string {
  const { src, dst, header } = policy.rules.at(id);
  const pair = policy.pairOfRule[id] === NONE ? undefined : policy.pair(policy.pairOfRule[id]!);
  const ends = pair ? [policy.objects[pair.a], policy.objects[pair.b]] : [];
  const nameOf = (tag: number): string => ends.find((epg) => epg?.tag === tag)?.name ?? 'any EPG';
  return `${nameOf(src)} to ${nameOf(dst)}, ${describeMatch(header)}`;
}
