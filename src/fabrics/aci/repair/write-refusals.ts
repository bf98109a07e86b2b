// What must be mended before a write to the APIC can bring rules back.

import type { Fault } from '../../../model/events.js';
import { append } from '../../../model/lists.js';
import { originsOf, type RuleId } from '../../../model/policy.js';
import type { SwitchResult } from '../../../model/switch-result.js';
import { count, formatNumber, listOf, shorten } from '../../../model/words.js';
import type { Blocker, MissingRules, RepairRequest } from '../../repairer.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { registeredLeaves } from '../nodes.js';

export const HEALTH_NEEDED = ['fabricNode', 'infraWiNode'];

/** With `needsProof`, a cluster whose health cannot be seen counts as degraded. */
export function clusterBlocker(inventory: Inventory, needsProof: boolean): Blocker | undefined {
  const views = inventory.ofClass('infraWiNode');
  if (needsProof && views.length === 0) {
    return { reason: 'The health of the APIC cluster cannot be seen.', mend: 'Let the account read infraWiNode.' };
  }
  const unfit = views.find((view) => wordOf(view, 'health') !== 'fully-fit');
  if (!unfit) return undefined;
  return {
    reason: `The APIC cluster is not fully fit (${unfit.attributes.nodeName ?? unfit.dn}: ${wordOf(unfit, 'health')}).`,
    mend: 'Bring every controller back to fully fit before writing to the cluster.',
  };
}

/** Cisco limits what may be changed during an upgrade, in ways that depend on the two releases. */
export function mixedReleases(inventory: Inventory): { warning?: string; blocker?: Blocker } {
  const releases = [...new Set(inventory.ofClass('fabricNode').flatMap(releaseOf))].sort();
  if (releases.length < 2) return {};
  const mixed = `The fabric runs ${count(releases.length, 'release')}: ${listOf(releases)}.`;
  return releases.length === 2
    ? { warning: `${mixed} Cisco limits what may be changed until the upgrade is over.` }
    : { blocker: { reason: mixed, mend: 'Finish the upgrade before writing to the fabric.' } };
}

/** A switch's `n9000-15.2(7f)` belongs to the APIC's `5.2(7f)`. */
function releaseOf({ attributes: { version = '' } }: ManagedObject): string[] {
  const [, major, rest] = /(\d+)(\.\d+\(\w+\))/.exec(version) ?? [];
  return major === undefined ? [] : [`${Number(major) % 10}${rest}`];
}

/** By leaf: why a rule that is sent there, or taken away and sent again, may not be programmed. */
export function leafBlockers(
  inventory: Inventory,
  { results, faulty }: RepairRequest<MissingRules>,
): Map<string, Blocker> {
  const byId = new Map(results.map((result) => [result.id, result]));
  const blockers = new Map<string, Blocker>();
  for (const { id, state } of registeredLeaves(inventory)) {
    const blocker = obstacleOn(id, state, byId.get(id)) ?? faulty?.get(id);
    if (blocker) blockers.set(id, { switch: id, ...blocker });
  }
  return blockers;
}

function obstacleOn(id: string, state: string, result: SwitchResult | undefined): Blocker | undefined {
  if (state && state !== 'active') return { reason: `Leaf ${id} is ${state}.`, mend: 'Bring it back into the fabric.' };
  if (result?.status !== 'checked') return { reason: `Leaf ${id} could not be read.`, mend: 'Find out why.' };
  const { capacity, missing } = result;
  if (!capacity || capacity.used + Math.max(1, missing.length) <= capacity.limit) return undefined;
  const usage = `${formatNumber(capacity.used)} of ${formatNumber(capacity.limit)} entries`;
  const mend = 'Free policy CAM on it, by removing contracts and filters that are not needed.';
  return { reason: `The policy CAM of leaf ${id} is full (${usage}).`, mend };
}

/** Takes out of `missing` the rules of service graphs that have a fault. Sending those again cannot render the graph. */
export function graphBlockers(
  { collection, results }: RepairRequest<MissingRules>,
  missing: Map<RuleId, string[]>,
): Blocker[] {
  const { policy } = collection;
  const faults = [...collection.faults, ...results.flatMap((result) => result.faults)];
  const active = faults.filter(({ object, clearedAt }) => object?.kind === 'contract' && clearedAt === undefined);
  const faultOf = new Map(active.map((fault) => [policy.indexOf('contract', fault.object!.id), fault]));
  const blocking = new Set<Fault>();
  for (const rule of missing.keys()) {
    const parts = originsOf(policy, rule).flatMap(({ contract, via }) => (via ? [contract, ...via] : []));
    const fault = parts.map((part) => faultOf.get(part)).find(Boolean);
    if (fault && missing.delete(rule)) blocking.add(fault);
  }
  return [...blocking].map(({ code, message }) => ({
    reason: `A service graph has a fault${code ? ` (${code})` : ''}: ${shorten(message, 200)}.`,
    mend: 'Mend the graph or its device. The APIC then renders the rules by itself.',
  }));
}

/** The rules that sending again could mend, each with the leaves that lack it, and what stops the others. */
export function mendableRules(
  { targets, results }: RepairRequest<MissingRules>,
  troubled: ReadonlyMap<string, Blocker>,
): { missing: Map<RuleId, string[]>; blockers: Blocker[] } {
  const missing = new Map<RuleId, string[]>();
  const blockers: Blocker[] = [];
  for (const { switch: id, rules } of targets) {
    const trouble = troubled.get(id);
    if (trouble) {
      blockers.push(trouble);
      continue;
    }
    const result = results.find((candidate) => candidate.id === id);
    const shadowed = new Set(result?.status === 'checked' ? result.shadowed : []);
    const open = rules.filter((rule) => !shadowed.has(rule));
    for (const rule of open) append(missing, rule, id);
    if (open.length === rules.length) continue;
    blockers.push({
      switch: id,
      reason: `Other rules on leaf ${id} override ${count(rules.length - open.length, 'rule')}, so sending them again is no fix.`,
      mend: 'The APIC cannot remove a single rule from a leaf. Open a case with Cisco TAC.',
    });
  }
  return { missing, blockers };
}
