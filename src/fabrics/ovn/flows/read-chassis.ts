// A chassis's flows as rules, checkpoint by checkpoint. Of the policy it takes only which ports and packets to judge.
import { EMPTY } from '../../../bdd/bdd.js';
import { memoized } from '../../../bdd/memoized.js';
import { ScoutError } from '../../../model/errors.js';
import type { LogicalFlow } from '../database/rows.js';
import type { AclStage, OvnPackets } from '../packets.js';
import type { Checkpoint } from '../policy/checkpoints.js';
import type { ChassisDump } from './dump.js';
import { type DatapathTable, FlowReader, readTable } from './flow-table.js';
import { findLayout, type Pipeline, type PipelineLayout } from './layout.js';
import { type ActualRule, StageReader } from './stage-reader.js';

export class ChassisFlows {
  /** Tables that drop a logical switch's packets for want of their default flow. */
  readonly brokenTables = new Set<number>();
  readonly layout: PipelineLayout;
  private readonly reader: FlowReader;
  private readonly tables = new Map<number, (datapath: number) => DatapathTable>();
  private readonly stages = new Map<string, StageReader>();

  /** Throws `bad-input` for a layout that it does not recognise. */
  constructor(
    private readonly packets: OvnPackets,
    private readonly dump: ChassisDump,
    logicalFlows: readonly LogicalFlow[],
  ) {
    // A bridge without any flow needs no layout: it drops everything.
    const layout = dump.size === 0 ? {} : findLayout(logicalFlows, (cookie) => dump.tableOfCookie.get(cookie));
    if (typeof layout === 'string') throw new ScoutError('bad-input', layout);
    this.layout = layout;
    this.reader = new FlowReader(packets);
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
    const tableAt = (table: number): DatapathTable => {
      if (!this.tables.has(table)) {
        const lines = this.dump.tables.get(table) ?? [];
        this.tables.set(table, readTable(this.reader, table, lines, stage === 'to-lport' ? 'reg15' : 'reg14'));
      }
      return this.tables.get(table)!(datapath);
    };
    const isAround = (table: number): boolean => Object.values(this.layout).every(({ acls }) => acls !== table);
    const isSpecial = [...tables.pipeline.followed].some((table) => tableAt(table).names(port) && isAround(table));
    const key = `${stage} ${datapath} ${isSpecial && port}`;
    if (!this.stages.has(key))
      this.stages.set(key, new StageReader(this.packets, tables, tableAt, isSpecial ? port : 0));
    return this.stages.get(key)!;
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
