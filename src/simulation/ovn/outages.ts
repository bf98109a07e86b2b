// Real faults of the lab's daemons and bridges.
import { setTimeout as sleep } from 'node:timers/promises';
import { ScoutError } from '../../model/errors.js';
import { CENTRAL, type OvnLab } from './lab.js';

export type EndOutage = () => Promise<unknown>;

const POLL_MS = 20;
const PATIENCE_MS = 120_000;
/** OVN does not use this table. */
const MARK = 'table=250';

/** Each keeps later changes from the chassis, and gives what ends it. */
export const OUTAGES = {
  async 'agent-killed'(lab, chassis) {
    await lab.killDaemon(chassis, 'ovn-controller');
    return () => restoreFlows(lab, chassis);
  },
  async 'agent-cut-off'(lab, chassis) {
    const connectTo = (remote: string): Promise<string> =>
      lab.vsctl(chassis, ['set', 'Open_vSwitch', '.', `external_ids:ovn-remote="${remote}"`]);
    await connectTo(`unix:${lab.folder}/gone.sock`);
    await until(async () => (await lab.appctl(chassis, 'ovn-controller', 'connection-status')).startsWith('not'));
    return () => connectTo(lab.southbound);
  },
  async 'agent-paused'(lab, chassis) {
    await lab.appctl(chassis, 'ovn-controller', 'debug/pause');
    return () => lab.appctl(chassis, 'ovn-controller', 'debug/resume');
  },
  async 'northd-paused'(lab) {
    await lab.appctl(CENTRAL, 'ovn-northd', 'pause');
    return () => lab.appctl(CENTRAL, 'ovn-northd', 'resume');
  },
  async 'table-full'(lab, chassis) {
    const table = await inboundTable(lab, chassis);
    const limit = (await flowsOn(lab, chassis, `table=${table}`)).length;
    await lab.vsctl(
      chassis,
      ['--id=@t', 'create', 'Flow_Table', `flow_limit=${limit}`, 'overflow_policy=refuse'],
      ['set', 'Bridge', 'br-int', `flow_tables:${table}=@t`],
    );
    return async () => {
      await lab.vsctl(chassis, ['clear', 'Bridge', 'br-int', 'flow_tables']);
      await restoreFlows(lab, chassis);
    };
  },
} satisfies Record<string, (lab: OvnLab, chassis: string) => Promise<EndOutage>>;
export type Outage = keyof typeof OUTAGES;

export async function flowsOn(lab: OvnLab, chassis: string, ...filter: string[]): Promise<string[]> {
  return (await lab.ofctl(chassis, 'dump-flows', '--no-stats', ...filter)).match(/.*table=.*/g) ?? [];
}

/** Behind ovn-controller's back. `flows` are lines of `flowsOn`. */
export async function deleteFlows(lab: OvnLab, chassis: string, flows: readonly string[]): Promise<void> {
  for (const flow of flows) await lab.ofctl(chassis, 'del-flows', '--strict', /table=.*(?= actions=)/.exec(flow)![0]);
}

/** Lets packets with `match` in, above every ACL of Neutron's. */
export async function addExtraPermit(lab: OvnLab, chassis: string, match: string): Promise<void> {
  const table = await inboundTable(lab, chassis);
  const permit = (await flowsOn(lab, chassis, `table=${table}`)).find((flow) => /priority=2002,.*resubmit/.test(flow))!;
  await lab.ofctl(chassis, 'add-flow', `table=${table},priority=3000,${match},${/actions=.*/.exec(permit)![0]}`);
}

/** The table of the `to-lport` ACLs, known by the flows of Neutron's default drop. */
export async function inboundTable(lab: OvnLab, chassis: string): Promise<number> {
  const drop = (await flowsOn(lab, chassis)).find((flow) => /priority=2001,.*reg15=/.test(flow))!;
  return Number(/table=(\d+)/.exec(drop)![1]);
}

/** A new agent replaces every flow, the mark too. */
export async function restoreFlows(lab: OvnLab, chassis: string): Promise<void> {
  await lab.killDaemon(chassis, 'ovn-controller');
  await lab.ofctl(chassis, 'add-flow', `${MARK},actions=drop`);
  await lab.startDaemon(chassis, 'ovn-controller');
  await until(async () => (await flowsOn(lab, chassis, MARK)).length === 0);
}

export async function until(holds: () => Promise<boolean>): Promise<void> {
  const started = performance.now();
  while (!(await holds())) {
    if (performance.now() - started > PATIENCE_MS)
      throw new ScoutError('unavailable', `The lab did not settle within ${PATIENCE_MS / 1000} s.`);
    await sleep(POLL_MS);
  }
}
