import { setTimeout as sleep } from 'node:timers/promises';
import type { Collection, Fabric } from '../fabrics/fabric.js';
import { packStatus, unpackStatus } from '../model/pair-status.js';
import { type CompiledPolicy, endsOf } from '../model/policy.js';
import { matchesPacket, type Rule, ruleKey } from '../model/rule.js';
import { DENY } from '../model/rule-table.js';
import { type CheckedSwitch, differs, type SwitchResult } from '../model/switch-result.js';
import { count } from '../model/words.js';
import type { Baseline } from './baseline.js';
import { compareRead, compareSwitches } from './compare-switches.js';
import { applyDuePairs } from './due-pairs.js';
import { pairsOfRules } from './report/pairs.js';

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
  compared: Comparison,
  scope: (collection: Collection) => string[],
  baseline: Baseline | undefined,
): Promise<Comparison> {
  const first = await withDuePairs(compared, baseline);
  if (fabric.settleMs === undefined || !first.results.some(differs)) return first;
  await sleep(fabric.settleMs);
  const differing = first.results.filter(differs).map(({ id }) => id);
  const { tenants } = first.collection;
  const focused = await fabric.collect({ switches: differing, tenants });
  const before = new Map(first.results.map((result) => [result.id, result]));

  // Rule ids belong to one version of the policy, so under a new one no earlier result stands.
  const isSame = ({ policyVersion }: Collection): boolean => policyVersion === first.collection.policyVersion;
  const serves = isSame(focused) || !focused.isFocused || differing.length === before.size;
  const collection = serves ? focused : await fabric.collect({ switches: [...before.keys()] });
  const ids = scope(collection);
  const doubtful = isSame(collection) ? differing : ids;
  const again = new Map((await compareSwitches(collection, doubtful)).map((result) => [result.id, result]));

  const second = await withDuePairs(
    { collection, results: ids.map((id) => again.get(id) ?? before.get(id)!) },
    baseline,
  );
  const results = second.results.map((result) =>
    differs(result)
      ? keepLasting(result, collection.policy, differingRules(before.get(result.id), first.collection.policy))
      : result,
  );
  return { collection, results };
}

async function withDuePairs({ collection, results }: Comparison, baseline: Baseline | undefined): Promise<Comparison> {
  const byId = new Map(results.map((result) => [result.id, result]));
  const judged = await applyDuePairs(collection, byId, baseline, (id, read) => compareRead(collection, id, read));
  return { collection, results: [...judged.values()] };
}

function differingRules(result: SwitchResult | undefined, policy: CompiledPolicy): Set<string> {
  if (result?.status !== 'checked') return new Set();
  return new Set([...policy.rules.select(result.missing), ...result.extra].map(ruleKey));
}

function keepLasting(result: CheckedSwitch, policy: CompiledPolicy, seenBefore: ReadonlySet<string>): CheckedSwitch {
  const lasts = (rule: Rule): boolean => seenBefore.has(ruleKey(rule));
  const idLasts = (id: number): boolean => lasts(policy.rules.at(id));
  const rows = [...result.extra].flatMap((rule, row) => (lasts(rule) ? row : []));
  const extra = result.extra.select(rows);
  // A deny can be overridden both times, each time by another permit that is on its way out.
  const overridden = new Set(extra.length === 0 && result.extra.length > 0 ? result.shadowed : []);
  const hasLasted = (id: number): boolean => idLasts(id) && !(overridden.has(id) && policy.rules.action[id] === DENY);
  const missing = result.missing.filter(hasLasted);
  const inFlight = result.missing.length - missing.length + result.extra.length - extra.length;
  if (inFlight === 0) return result;

  const lasting = [...policy.rules.select(missing), ...extra];
  return {
    ...result,
    missing,
    extra,
    extraSources: result.extraSources && rows.map((row) => result.extraSources![row]!),
    ...(result.pairs && { pairs: lastingStatuses(result.pairs, policy, missing) }),
    shadowed: result.shadowed.filter(hasLasted),
    unjudged: Int32Array.from([...result.unjudged, ...result.missing.filter((id) => !hasLasted(id))]).sort(),
    examples: result.examples.filter(({ packet }) => lasting.some((rule) => matchesPacket(rule, packet))),
    gaps: [...result.gaps, { subject: count(inFlight, 'rule'), reason: 'changed while the check ran' }],
  };
}

/** A pair none of whose losses has lasted is not checked. */
function lastingStatuses(pairs: Int32Array, policy: CompiledPolicy, missing: Int32Array): Int32Array {
  const failed = new Set(pairsOfRules(policy, [missing]).map((pair) => endsOf(policy, pair)));
  return pairs.map((packed) => {
    const [pair, status] = unpackStatus(packed);
    return status === 'missing' && !failed.has(endsOf(policy, pair)) ? packStatus(pair, 'not-checked') : packed;
  });
}
