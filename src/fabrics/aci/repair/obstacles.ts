// What must be mended before a write to the APIC can bring rules back.
import type { RuleId } from '../../../model/policy.js';
import type { SwitchResult } from '../../../model/switch-result.js';
import { count, formatNumber } from '../../../model/words.js';
import type { Blocker, MissingRules, RepairRequest } from '../../repairer.js';
import { append, type Inventory } from '../inventory.js';
import { wordOf } from '../managed-object.js';
import { registeredLeaves } from '../nodes.js';

export const HEALTH_NEEDED = ['fabricNode', 'infraWiNode'];

/** The fault that a leaf's read shows when its hardware has refused a rule. */
const REFUSED_BY_HARDWARE = 'F1203';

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

/** By leaf: why a rule that is sent there, or taken away and sent again, may not be programmed. */
export function leafBlockers(inventory: Inventory, results: readonly SwitchResult[]): Map<string, Blocker> {
  const byId = new Map(results.map((result) => [result.id, result]));
  const blockers = new Map<string, Blocker>();
  for (const { id, state } of registeredLeaves(inventory)) {
    const blocker = obstacleOn(id, state, byId.get(id));
    if (blocker) blockers.set(id, { switch: id, ...blocker });
  }
  return blockers;
}

function obstacleOn(id: string, state: string, result: SwitchResult | undefined): Blocker | undefined {
  if (state && state !== 'active') return { reason: `Leaf ${id} is ${state}.`, mend: 'Bring it back into the fabric.' };
  if (result?.status !== 'checked') return { reason: `Leaf ${id} could not be read.`, mend: 'Find out why.' };
  const { capacity, missing, faults } = result;
  const mend = 'Free policy CAM on it, by removing contracts and filters that are not needed.';
  if (capacity && capacity.used + Math.max(1, missing.length) > capacity.limit) {
    const usage = `${formatNumber(capacity.used)} of ${formatNumber(capacity.limit)} entries`;
    return { reason: `The policy CAM of leaf ${id} is full (${usage}).`, mend };
  }
  const refused = faults.some(({ code }) => code === REFUSED_BY_HARDWARE);
  return refused ? { reason: `The hardware of leaf ${id} is refusing rules.`, mend } : undefined;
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
