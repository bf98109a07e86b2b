// One OpenFlow table, with the many flows that OVN makes of one ACL put together again.
import { type Bdd, EMPTY, FULL } from '../../../bdd/bdd.js';
import type { Masked } from '../../../bdd/bit-fields.js';
import { memoized } from '../../../bdd/memoized.js';
import { append, groupBy } from '../../../model/lists.js';
import type { OvnPackets } from '../packets.js';
import type { FlowLine } from './dump.js';
import { type OvnFlowEffect, readEffect } from './effect.js';
import { matchReader, type OvnFlowMatch } from './flow-match.js';

/** Flows of one priority, cookie, condition and effect, as they apply to one port. */
export interface FlowGroup extends OvnFlowMatch {
  table: number;
  priority: number;
  cookie: number;
  effect: OvnFlowEffect;
  /** `clauses` are a conjunction that has lost the flow with its actions. */
  form: 'plain' | 'conjunction' | 'clauses';
}

export const EVERY_PORT = 0;
const EVERY_DATAPATH = -1;
const DEFAULT_PRIORITY = 32768;
const KEY_TERM =
  /(?:^|,)(?:(priority|conj_id|metadata|reg14|reg15)=(\w+)|(?:nw|ipv6|(tp))_(?:src|dst)=[\da-fx.:/]+)(?=,|$)/g;
const CLAUSE = /conjunction\((\d+),(\d+)\/(\d+)\)/g;
/** OVN's own exceptions to every ACL: DHCP and DNS answers that it makes itself, and its service monitor. */
const OWN_TRAFFIC = /dl_(src|dst)=[\w:]{17}(,|$)|tp_src=53(,|$)/;
const OWN_PRIORITIES = [110, 34000];
/** For load balancers, fragments have a way of their own to the connection tracker. */
const FRAGMENTS_PRIORITY = 115;
const DROP = readEffect('drop');

/** Some flows, by port. */
type Parts = Map<number, Flow[]>;

interface Draft extends Omit<FlowGroup, 'headers'> {
  parts: Parts;
  conjunction?: number;
}

interface Conjunction {
  priority: number;
  clauses: Parts[];
  condition: Masked;
  unknown?: string;
}

/** What is shared by all tables of a chassis. */
export class FlowReader {
  readonly matchOf: (text: string) => OvnFlowMatch;
  readonly actionsOf: (actions: string) => Flow['does'] = memoized((actions: string) =>
    actions.startsWith('conjunction(')
      ? [...actions.matchAll(CLAUSE)].map((found) => found.slice(1).map(Number))
      : readEffect(actions),
  );

  constructor(readonly packets: OvnPackets) {
    this.matchOf = matchReader(packets);
  }

  /**
   * What some flows match together, as sets that must all hold. Flows that differ only in their addresses or their
   * protocol's ports are joined by those alone, which makes far fewer nodes.
   */
  factorsOf(flows: readonly Flow[]): Bdd[] {
    const { packets } = this;
    if (flows.length === 0) return [EMPTY];
    const { match, ports, addresses } = flows[0]!;
    if (flows.length === 1) return [match.headers, ports, addresses];
    const split = (keyOf: (flow: Flow) => Bdd): Bdd[] => [
      packets.any([...groupBy(flows, keyOf).values()].map((alike) => this.product(this.factorsOf(alike)))),
    ];
    if (flows.some((flow) => flow.match.headers !== match.headers)) return split((flow) => flow.match.headers);
    if (flows.every((flow) => flow.ports === ports))
      return [match.headers, ports, packets.any(flows.map((flow) => flow.addresses))];
    if (flows.every((flow) => flow.addresses === addresses))
      return [match.headers, packets.any(flows.map((flow) => flow.ports)), addresses];
    return split((flow) => flow.ports);
  }

  /** From the last variable up, so that each step only adds nodes on top. */
  product(factors: readonly Bdd[]): Bdd {
    const { sets } = this.packets;
    if (factors.includes(EMPTY)) return EMPTY;
    return factors
      .toSorted((a, b) => sets.variableOf(b) - sets.variableOf(a))
      .reduce((rest, set) => sets.and(set, rest), FULL);
  }
}

/** The register that holds the port which a pipeline guards. */
export type Guarded = 'reg14' | 'reg15';

/** Sorts the flows of one table by logical switch. */
export class TableReader {
  private readonly byDatapath = new Map<number, Flow[]>();
  private taken = 0;

  constructor(
    private readonly reader: FlowReader,
    private readonly table: number,
    private readonly guarded: Guarded,
  ) {}

  /** Reads those of the table's lines that have come since the last call. */
  catchUp(lines: readonly FlowLine[] = []): void {
    for (; this.taken < lines.length; this.taken++) {
      const flow = readFlow(this.reader, lines[this.taken]!, this.guarded);
      if (flow) append(this.byDatapath, flow.datapath, flow);
    }
  }

  /** For when it has all lines. */
  readonly of: (datapath: number) => DatapathTable = memoized((datapath: number) => {
    const flows = (this.byDatapath.get(EVERY_DATAPATH) ?? []).concat(this.byDatapath.get(datapath) ?? []);
    return new DatapathTable(this.reader, this.table, flows);
  });
}

interface Flow {
  cookie: number;
  priority: number;
  datapath: number;
  port: number;
  conjunction?: number;
  /** Without its protocol's ports and its IP addresses. */
  match: OvnFlowMatch;
  ports: Bdd;
  addresses: Bdd;
  /** What its actions do, or the clauses of conjunctions that it is part of. */
  does: OvnFlowEffect | number[][];
}

function readFlow(reader: FlowReader, { cookie, selector, actions }: FlowLine, guarded: Guarded): Flow | undefined {
  let [priority, datapath, port, other] = [DEFAULT_PRIORITY, EVERY_DATAPATH, EVERY_PORT, EVERY_PORT];
  let conjunction: number | undefined;
  let [rest, from, ports, addresses] = ['', 0, FULL, FULL];
  KEY_TERM.lastIndex = 0;
  for (let term = KEY_TERM.exec(selector); term; term = KEY_TERM.exec(selector)) {
    const [name, value] = [term[1], Number(term[2])];
    if (name === undefined) {
      const { headers, unknown } = reader.matchOf(term[0]);
      if (unknown) continue;
      if (term[3]) ports = reader.packets.sets.and(ports, headers);
      else addresses = reader.packets.sets.and(addresses, headers);
    } else if (name === 'priority') priority = value;
    else if (name === 'metadata') datapath = value;
    else if (name === 'conj_id') conjunction = value;
    else if (name === guarded) port = value;
    else other = value;
    rest += selector.slice(from, term.index);
    from = KEY_TERM.lastIndex;
  }
  rest += selector.slice(from);
  if (isException(priority, selector, actions)) return undefined;
  // A packet has no outport yet when it meets the ACLs of `from-lport`.
  if (other !== EVERY_PORT && guarded === 'reg14') return undefined;
  let match = reader.matchOf(rest);
  if (other !== EVERY_PORT)
    match = { ...match, headers: reader.packets.all(match.headers, reader.packets.equal('inport', other)) };
  return { cookie, priority, datapath, port, conjunction, match, ports, addresses, does: reader.actionsOf(actions) };
}

function isException(priority: number, match: string, actions: string): boolean {
  if (priority === FRAGMENTS_PRIORITY) return match.includes('nw_frag=yes') && actions.includes('ct(table=');
  return OWN_PRIORITIES.includes(priority) && OWN_TRAFFIC.test(match) && actions.includes('resubmit');
}

/** The flows of one table that apply to one logical switch. */
export class DatapathTable {
  /** The bits of the registers that some flow tests. */
  tested = 0n;
  private readonly groups = new Map<number, FlowGroup[]>();

  constructor(
    private readonly reader: FlowReader,
    table: number,
    flows: readonly Flow[],
  ) {
    const drafts = new Map<number, Draft[]>();
    const conjunctions = new Map<number, Conjunction[]>();
    const conditions = new Set<Masked>();
    for (const flow of flows) {
      conditions.add(flow.match.condition);
      if (Array.isArray(flow.does)) addClauses(conjunctions, flow, flow.does);
      else addToDraft(drafts, flow, table, flow.does);
    }
    for (const { mask } of conditions) this.tested |= mask;
    const unused = new Map(conjunctions);
    for (const draft of [...drafts.values()].flat()) {
      if (draft.conjunction === undefined) this.add(draft, [draft.parts]);
      for (const own of conjunctions.get(draft.conjunction!) ?? []) this.addConjunction(draft, own);
      unused.delete(draft.conjunction!);
    }
    for (const { clauses, ...rest } of [...unused.values()].flat())
      this.add({ ...rest, table, cookie: 0, effect: DROP, form: 'clauses' }, clauses);
  }

  /** Highest priority first. */
  groupsFor(port: number): FlowGroup[] {
    const own = port === EVERY_PORT ? [] : (this.groups.get(port) ?? []);
    return own.concat(this.groups.get(EVERY_PORT) ?? []).sort((a, b) => b.priority - a.priority);
  }

  names(port: number): boolean {
    return this.groups.has(port);
  }

  /** It applies where a flow of each clause does, and ranks by their priority. */
  private addConjunction(draft: Draft, { priority, clauses, condition, unknown }: Conjunction): void {
    const both = { value: draft.condition.value | condition.value, mask: draft.condition.mask | condition.mask };
    const merged = {
      priority,
      condition: draft.condition === condition ? condition : both,
      unknown: draft.unknown ?? unknown,
    };
    this.add({ ...draft, ...merged }, [draft.parts, ...clauses]);
  }

  private add(draft: Omit<FlowGroup, 'headers'>, clauses: readonly Parts[]): void {
    const { table, priority, cookie, effect, form, condition, unknown } = draft;
    const { reader } = this;
    // Clauses that name no port are the same for all, and most ports have the same flows as the one before.
    const shared: Bdd[] = [];
    const byPort: Parts[] = [];
    for (const parts of clauses) {
      if (parts.size === 1 && parts.has(EVERY_PORT)) shared.push(...reader.factorsOf(parts.get(EVERY_PORT)!));
      else byPort.push(parts);
    }
    const ports = new Set(byPort.length === 0 ? [EVERY_PORT] : undefined);
    for (const parts of byPort) for (const port of parts.keys()) ports.add(port);
    let last: { own: Bdd[]; group: FlowGroup } | undefined;
    for (const port of ports) {
      const own: Bdd[] = [];
      for (const parts of byPort) own.push(...reader.factorsOf(flowsAt(parts, port)));
      if (last?.own.length !== own.length || own.some((set, at) => set !== last!.own[at])) {
        const headers = reader.product(own.concat(shared));
        last = { own, group: { table, priority, cookie, effect, form, condition, unknown, headers } };
      }
      if (last.group.headers !== EMPTY) append(this.groups, port, last.group);
    }
  }
}

function flowsAt(parts: Parts, port: number): Flow[] {
  const own = parts.get(port) ?? [];
  return port !== EVERY_PORT && parts.has(EVERY_PORT) ? own.concat(parts.get(EVERY_PORT)!) : own;
}

/** One flow can be part of several conjunctions. */
function addClauses(conjunctions: Map<number, Conjunction[]>, flow: Flow, clauses: number[][]): void {
  const {
    priority,
    match: { condition, unknown },
  } = flow;
  for (const [id, clause, size] of clauses) {
    const make = (): Conjunction => ({ priority, condition, clauses: Array.from({ length: size! }, () => new Map()) });
    const own = findOrAdd(conjunctions, id!, (other) => other.priority === priority, make);
    own.unknown ??= own.condition === condition ? unknown : 'a conjunction on registers';
    if (own.condition !== condition) own.condition = commonTo(own.condition, condition);
    addPart(own.clauses[clause! - 1] ?? new Map(), flow);
  }
}

function addToDraft(drafts: Map<number, Draft[]>, flow: Flow, table: number, effect: OvnFlowEffect): void {
  const {
    cookie,
    priority,
    conjunction,
    match: { condition, unknown },
  } = flow;
  const isAlike = (other: Draft): boolean =>
    other.priority === priority &&
    other.effect === effect &&
    other.condition === condition &&
    other.conjunction === conjunction &&
    other.unknown === unknown;
  const form = conjunction === undefined ? 'plain' : 'conjunction';
  const make = (): Draft => ({
    table,
    priority,
    cookie,
    effect,
    form,
    condition,
    unknown,
    conjunction,
    parts: new Map(),
  });
  addPart(findOrAdd(drafts, cookie, isAlike, make).parts, flow);
}

function findOrAdd<Item>(
  lists: Map<number, Item[]>,
  key: number,
  fits: (item: Item) => boolean,
  make: () => Item,
): Item {
  let item = lists.get(key)?.find(fits);
  if (!item) {
    item = make();
    append(lists, key, item);
  }
  return item;
}

function addPart(parts: Parts, flow: Flow): void {
  append(parts, flow.port, flow);
}

function commonTo(a: Masked, b: Masked): Masked {
  const mask = a.mask & b.mask & ~(a.value ^ b.value);
  return { value: a.value & mask, mask };
}
