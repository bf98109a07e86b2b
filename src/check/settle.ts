import { setTimeout as sleep } from 'node:timers/promises';
import type { Collection, Fabric } from '../fabrics/fabric.js';
import type { CompiledPolicy } from '../model/policy.js';
import { matchesPacket, type Rule, ruleKey } from '../model/rule.js';
import { RuleTable } from '../model/rule-table.js';
import { type CheckedSwitch, differs, type SwitchResult } from '../model/switch-result.js';
import { count } from '../model/words.js';
import { compareSwitches } from './compare-switches.js';

/** A policy, and how the switches compare with it. */
export interface Comparison {
  collection: Collection;
  results: SwitchResult[];
}

/**
 * Where deployment is asynchronous, a change in flight looks like a fault. So wait, read the policy and the
 * differing switches again, and report only what differed both times.
 */
export async function settle(
  fabric: Fabric,
  first: Comparison,
  scope: (collection: Collection) => string[],
): Promise<Comparison> {
  if (fabric.settleMs === undefined || !first.results.some(differs)) return first;
  await sleep(fabric.settleMs);
  const collection = await fabric.collect();
  const before = new Map(first.results.map((result) => [result.id, result]));

  // Rule ids belong to one version of the policy, so under a new one no earlier result stands.
  const samePolicy = collection.policyVersion === first.collection.policyVersion;
  const ids = scope(collection);
  const doubtful = samePolicy ? first.results.filter(differs).map(({ id }) => id) : ids;
  const again = new Map((await compareSwitches(collection, doubtful)).map((result) => [result.id, result]));

  const results = ids.map((id) => {
    const result = again.get(id);
    if (!result) return before.get(id)!;
    if (!differs(result)) return result;
    return keepLasting(result, collection.policy, differingRules(before.get(id), first.collection.policy));
  });
  return { collection, results };
}

function differingRules(result: SwitchResult | undefined, policy: CompiledPolicy): Set<string> {
  if (result?.status !== 'checked') return new Set();
  return new Set([...policy.rules.select(result.missing), ...result.extra].map(ruleKey));
}

function keepLasting(result: CheckedSwitch, policy: CompiledPolicy, seenBefore: ReadonlySet<string>): CheckedSwitch {
  const lasts = (rule: Rule): boolean => seenBefore.has(ruleKey(rule));
  const idLasts = (id: number): boolean => lasts(policy.rules.at(id));
  const missing = result.missing.filter(idLasts);
  const extra = RuleTable.of(result.extra.matches, [...result.extra].filter(lasts));
  const inFlight = result.missing.length - missing.length + result.extra.length - extra.length;
  if (inFlight === 0) return result;

  const lasting = [...policy.rules.select(missing), ...extra];
  return {
    ...result,
    missing,
    extra,
    shadowed: result.shadowed.filter(idLasts),
    unjudged: Int32Array.from([...result.unjudged, ...result.missing.filter((id) => !idLasts(id))]).sort(),
    examples: result.examples.filter(({ packet }) => lasting.some((rule) => matchesPacket(rule, packet))),
    gaps: [...result.gaps, { subject: count(inFlight, 'rule'), reason: 'changed while the check ran' }],
  };
}
