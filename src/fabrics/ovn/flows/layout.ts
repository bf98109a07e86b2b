// Which OpenFlow table holds which stage. That changes between releases, so it is read off each chassis: a flow's
// cookie is the start of its logical flow's UUID, and the logical flow names its stage.
import { groupBy } from '../../../model/lists.js';
import type { LogicalFlow } from '../database/rows.js';
import { type AclStage, STAGES } from '../packets.js';
import { type Registers, readBits } from './registers.js';

/** For each stage, its name before OVN 23.06 and since. */
const ACL_STAGES: Record<AclStage, readonly [string, string]> = {
  'from-lport': ['ls_in_acl', 'ls_in_acl_eval'],
  'after-lb': ['ls_in_acl_after_lb', 'ls_in_acl_after_lb_eval'],
  'to-lport': ['ls_out_acl', 'ls_out_acl_eval'],
};
export const ACL_STAGE_NAMES: readonly string[] = Object.values(ACL_STAGES).flat();

/** The stages that track connections and judge by ACLs. Scout follows packets through these. */
const FOLLOWED = /^ls_(in|out)_(pre_acl|pre_lb|pre_stateful|acl(_\w+)?)$/;

/** How the ACLs' logical flows ask a later stage to record a connection. */
const ASK_TO_COMMIT = 'reg0[1] = 1';
export const ASKED_TO_COMMIT: Registers = readBits('reg0', '0x2')!.value;

/** The tables of a logical switch's ingress or egress pipeline. */
export interface Pipeline {
  followed: ReadonlySet<number>;
  /** Of those, the one that has connections tracked for the sake of load balancers. */
  balancing?: number;
  /** Where connections are recorded, so that their replies are known. */
  commits?: number;
  /** Of the other tables, those that have a default. Without it, they drop all that they have no flow for. */
  passed: readonly number[];
}

export interface StageTables {
  pipeline: Pipeline;
  /** Where the ACLs' flows are. */
  acls: number;
  /** Where their verdict is carried out, which before 23.06 is the same table. */
  last: number;
}

/** `after-lb` is absent before OVN 22.03. */
export type PipelineLayout = Partial<Record<AclStage, StageTables>>;

export function cookieOf(uuid: string): number {
  return Number.parseInt(uuid.slice(0, 8), 16);
}

function stageNameOf(flow: LogicalFlow): string {
  return flow.external_ids['stage-name'] ?? '';
}

/** Undefined for a flow of another stage than an ACL's. */
export function stageOf(flow: LogicalFlow): AclStage | undefined {
  return STAGES.find((stage) => ACL_STAGES[stage].includes(stageNameOf(flow)));
}

/** `tableOf` gives the table of a flow with this cookie. Returns the reason where the layout is not recognised. */
export function findLayout(
  flows: readonly LogicalFlow[],
  tableOf: (cookie: number) => number | undefined,
): PipelineLayout | string {
  const layout: PipelineLayout = {};
  for (const [prefix, stages] of [
    ['ls_in_', ['from-lport', 'after-lb']],
    ['ls_out_', ['to-lport']],
  ] as const) {
    const own = flows.filter((flow) => stageNameOf(flow).startsWith(prefix));
    const ids = new Map(own.map((flow) => [stageNameOf(flow), flow.table_id]));
    if (!ACL_STAGES[stages[0]].some((name) => ids.has(name)) || !ids.has(`${prefix}acl_hint`))
      return "its OVN has a pipeline that Scout does not know, or the southbound database's logical flows are missing";
    const bases = own.flatMap((flow) => (tableOf(cookieOf(flow._uuid)) ?? Number.NaN) - flow.table_id);
    const [votes] = [...groupBy(bases.filter(Number.isInteger), Number).values()].sort((a, b) => b.length - a.length);
    if (!votes)
      return `none of its flows has the cookie of a logical flow of ${prefix}*, so its tables cannot be found`;

    const tables = new Map([...ids].map(([name, id]) => [name, id + votes[0]!]));
    const pipeline = pipelineOf(own, tables, prefix);
    for (const stage of stages) {
      const [before, since] = ACL_STAGES[stage];
      const [acls, last] = tables.has(since)
        ? [tables.get(since), tables.get(`${before}_action`)]
        : [tables.get(before), tables.get(before)];
      if (acls !== undefined && last === undefined) return `its OVN has the stage ${since} without ${before}_action`;
      if (acls !== undefined && last !== undefined) layout[stage] = { pipeline, acls, last };
    }
  }
  return layout;
}

/** `tables` are by the stage's name. */
function pipelineOf(flows: readonly LogicalFlow[], tables: ReadonlyMap<string, number>, prefix: string): Pipeline {
  return {
    followed: new Set([...tables].flatMap(([name, table]) => (FOLLOWED.test(name) ? table : []))),
    balancing: tables.get(`${prefix}pre_lb`),
    commits: flows.some(({ actions }) => actions.includes(ASK_TO_COMMIT)) ? tables.get(`${prefix}stateful`) : undefined,
    passed: [...new Set(flows.filter(isPassedDefault).map((flow) => tables.get(stageNameOf(flow))!))],
  };
}

function isPassedDefault(flow: LogicalFlow): boolean {
  const name = stageNameOf(flow);
  return flow.match === '1' && /(next|output);$/.test(flow.actions) && !FOLLOWED.test(name) && !name.includes('_l2_');
}
