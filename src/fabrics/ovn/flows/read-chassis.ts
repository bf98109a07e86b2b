// A chassis's flows as rules, checkpoint by checkpoint. Of the policy it takes only which ports and packets to judge.
import { type Bdd, BddLimitError, EMPTY, FULL } from '../../../bdd/bdd.js';
import { memoized } from '../../../bdd/memoized.js';
import { ScoutError } from '../../../model/errors.js';
import type { LogicalFlow } from '../database/rows.js';
import { type AclStage, type OvnPackets, STATE } from '../packets.js';
import type { Checkpoint } from '../policy/checkpoints.js';
import { DumpReader } from './dump.js';
import { type DatapathTable, EVERY_PORT, type FlowGroup, FlowReader, type Guarded, TableReader } from './flow-table.js';
import { ASKED_TO_COMMIT, cookieOf, findLayout, type Pipeline, type PipelineLayout, stageOf } from './layout.js';
import { CT_STATES, type Registers } from './registers.js';
import { type ActualRule, applies, isDefault, StageReader } from './stage-reader.js';

export class ChassisFlows {
  /** Tables that drop a logical switch's packets for want of their default flow. */
  readonly brokenTables = new Set<number>();
  readonly dump = new DumpReader();
  layout: PipelineLayout = {};
  private readonly reader: FlowReader;
  private readonly tables = new Map<string, TableReader>();
  private readonly stages = new Map<string, StageReader>();
  /** By cookie. These show the ACLs' tables before the whole layout is known. */
  private readonly aclStages = new Map<number, AclStage>();

  constructor(
    private readonly packets: OvnPackets,
    private readonly logicalFlows: readonly LogicalFlow[],
  ) {
    this.reader = new FlowReader(packets);
    for (const flow of logicalFlows) {
      const stage = stageOf(flow);
      if (stage) this.aclStages.set(cookieOf(flow._uuid), stage);
    }
  }

  /** Takes the next piece of the dump. The ACLs' tables hold most flows, so they are read as they come. */
  add(piece: string): void {
    this.dump.add(piece);
    try {
      for (const [table, cookie] of this.dump.lastCookies) {
        const stage = this.aclStages.get(cookie);
        if (stage) this.tableOf(table, stage);
      }
    } catch (error) {
      // `rulesAt` meets the limit again, and its caller can report that.
      if (!(error instanceof BddLimitError)) throw error;
    }
  }

  /** Throws `bad-input` for a damaged dump, or a layout that it does not recognise. */
  finish(): void {
    const { dump } = this;
    dump.finish();
    // A bridge without any flow needs no layout: it drops everything.
    const layout = dump.size === 0 ? {} : findLayout(this.logicalFlows, (cookie) => dump.tableOfCookie.get(cookie));
    if (typeof layout === 'string') throw new ScoutError('bad-input', layout);
    this.layout = layout;
  }

  /** Highest priority first. What no rule matches is dropped. */
  rulesAt(checkpoint: Checkpoint): ActualRule[] {
    const { stage, port, requests } = checkpoint;
    const [datapath, key] = [port.switch.datapath!, port.key!];
    const opposite = stage === 'to-lport' ? 'from-lport' : 'to-lport';
    const replies =
      checkpoint.replies === EMPTY
        ? EMPTY
        : this.packets.sets.and(checkpoint.replies, this.committed(opposite, datapath, key));
    const tables = this.layout[stage];
    if (!tables && this.layout['from-lport'])
      return [requests, replies].map((headers) => ({ priority: 0, headers, verdict: 'permit' }));
    if (!tables || (stage !== 'after-lb' && this.isBroken(tables.pipeline, datapath))) return [];

    const first = this.stageAt(stage === 'after-lb' ? 'from-lport' : stage, datapath, key);
    const own = this.stageAt(stage, datapath, key);
    const arrivals = first.arrivals();
    const rules = own.rulesFor(key, arrivals, requests);
    if (replies === EMPTY) return rules;
    if (own === first) return [...own.rulesFor(key, arrivals, replies), ...rules];
    // The first stage marks the replies that it passes, and the second goes by that mark.
    const { registers } = first.rulesFor(key, arrivals, replies).find(({ verdict }) => verdict === 'permit') ?? {};
    const marked = registers === undefined ? arrivals : [{ headers: replies, end: 'acls' as const, registers }];
    return [...own.rulesFor(key, marked, replies), ...rules];
  }

  private stageAt(stage: AclStage, datapath: number, port: number): StageReader {
    const tables = this.layout[stage]!;
    const tableAt = (table: number): DatapathTable => this.tableOf(table, stage).of(datapath);
    const isAround = (table: number): boolean => Object.values(this.layout).every(({ acls }) => acls !== table);
    const isSpecial = [...tables.pipeline.followed].some((table) => tableAt(table).names(port) && isAround(table));
    const key = `${stage} ${datapath} ${isSpecial && port}`;
    if (!this.stages.has(key))
      this.stages.set(key, new StageReader(this.packets, tables, tableAt, isSpecial ? port : EVERY_PORT));
    return this.stages.get(key)!;
  }

  private tableOf(table: number, stage: AclStage): TableReader {
    const guarded: Guarded = stage === 'to-lport' ? 'reg15' : 'reg14';
    const key = `${table} ${guarded}`;
    const own = this.tables.get(key) ?? this.tables.set(key, new TableReader(this.reader, table, guarded)).get(key)!;
    own.catchUp(this.dump.tables.get(table));
    return own;
  }

  /** The families of connections that the pipeline of `stage` records. No other has replies. */
  private committed(stage: AclStage, datapath: number, port: number): Bdd {
    const { packets } = this;
    const { sets } = packets;
    const tables = this.layout[stage];
    if (tables?.pipeline.commits === undefined) return FULL;
    const headersIn = (table: number, registers: Registers, does: (group: FlowGroup) => unknown): Bdd => {
      const groups = this.tableOf(table, stage).of(datapath).groupsFor(EVERY_PORT);
      return packets.any(groups.flatMap((group) => (does(group) && applies(group, registers) ? group.headers : [])));
    };
    const recorded = headersIn(tables.pipeline.commits, ASKED_TO_COMMIT, ({ effect }) => effect.commits);
    // An ACL's flows ask for that themselves. For what no ACL matches, a default flow does.
    const asking = headersIn(
      tables.acls,
      CT_STATES.new.value,
      (group) => isDefault(group) && group.effect.writes.value & ASKED_TO_COMMIT,
    );
    const unasked = packets.all(sets.minus(packets.ip, asking), packets.equal('state', STATE.new));
    if (unasked === EMPTY) return recorded;
    const reader = this.stageAt(stage, datapath, port);
    const byDefault = reader
      .rulesFor(port, reader.arrivals(), unasked)
      .reduceRight(
        (passing, { priority, headers, verdict }) =>
          priority === 0 && verdict === 'permit' ? headers : sets.minus(passing, headers),
        EMPTY,
      );
    return sets.minus(
      recorded,
      packets.any([packets.ip4, packets.ip6].filter((family) => sets.and(family, byDefault) !== EMPTY)),
    );
  }

  private isBroken({ passed }: Pipeline, datapath: number): boolean {
    const lacking = passed.filter((table) => !this.defaultsIn(table).has(datapath) && !this.defaultsIn(table).has(0));
    for (const table of lacking) this.brokenTables.add(table);
    return lacking.length > 0;
  }

  /** The datapaths for which a table has a flow that passes on every packet; 0 for all. */
  private readonly defaultsIn = memoized((table: number): Set<number> => {
    const datapaths = new Set<number>();
    for (const { selector, actions } of this.dump.tables.get(table) ?? []) {
      const found = /^(?:priority=\d+,?)?(?:metadata=(\w+))?$/.exec(selector);
      if (found && /resubmit|goto_table/.test(actions)) datapaths.add(Number(found[1] ?? 0));
    }
    return datapaths;
  });
}
