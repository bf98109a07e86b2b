// Follows all packets at once through the tables around one stage of ACLs, and gives what happens to them as rules.
// Nothing here knows a release: hints, verdict bits and tiers are just registers that flows write and test.
import { type Bdd, EMPTY, FULL } from '../../../bdd/bdd.js';
import type { Masked } from '../../../bdd/bit-fields.js';
import { groupBy } from '../../../model/lists.js';
import { type AclAction, type OvnPackets, priorityIn, STATE, TIERS } from '../packets.js';
import type { OvnFlowEffect } from './effect.js';
import type { DatapathTable, FlowGroup } from './flow-table.js';
import type { StageTables } from './layout.js';
import { CT_STATES, type Registers, written } from './registers.js';

export interface ActualRule {
  priority: number;
  headers: Bdd;
  verdict: AclAction;
  /** The flows that decide. */
  by?: FlowGroup;
  /** As some packet that it decides has them afterwards. */
  registers?: Registers;
  /** What Scout could not follow. */
  unknown?: string;
}

/** Some packets, and where they have got to: a verdict, or the table of the ACLs. */
export interface Branch {
  headers: Bdd;
  end: AclAction | 'acls';
  registers: Registers;
  by?: FlowGroup;
  unknown?: string;
}

/** Above every flow of the ACLs' table. */
const BEFORE_ACLS = priorityIn(0, 2 ** 16);
/** OVN's defaults have this priority or less. */
const DEFAULT_PRIORITY = 1;

/** For one logical switch, and the ports that the tables around the ACLs treat alike. */
export class StageReader {
  private readonly entered = new Map<string, Branch[]>();
  private readonly fates = new Map<string, Map<Masked, Map<OvnFlowEffect, Branch[]>>>();
  private readonly tested: bigint;

  constructor(
    private readonly packets: OvnPackets,
    private readonly tables: StageTables,
    private readonly tableAt: (table: number) => DatapathTable,
    private readonly port: number,
  ) {
    this.tested = [...tables.pipeline.followed].reduce((mask, table) => mask | tableAt(table).tested, 0n);
  }

  /** How packets get from the start of the pipeline to the ACLs. */
  arrivals(): Branch[] {
    return this.enter(Math.min(...this.tables.pipeline.followed), 0n);
  }

  /** The rules for `judged`, highest priority first. */
  rulesFor(port: number, arrivals: readonly Branch[], judged: Bdd): ActualRule[] {
    const all = this.within(judged, arrivals);
    const rules = all.flatMap((branch) => (branch.end === 'acls' ? [] : ruleOf(BEFORE_ACLS, branch.headers, branch)));
    let waiting = all.filter(({ end }) => end === 'acls');

    for (let tier = 0; tier < TIERS && waiting.length > 0; tier++) {
      const fateOf = this.fatesOf(waiting);
      const levels = groupBy(this.groupsIn(this.tables.acls, port, waiting), ({ priority }) => priority);
      const again: Branch[] = [];
      for (const [priority, level] of levels) {
        const decided = this.merged(this.decide(priorityIn(tier, priority), level, fateOf, again));
        rules.push(...decided);
        if (decided.some(({ headers }) => headers === judged)) return withDefault(rules);
      }
      waiting = this.within(FULL, again);
    }
    const unknown = `more than ${TIERS} tiers`;
    return [...rules, ...waiting.map((branch) => ruleOf(0, branch.headers, { ...branch, end: 'unjudged', unknown }))];
  }

  /**
   * Open vSwitch stops at the first conjunction whose clauses all match. If its own flow is gone, the best plain flow
   * decides, so such clauses take their packets from lower conjunctions, and perhaps from those beside them.
   */
  private groupsIn(
    table: number,
    port: number,
    arriving: readonly Pick<Branch, 'headers' | 'registers'>[],
  ): FlowGroup[] {
    const { packets } = this;
    const { sets } = packets;
    const groups = this.tableAt(table).groupsFor(port);
    const clauses = groups.filter(({ form }) => form === 'clauses');
    if (clauses.length === 0) return groups;
    const takenBy = (some: readonly FlowGroup[]): Bdd =>
      packets.any(
        some.flatMap((group) =>
          arriving.flatMap(({ headers, registers }) =>
            applies(group, registers) ? sets.and(headers, group.headers) : [],
          ),
        ),
      );
    return groups.flatMap((group) => {
      if (group.form !== 'conjunction') return group.form === 'plain' ? group : [];
      const left = sets.minus(group.headers, takenBy(clauses.filter(({ priority }) => priority > group.priority)));
      const open = takenBy(clauses.filter(({ priority }) => priority === group.priority));
      return [
        { ...group, headers: sets.minus(left, open) },
        { ...group, headers: sets.and(left, open), unknown: 'a conjunction beside one that has lost its flow' },
      ];
    });
  }

  /** The rules of one priority. Packets that go on to the next tier are added to `again`, and meet no lower flow. */
  private decide(
    priority: number,
    level: readonly FlowGroup[],
    fateOf: (group: FlowGroup) => Branch[],
    again: Branch[],
  ): ActualRule[] {
    const { sets } = this.packets;
    const gone = this.packets.any(again.map(({ headers }) => headers));
    // An ACL has the same flows for each state. Their fates are joined first, since those are small diagrams.
    const decided: ActualRule[] = [];
    const byHeaders = new Map<Bdd, ActualRule>();
    for (const group of level) {
      for (const fate of fateOf(group)) {
        const twin = byHeaders.get(group.headers);
        if (fate.end === 'acls')
          again.push({ ...fate, headers: sets.minus(sets.and(group.headers, fate.headers), gone) });
        else if (twin?.verdict === fate.end && twin.unknown === fate.unknown)
          twin.headers = sets.or(twin.headers, fate.headers);
        else byHeaders.set(group.headers, decided[decided.push(ruleOf(priority, fate.headers, fate, group)) - 1]!);
      }
    }
    for (const rule of decided) rule.headers = sets.minus(sets.and(rule.by!.headers, rule.headers), gone);
    return decided.filter(({ headers }) => headers !== EMPTY);
  }

  /** Of a permit and a deny at one priority, either may win. */
  private merged(level: ActualRule[]): ActualRule[] {
    if (level.length < 2) return level;
    const { packets } = this;
    const rules: ActualRule[] = [];
    for (const rule of level) {
      const twin = rule.verdict === 'deny' && this.dropBeside(rule, rules);
      if (twin) twin.headers = packets.sets.or(twin.headers, rule.headers);
      else rules.push(rule);
    }
    const [permits, denies] = ['permit', 'deny'].map((wanted) => rules.filter(({ verdict }) => verdict === wanted));
    if (permits!.length === 0 || denies!.length === 0) return rules;
    const headers = packets.all(...[permits!, denies!].map((some) => packets.any(some.map((rule) => rule.headers))));
    const unknown = 'a permit and a drop of equal priority';
    return headers === EMPTY ? rules : [...rules, { ...denies![0]!, headers, verdict: 'unjudged', unknown }];
  }

  /** Of a drop on any packet, the flows for established connections match IP alone. */
  private dropBeside({ by }: ActualRule, rules: readonly ActualRule[]): ActualRule | undefined {
    const { sets, ip } = this.packets;
    const headers = sets.and(by!.headers, ip);
    return rules.find((other) => other.verdict === 'deny' && sets.and(other.by!.headers, ip) === headers);
  }

  /** What becomes of `waiting` where a group of the ACLs' table decides. Thousands of groups share a few answers. */
  private fatesOf(waiting: readonly Branch[]): (group: FlowGroup) => Branch[] {
    const key = waiting.map(({ headers, registers }) => `${headers} ${registers.toString(32)}`).join();
    const known = this.fates.get(key) ?? this.fates.set(key, new Map()).get(key)!;
    const workOut = (group: FlowGroup): Branch[] =>
      this.within(
        FULL,
        waiting.flatMap(({ headers, registers }) =>
          applies(group, registers) ? this.within(headers, this.follow(group, registers)) : [],
        ),
      );
    return (group) => {
      if (group.unknown) return workOut(group);
      const byEffect = known.get(group.condition) ?? known.set(group.condition, new Map()).get(group.condition)!;
      return byEffect.get(group.effect) ?? byEffect.set(group.effect, workOut(group)).get(group.effect)!;
    };
  }

  private follow(by: FlowGroup, before: Registers): Branch[] {
    const { writes, spoils, next, tracks, leaves } = by.effect;
    const registers = written(before, writes) & this.tested;
    const end = (verdict: AclAction, unknown?: string): Branch[] => [
      { headers: FULL, end: verdict, registers, by, unknown },
    ];
    const unknown = by.unknown ?? by.effect.unknown ?? (spoils & this.tested ? 'a move between registers' : undefined);
    if (unknown) return end('unjudged', unknown);
    if (leaves || (next !== undefined && next > this.tables.last)) return end('permit');
    if (next === undefined) return end('deny');
    if (next <= by.table && (next !== this.tables.acls || next === by.table))
      return end('unjudged', 'a jump backwards');
    if (!tracks) return this.enter(next, registers);
    return (['new', 'established', 'reply'] as const).flatMap((state) =>
      this.within(
        this.packets.equal('state', STATE[state]),
        this.enter(next, written(registers, CT_STATES[state]) & this.tested),
      ),
    );
  }

  /** Packets that no flow matches are dropped, and so are in no branch. */
  private enter(table: number, registers: Registers): Branch[] {
    if (table === this.tables.acls) return [{ headers: FULL, end: 'acls', registers }];
    if (!this.tables.pipeline.followed.has(table)) return this.enter(table + 1, registers);
    const key = `${table} ${registers.toString(32)}`;
    if (!this.entered.has(key)) {
      const branches: Branch[] = [];
      let open = FULL;
      for (const group of this.groupsIn(table, this.port, [{ headers: FULL, registers }])) {
        // What load balancers do is outside the check, save that they have connections tracked.
        if (table === this.tables.pipeline.balancing && group.priority > 0 && !passesOn(group)) continue;
        const headers = applies(group, registers) ? this.packets.sets.and(open, group.headers) : EMPTY;
        if (headers !== EMPTY) branches.push(...this.within(headers, this.follow(group, registers)));
        open = this.packets.sets.minus(open, headers);
      }
      this.entered.set(key, this.within(FULL, branches));
    }
    return this.entered.get(key)!;
  }

  /** The parts of `branches` that lie in `headers`, with those that end alike made one. */
  private within(headers: Bdd, branches: readonly Branch[]): Branch[] {
    const { sets } = this.packets;
    const kept: Branch[] = [];
    for (const branch of branches) {
      const part = sets.and(headers, branch.headers);
      if (part === EMPTY) continue;
      const twin = kept.find(
        ({ end, registers }) => end === branch.end && (end !== 'acls' || registers === branch.registers),
      );
      if (twin) twin.headers = sets.or(twin.headers, part);
      else kept.push({ ...branch, headers: part });
    }
    return kept;
  }
}

function passesOn({ unknown, effect }: FlowGroup): boolean {
  return !unknown && !effect.unknown && effect.next !== undefined;
}

export function applies({ condition }: FlowGroup, registers: Registers): boolean {
  return (registers & condition.mask) === condition.value;
}

export function isDefault({ priority }: FlowGroup): boolean {
  return priority <= DEFAULT_PRIORITY;
}

function ruleOf(priority: number, headers: Bdd, branch: Branch, by = branch.by): ActualRule {
  return {
    priority,
    headers,
    verdict: branch.end as AclAction,
    by,
    unknown: branch.unknown,
    registers: branch.registers,
  };
}

/** Where the last rule is OVN's default, writes it as the policy's side does: once, at priority 0. */
function withDefault(rules: ActualRule[]): ActualRule[] {
  const last = rules.at(-1)!;
  const start = rules.findLastIndex(({ by, verdict }) => !by || !isDefault(by) || verdict !== last.verdict) + 1;
  return start === rules.length ? rules : [...rules.slice(0, start), { ...last, priority: 0 }];
}

/** Enough to find the flows with `ovs-ofctl dump-flows`. */
export function describeFlows({ by }: Pick<ActualRule, 'by'>): string {
  return by ? `table=${by.table}, priority=${by.priority}, cookie=0x${by.cookie.toString(16)}` : 'no flow matches';
}
