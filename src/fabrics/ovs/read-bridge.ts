import { EquivalenceChecker } from '../../analysis/equivalence/checker.js';
import { ScoutError } from '../../model/errors.js';
import type { Fault, Instant } from '../../model/events.js';
import type { Capacity, SwitchRead } from '../../model/fabric-state.js';
import type { CompiledPolicy } from '../../model/policy.js';
import type { RuleTable } from '../../model/rule-table.js';
import { count, formatNumber } from '../../model/words.js';
import type { Bridge, BridgeDump } from './bridge.js';
import { expires } from './flow.js';
import { type FlowTable, readFlowTable } from './flow-table.js';
import { judgeTable } from './judge-table.js';
import { placeRules } from './place-rules.js';
import type { KeyFields } from './settings.js';

export interface BridgeContext {
  switchId: string;
  policy: CompiledPolicy;
  fields: KeyFields;
  /** A bridge keeps no fault log, so its faults date from the check that sees them. */
  at: Instant;
}

/** A bridge's rules, and the faults that its state shows. */
export async function readBridge(bridge: Bridge, reading: BridgeContext): Promise<SwitchRead> {
  const fault = (code: string, message: string): Fault => ({
    raisedAt: reading.at,
    switch: reading.switchId,
    code,
    severity: 'major',
    message,
  });
  try {
    const dump = await bridge.dump();
    const limit = await bridge.limit(dump.version);
    const table = readFlowTable(dump.flows, reading.fields, await bridge.emptyTablesAfter(dump.flows));
    const judged = judgeTable(table, reading.policy.rules.matches);
    if (limit === undefined) return { status: 'read', ...judged };

    const capacity = { used: dump.flows.length, limit };
    const room = limit - capacity.used;
    const isShort = room <= 0 || flowsWanted(table, judged.rules, reading) > room;
    const faults = isShort ? [fault(...(await shortage(bridge, dump, capacity)))] : [];
    return { status: 'read', ...judged, capacity, faults };
  } catch (error) {
    // Without the tools no bridge can be read, which is a mistake in the set-up and not in the fabric.
    if (!(error instanceof ScoutError) || error.code === 'not-found') throw error;
    const faults = error.code === 'unavailable' ? [fault('OVS-NO-ANSWER', error.message)] : [];
    return { status: 'not-checked', reason: error.message, faults };
  }
}

/** A refused bundle adds nothing, so a table can be too small for the policy without being full. */
function flowsWanted(table: FlowTable, rules: RuleTable, { policy, switchId, fields }: BridgeContext): number {
  const { missing } = new EquivalenceChecker(policy).compare(switchId, rules);
  return placeRules(policy.rules.select(missing), table, fields).additions.length;
}

async function shortage(
  bridge: Bridge,
  dump: BridgeDump,
  capacity: Capacity,
): Promise<[code: string, message: string]> {
  const { used, limit } = capacity;
  const usage = `Table ${bridge.table} holds ${formatNumber(used)} of at most ${count(limit, 'flow')}`;
  if (used < limit) return ['OVS-TABLE-FULL', `${usage}, which leaves too little room for the policy`];
  return dump.flows.some(expires) && (await bridge.evicts(dump.version))
    ? ['OVS-EVICTION', `${usage}, and evicts one for each that is added`]
    : ['OVS-TABLE-FULL', `${usage}, and refuses more`];
}
