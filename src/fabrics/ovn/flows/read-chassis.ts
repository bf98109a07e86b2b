// A chassis's flows as rules, checkpoint by checkpoint. Of the policy it takes only which ports and packets to judge.
import { BddLimitError, EMPTY } from '../../../bdd/bdd.js';
import { memoized } from '../../../bdd/memoized.js';
import { ScoutError } from '../../../model/errors.js';
import type { LogicalFlow } from '../database/rows.js';
import type { AclStage, OvnPackets } from '../packets.js';
import type { Checkpoint } from '../policy/checkpoints.js';
import { DumpReader } from './dump.js';
import { type DatapathTable, FlowReader, type Guarded, TableReader } from './flow-table.js';
import { cookieOf, findLayout, type Pipeline, type PipelineLayout, stageOf } from './layout.js';
import { type ActualRule, StageReader } from './stage-reader.js';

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
    const { stage, port, requests, replies } = checkpoint;
    const [datapath, key] = [port.switch.datapath!, port.key!];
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
      this.stages.set(key, new StageReader(this.packets, tables, tableAt, isSpecial ? port : 0));
    return this.stages.get(key)!;
  }

  private tableOf(table: number, stage: AclStage): TableReader {
    const guarded: Guarded = stage === 'to-lport' ? 'reg15' : 'reg14';
    const key = `${table} ${guarded}`;
    const own = this.tables.get(key) ?? this.tables.set(key, new TableReader(this.reader, table, guarded)).get(key)!;
    own.catchUp(this.dump.tables.get(table));
    return own;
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
