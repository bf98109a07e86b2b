import { messageOf } from '../../model/errors.js';
import type { Capacity, SwitchRead } from '../../model/fabric-state.js';
import { CAPACITY_CLASS } from './classes.js';
import { isInstalled } from './compile/relations.js';
import type { AciState } from './fabric-state.js';
import { excuseAbsentRules } from './leaf/absent-rules.js';
import type { LeafCapture } from './leaf/capture.js';
import { LeafFilters } from './leaf/leaf-filters.js';
import { LeafTable } from './leaf/leaf-table.js';
import { addListedRules } from './leaf/listed-rules.js';
import { refusalFaults, refusedRules } from './leaf/refusals.js';
import { Sightings } from './leaf/sightings.js';
import { parseZoningRule, type ZoningRule } from './leaf/zoning-rule.js';
import type { ManagedObject } from './managed-object.js';

const SIMULATED = 'every rule is disabled with no reason, as on a simulator, so they are taken to be in force';

/** One leaf's zoning rules as the check compares them. Its CAM usage can be in `capture` or in the inventory. */
export function leafRules(state: AciState, leaf: string, capture: LeafCapture): SwitchRead {
  if ('reason' in capture) return { status: 'not-checked', reason: capture.reason };
  const { aci, takenAt } = state;
  const ofClass = (name: string): ManagedObject[] => capture.objects.filter(({ className }) => className === name);
  const rules: ZoningRule[] = [];
  for (const object of ofClass('actrlRule').filter(isInstalled)) {
    try {
      rules.push(parseZoningRule(object));
    } catch (error) {
      return { status: 'not-checked', reason: `in ${object.dn}, ${messageOf(error)}` };
    }
  }

  const table = new LeafTable(aci, leaf);
  if (rules.length === 0 && !capture.coverage && table.needs.size > 0) {
    const reason = 'it shows no zoning rules at all, not even the built-in ones; the account may not see actrlRule';
    return { status: 'not-checked', reason };
  }
  const refused = refusedRules(rules);
  addListedRules(table, rules, refused, new LeafFilters(ofClass('actrlEntry'), aci.filters, table.rules.matches));
  const notes = excuseAbsentRules(table, new Sightings(rules, aci.tags), capture.coverage);
  return {
    status: 'read',
    rules: table.rules,
    listed: rules.length,
    gaps: [...(capture.coverage?.gaps ?? []), ...table.gaps()],
    notes: rules.some((rule) => !rule.enabled && !refused.has(rule)) ? [...notes, SIMULATED] : notes,
    faults: refusalFaults(leaf, refused, takenAt),
    capacity: capacityOf(ofClass(CAPACITY_CLASS)[0] ?? state.camUsage.get(leaf)),
    labelOf: (row) => table.labelOf(row),
  };
}

export function capacityOf(usage: ManagedObject | undefined): Capacity | undefined {
  const used = Number(usage?.attributes.polUsageCum);
  const limit = Number(usage?.attributes.polUsageCapCum);
  return used >= 0 && limit > 0 ? { used, limit } : undefined;
}
