// OVN has no fault log, so faults are read off its state. signatures/ovn knows them by these codes.
import { count, formatNumber, listOf } from '../../model/words.js';
import type { ChassisState, Host } from './capture.js';
import type { ChassisDump } from './flows/dump.js';

export const SIGNATURES = 'signatures/ovn';

export type Symptom = [code: string, message: string];

const AGENT: Record<Exclude<ChassisState['agent'], 'running' | undefined>, Symptom> = {
  down: ['OVN-AGENT-DOWN', 'ovn-controller is not running: its control socket takes no connection'],
  paused: ['OVN-AGENT-STALE', 'ovn-controller is paused (debug/status)'],
  silent: ['OVN-AGENT-STALE', 'ovn-controller does not answer on its control socket'],
  disconnected: ['OVN-AGENT-DISCONNECTED', 'ovn-controller is not connected to the southbound database'],
};

/** A refused update adds nothing, so a table can be too small without being full. This much room counts as none. */
const LEAST_ROOM = { share: 0.05, flowsPerRule: 8 };

export function agentSymptom({ agent }: ChassisState): Symptom | undefined {
  return agent && agent !== 'running' ? AGENT[agent] : undefined;
}

export interface ChassisEvidence {
  host: Host;
  state: ChassisState;
  dump: ChassisDump;
  missingRules: number;
  /** Flows of ACLs whose logical flows are gone. */
  outdatedFlows: number;
  brokenTables: ReadonlySet<number>;
  isNorthdBehind: boolean;
}

/** Why a chassis differs although nothing says that its ovn-controller is out of order, if there is evidence. */
export function symptomBehind(evidence: ChassisEvidence): Symptom | undefined {
  const { host, state, dump, missingRules, outdatedFlows, brokenTables, isNorthdBehind } = evidence;
  for (const { table, limit } of state.limits ?? []) {
    const used = dump.tables.get(table)?.length ?? 0;
    if (limit - used > Math.max(limit * LEAST_ROOM.share, missingRules * LEAST_ROOM.flowsPerRule)) continue;
    return ['OVN-TABLE-FULL', `Table ${table} holds ${formatNumber(used)} of at most ${count(limit, 'flow')}`];
  }
  const { SB_Global, Chassis_Private } = host.zone.south;
  const [wanted = 0, reached = wanted] = [
    SB_Global[0]?.nb_cfg,
    Chassis_Private.find(({ name }) => name === host.name)?.nb_cfg,
  ];
  if (reached < wanted) return ['OVN-AGENT-STALE', `The chassis has reached nb_cfg ${reached} of ${wanted}`];
  if (outdatedFlows > 0 && state.agent !== 'running')
    return ['OVN-AGENT-STALE', `The bridge has ${count(outdatedFlows, 'flow')} of logical flows that are gone`];
  if (state.agent !== 'running' || isNorthdBehind) return undefined;
  const tables = brokenTables.size > 0 ? `. Table ${listOf([...brokenTables].map(String))} lacks its default flow` : '';
  return [
    'OVN-FLOWS-ALTERED',
    `ovn-controller is running and connected, and the southbound database is up to date${tables}`,
  ];
}
