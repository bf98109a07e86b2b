import type { Capacity, SwitchRead } from '../../model/fabric-state.js';
import type { DuePairs } from '../../model/pair-status.js';
import type { Collection } from '../fabric.js';
import { CAPACITY_CLASS } from './classes.js';
import type { AciState } from './fabric-state.js';
import type { LeafCapture, LeafContent } from './leaf/capture.js';
import { LeafFilters } from './leaf/leaf-filters.js';
import { LeafTable } from './leaf/leaf-table.js';
import { ListedKeys } from './leaf/listed-keys.js';
import { addListedRules } from './leaf/listed-rules.js';
import { Needs } from './leaf/needs.js';
import { PairsOnLeaf, pairsOnUnreadLeaf } from './leaf/pairs-on-leaf.js';
import { RedirectGroups } from './leaf/redirect-groups.js';
import { looksSimulated, refusalFaults, refusalTest } from './leaf/refusals.js';
import type { ManagedObject } from './managed-object.js';
import { inferDue } from './placement/across-leaves.js';

const SIMULATED = 'every rule is disabled with no reason, as on a simulator, so they are taken to be in force';
const NO_RULES = 'it shows no zoning rules at all, not even the built-in ones; the account may not see actrlRule';

/** The part of a Collection that reads leaves, from wherever `capture` gets their objects. */
export function leafReading(
  state: AciState,
  capture: (leaf: string) => Promise<LeafCapture>,
): Pick<Collection, 'readSwitch' | 'inferDue'> {
  const { aci } = state;
  let hasHardware: Promise<boolean> | undefined;

  /** One leaf with a rule in force shows that the fabric is no simulator. */
  async function findHardware(): Promise<boolean> {
    for (const { id } of aci.leaves) {
      const parsed = parse(await capture(id));
      if ('rules' in parsed && parsed.rules.has(({ enabled }) => enabled === true)) return true;
    }
    return false;
  }

  async function readSwitch(leaf: string, due?: DuePairs): Promise<SwitchRead> {
    const parsed = parse(await capture(leaf));
    if ('reason' in parsed) return unread(state, leaf, parsed.reason);
    if (looksSimulated(parsed.rules)) hasHardware ??= findHardware();
    return judge(state, leaf, parsed, looksSimulated(parsed.rules) && !(await hasHardware), due);
  }

  return { readSwitch, inferDue: (optional) => inferDue(aci, optional) };
}

/** The rules that count, if all make sense. */
function parse(capture: LeafCapture): LeafCapture {
  if ('reason' in capture) return capture;
  const [flawed] = capture.rules.flawed;
  if (flawed) return { reason: `in ${flawed.object.dn}, ${flawed.cause}` };
  if (!capture.rules.has(({ installed }) => !installed)) return capture;
  return { ...capture, rules: capture.rules.where(({ installed }) => installed) };
}

/** One leaf's zoning rules as the check compares them. Its CAM usage can be in `capture` or in the inventory. */
function judge(state: AciState, leaf: string, capture: LeafContent, isSimulated: boolean, due?: DuePairs): SwitchRead {
  const { aci, takenAt } = state;
  const { rules, coverage } = capture;
  const groups = new RedirectGroups(capture.objects, aci.graphs.targets.values());
  const table = new LeafTable(aci, leaf, groups);
  if (rules.length === 0 && !coverage && table.demands.size > 0) return unread(state, leaf, NO_RULES);
  const isRefused = refusalTest(isSimulated);
  const filters = new LeafFilters(ofClass(capture, 'actrlEntry'), aci.filters, table.rules.matches);
  addListedRules(table, rules, isRefused, filters);
  const needs = new Needs(table, new ListedKeys(rules, aci.tags), due);
  const { excused, pairs, optional } = new PairsOnLeaf(table, needs, coverage);
  return {
    status: 'read',
    rules: table.rules,
    listed: rules.length,
    excused,
    pairs,
    optional,
    isExcerpt: coverage !== undefined,
    gaps: [...(coverage?.gaps ?? []), ...table.gaps()],
    notes: [...(isSimulated ? [SIMULATED] : []), ...groups.notes()],
    faults: [...refusalFaults(leaf, rules, isRefused, takenAt), ...groups.faults(leaf, takenAt)],
    capacity: capacityOf(ofClass(capture, CAPACITY_CLASS)[0] ?? state.camUsage.get(leaf)),
    labelOf: (row) => table.labelOf(row),
  };
}

function unread({ aci }: AciState, leaf: string, reason: string): SwitchRead {
  return { status: 'not-checked', reason, pairs: pairsOnUnreadLeaf(aci, leaf, reason) };
}

function ofClass({ objects }: Pick<LeafContent, 'objects'>, name: string): ManagedObject[] {
  return objects.filter(({ className }) => className === name);
}

export function capacityOf(usage: ManagedObject | undefined): Capacity | undefined {
  const used = Number(usage?.attributes.polUsageCum);
  const limit = Number(usage?.attributes.polUsageCapCum);
  return used >= 0 && limit > 0 ? { used, limit } : undefined;
}
