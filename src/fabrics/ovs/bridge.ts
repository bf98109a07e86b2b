import { basename, dirname, join, resolve } from 'node:path';
import { ScoutError } from '../../model/errors.js';
import { shorten } from '../../model/words.js';
import type { FabricContext, RuleCounter } from '../fabric.js';
import { effectOf } from './actions.js';
import { type OpenFlowEntry, parseCounters, parseFlows } from './flow.js';
import { runTool, type ToolCall } from './run-tool.js';
import type { OvsSource } from './settings.js';

/** OpenFlow 1.1 is left out: it cannot express registers, and shows a flow on them as a wider one. */
const VERSIONS = '--protocols=OpenFlow10,OpenFlow12,OpenFlow13,OpenFlow14,OpenFlow15';
const FIRST_WITH_FEATURES = 1.3;
const FIRST_WITH_BUNDLES = 1.3;
const FIRST_WITH_EVICTION = 1.4;
/** What a table without a `flow_limit` gives as its size. */
const NO_LIMIT = 1_000_000;
/** A write prints nothing while it works, so it gets this much longer for each flow. */
const WRITE_MS_PER_FLOW = 1;

export interface BridgeDump {
  flows: OpenFlowEntry[];
  /** The OpenFlow version agreed on, such as 1.3. */
  version: number;
}

/** One table of one bridge. Its methods throw `unavailable` when the bridge does not answer, `refused` when it objects. */
export class Bridge {
  readonly target: string;
  readonly table: number;

  constructor(
    target: string,
    private readonly source: Pick<OvsSource, 'table' | 'timeout'>,
    private readonly context: Pick<FabricContext, 'env' | 'baseFolder'>,
  ) {
    this.target = target.replace(/^unix:(.+)/, (_all, path: string) => `unix:${resolve(context.baseFolder, path)}`);
    this.table = source.table;
  }

  async dump(): Promise<BridgeDump> {
    const output = await this.dumpFlows();
    const [, version = '1.0'] = /^\S+ reply \(OF(1\.\d)\)/.exec(output) ?? [];
    return { flows: parseFlows(output), version: Number(version) };
  }

  async counters(): Promise<Map<string, RuleCounter>> {
    return parseCounters(await this.dumpFlows());
  }

  /** How many flows the table holds at most, or undefined when it has no limit. */
  async limit(version: number): Promise<number | undefined> {
    const command = version >= FIRST_WITH_FEATURES ? 'dump-table-features' : 'dump-tables';
    const limit = Number(this.property('max_entries', await this.ofctl([VERSIONS, command, this.target])));
    return Number.isNaN(limit) || limit === NO_LIMIT ? undefined : limit;
  }

  /** Of the tables that `flows` pass packets on to, those that hold no flow. */
  async emptyTablesAfter(flows: readonly OpenFlowEntry[]): Promise<number[]> {
    const distinct = [...new Set(flows.map(({ actions }) => actions))];
    const tables = [...new Set(distinct.flatMap((actions) => effectOf(actions).tables))];
    if (tables.length === 0) return [];
    const listing = await this.ofctl([VERSIONS, 'dump-tables', this.target]);
    return tables.filter((table) => this.property('active', listing, table) === '0');
  }

  /** Whether a full table makes room by itself. OpenFlow shows this only where it was turned on through OpenFlow. */
  async evicts(version: number): Promise<boolean> {
    const description =
      version >= FIRST_WITH_EVICTION ? await this.ofctl([VERSIONS, 'dump-table-desc', this.target]) : '';
    return this.property('eviction', description) === 'on' || (await this.overflowPolicy()) === 'evict';
  }

  /** Carries out lines of `ovs-ofctl add-flows`, all or none where the bridge has bundles. */
  async write(lines: readonly string[], version: number): Promise<void> {
    const silenceMs = this.source.timeout + lines.length * WRITE_MS_PER_FLOW;
    const options = [
      `--protocols=OpenFlow${version * 10}`,
      // Should Scout die, the write must not linger and land after the journal has been settled.
      `--timeout=${Math.ceil(silenceMs / 1000)}`,
      ...(hasBundles(version) ? ['--bundle'] : []),
    ];
    await this.ofctl([...options, 'add-flows', this.target, '-'], `${lines.join('\n')}\n`, silenceMs);
  }

  /** Tables that equal the one before them are printed as "ditto", so the last value up to this table is its own. */
  private property(name: string, listing: string, wanted: number = this.table): string | undefined {
    let value: string | undefined;
    for (const [, table, found] of listing.matchAll(new RegExp(`^\\s*tables? (\\d+)|\\b${name}=(\\w+)`, 'gm'))) {
      if (Number(table) > wanted) break;
      value = found ?? value;
    }
    return value;
  }

  /** From the database of a local bridge, which keeps its socket beside the bridge's. Undefined where there is none. */
  private async overflowPolicy(): Promise<string | undefined> {
    const [, socket] = /^unix:(.+\.mgmt)$/.exec(this.target) ?? [];
    if (!socket && /[:/]/.test(this.target)) return undefined;
    const database = socket ? [`--db=unix:${join(dirname(socket), 'db.sock')}`] : [];
    const get = async (...path: string[]): Promise<string | undefined> => {
      const args = [...database, '--', 'get', ...path];
      const call = runTool({ program: 'ovs-vsctl', args, silenceMs: this.source.timeout, env: this.context.env });
      const result = await call.catch(() => undefined);
      return result?.ended === 'well' ? result.output.trim() : undefined;
    };
    const row = await get('Bridge', socket ? basename(socket, '.mgmt') : this.target, `flow_tables:${this.table}`);
    return row && get('Flow_Table', row, 'overflow_policy');
  }

  private dumpFlows(): Promise<string> {
    return this.ofctl([VERSIONS, '--no-names', 'dump-flows', this.target, `table=${this.table}`]);
  }

  private ofctl(args: string[], input?: string, silenceMs = this.source.timeout): Promise<string> {
    return ofctl(this.target, { args, input, silenceMs, env: this.context.env });
  }
}

/** Throws `unavailable` when the bridge at `target` does not answer, and `refused` when it objects. */
export async function ofctl(target: string, call: Omit<ToolCall, 'program'>): Promise<string> {
  const result = await runTool({ program: 'ovs-ofctl', ...call });
  if (result.ended === 'well') return result.output;
  if (result.ended === 'badly') throw explain(target, result.complaint);
  throw new ScoutError('unavailable', `${target} did not answer within ${call.silenceMs / 1000} s`);
}

export function hasBundles(version: number): boolean {
  return version >= FIRST_WITH_BUNDLES;
}

function explain(target: string, complaint: string): ScoutError {
  if (complaint.includes('OFPFMFC_TABLE_FULL')) {
    return new ScoutError('refused', `the flow table of ${target} is full (OFPFMFC_TABLE_FULL)`);
  }
  if (complaint.includes('version negotiation failed')) {
    return new ScoutError('refused', `${target} speaks none of OpenFlow 1.0 and 1.2 to 1.5; 1.1 cannot show registers`);
  }
  const [openFlowError] = /\b(OFP|NX)[A-Z]+C_\w+/.exec(complaint) ?? [];
  if (openFlowError) return new ScoutError('refused', `${target} answered ${openFlowError}`);
  const lastLine = shorten(complaint.slice(complaint.lastIndexOf('\n') + 1).replace(/^ovs-ofctl: /, ''), 300);
  const isDown =
    /not a bridge or a socket|No such file|refused|reset|Broken pipe|End of file|timed out|unreachable|No route/i;
  return isDown.test(lastLine)
    ? new ScoutError('unavailable', `${target} does not answer: ${lastLine}`)
    : new ScoutError('refused', `${target}: ${lastLine}`);
}
