// Traffic between two ports in plain terms. With both ends known, so are the addresses that ACLs test, and the stages
// on the way come down to one table of protocols and ports, which traces and requirements can read like any other.
import { EQUIVALENCE_LIMITS } from '../../analysis/equivalence/limits.js';
import { PacketSpace } from '../../analysis/equivalence/packet-space.js';
import { type Bdd, EMPTY, FULL } from '../../bdd/bdd.js';
import { memoized } from '../../bdd/memoized.js';
import { ScoutError } from '../../model/errors.js';
import type { Gap, SwitchRead } from '../../model/fabric-state.js';
import { ETHER_TYPE } from '../../model/header.js';
import type { Excuse } from '../../model/pair-status.js';
import { NONE, type ObjectIndex, type PairId, type PolicyObject, type RuleId } from '../../model/policy.js';
import { PolicyBuilder } from '../../model/policy-builder.js';
import { ACTIONS, type RuleKey, TAG_BITS } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import type { Collection, Projection } from '../fabric.js';
import { addressBits, readConstant } from './constants.js';
import { type ActualRule, describeFlows } from './flows/stage-reader.js';
import { type AclAction, STATE } from './packets.js';
import type { Checkpoint, ExpectedRule } from './policy/checkpoints.js';
import type { OvnPolicy } from './policy/compile.js';
import { type CheckpointVisit, type PacketEnd, PacketEnds } from './policy/ends.js';
import { OVN_WORDS } from './policy/naming.js';

export interface ChassisRules {
  status: 'read';
  rules: Map<Checkpoint, ActualRule[]>;
  gaps: Gap[];
}

type ReadChassis = (id: string) => Promise<ChassisRules | Extract<SwitchRead, { status: 'not-checked' }>>;
type State = Pick<Collection, 'name' | 'takenAt' | 'readAhead'>;

export function projectionOf(compiled: OvnPolicy, state: State, read: ReadChassis): Projection {
  const ends = memoized(() => new PacketEnds(compiled));
  return {
    membersOf: (id) => ends(0).membersOf(id),
    between: (pairs) => new Projector(compiled, ends(0), pairs).collection(state, read),
  };
}

/** Packets that one rule decides, on the usual header alone. */
interface Decided<Rule> {
  headers: Bdd;
  verdict: AclAction;
  rules: Rule[];
}

/** The requests from one end to another, or the replies to those. */
interface Flow {
  key: RuleKey;
  pair: PairId;
  legs: CheckpointVisit[];
  /** Takes a leg's sets to those of the usual header, for the families of address that both ends have. */
  view(leg: CheckpointVisit, state: bigint): (set: Bdd) => Bdd;
  isReply: boolean;
  /** The expected rules that drop it, by the chassis that must. */
  drops: [RuleId, string | undefined][];
  permitted: Bdd;
  /** By leg, what it is the first to drop. */
  stops: Bdd[];
}

const SCOPE = 1;
/** The policy's drops rank above a chassis's rules, so that one which is left to another chassis counts as held. */
const PRIORITY = { actual: 1, lostOnceEstablished: 2, permit: 3, drop: 20 };

const REPLIES = [
  ['replies', STATE.reply],
  ['requests', STATE.established],
] as const;

class Projector {
  private readonly builder = new PolicyBuilder();
  private readonly flows: Flow[] = [];
  private readonly epgs = new Map<string, { index: ObjectIndex; tag: number }>();
  private readonly vrf = this.builder.object({ kind: 'vrf', id: 'all', name: 'all', scope: SCOPE });
  private readonly matchesOf: (set: Bdd) => number[];
  private readonly siteOf = memoized((name: string) => this.builder.site([name]));

  constructor(
    private readonly compiled: OvnPolicy,
    private readonly ends: PacketEnds,
    pairs: Parameters<Projection['between']>[0],
  ) {
    const space = new PacketSpace(compiled.policy.rules.matches, EQUIVALENCE_LIMITS.bdd);
    this.matchesOf = memoized((set: Bdd) => space.decode(set).map((match) => this.builder.matches.intern(match)));
    compiled.packets.sets.renewSteps();
    for (const host of compiled.policy.switches) this.builder.object(host);
    const members = new Map(pairs.flat().map((member) => [member.id, member]));
    if (2 * members.size >= 2 ** TAG_BITS)
      throw new ScoutError('too-large', 'There are too many ports to judge at once.');
    const found = new Map([...members].map(([id, member]) => [id, ends.find(member)]));
    const both = pairs.map(([from, to]) => [found.get(from.id)!, found.get(to.id)!] as const);
    for (const end of found.values()) this.addEpg(end);
    for (const [from, to] of both) {
      this.addFlow(from, to, false);
      this.addFlow(to, from, true);
    }
  }

  collection(state: State, read: ReadChassis): Collection {
    const policy = { ...this.builder.build(), words: OVN_WORDS };
    const readSwitch = memoized(async (id: string): Promise<SwitchRead> => {
      const reading = await read(id);
      return reading.status === 'read' ? this.readOf(id, reading) : reading;
    });
    return {
      ...state,
      policy,
      policyVersion: '',
      changes: [],
      faults: [],
      gaps: [],
      problems: [],
      notes: [],
      readSwitch,
    };
  }

  private addEpg({ id, name, port }: PacketEnd): void {
    const tag = 2 * this.epgs.size + 1;
    const object: PolicyObject = { kind: 'epg', id, name, scope: SCOPE, tag, replyTag: tag + 1 };
    this.epgs.set(id, { index: this.builder.object(object, port?.chassis ? [port.chassis.name] : []), tag });
  }

  private addFlow(from: PacketEnd, to: PacketEnd, isReply: boolean): void {
    const { builder } = this;
    const { packets, policy } = this.compiled;
    const { sets } = packets;
    const [source, target] = [this.epgs.get(from.id)!, this.epgs.get(to.id)!];
    const { legs, isWhole } = this.ends.legsBetween(from, to);
    const flow: Flow = {
      key: { scope: SCOPE, src: source.tag + Number(isReply), dst: target.tag },
      pair: builder.pair(this.vrf, source.index, target.index),
      legs,
      view: this.viewOf(from, to),
      isReply,
      drops: [],
      permitted: EMPTY,
      stops: [],
    };
    this.flows.push(flow);
    const sites = [...new Set([from, to].flatMap(({ port }) => port?.chassis?.name ?? []))].map(this.siteOf);
    const add = (priority: number, { headers, verdict, rules }: Decided<ExpectedRule>): RuleId[] => {
      const contracts = rules.flatMap(({ acl }) =>
        acl ? builder.object(policy.objects[policy.indexOf('contract', acl.row._uuid)]!) : [],
      );
      return this.matchesOf(headers).flatMap((match) =>
        (contracts.length > 0 ? contracts : [NONE]).map((contract) =>
          builder.packedRule(
            { priority, ...flow.key, match, action: ACTIONS.indexOf(verdict) },
            { pair: flow.pair, contract, filter: NONE },
            sites,
          ),
        ),
      );
    };
    if (!isWhole) return void add(PRIORITY.permit, { headers: FULL, verdict: 'unjudged', rules: [] });

    const stages = legs.map((leg) => this.decide(flow, leg, leg.checkpoint.rules, STATE.new));
    // What is outside the check goes with the last drop, so that a list of all traffic has one line for the rest.
    const outside = sets.minus(FULL, packets.any(stages.flat().map(({ headers }) => headers)));
    const catchAll = stages.map((stage) => stage.findLast(({ verdict }) => verdict === 'deny')).findLast(Boolean);
    for (const [place, stage] of stages.entries()) {
      const drops = stage.filter(({ verdict }) => verdict === 'deny');
      const chassis = legs[place]!.checkpoint.chassis?.name;
      for (const drop of drops)
        flow.drops.push(...add(PRIORITY.drop - place, drop).map((rule): Flow['drops'][0] => [rule, chassis]));
      if (catchAll && drops.includes(catchAll))
        flow.drops.push(...add(0, { ...catchAll, headers: outside }).map((rule): Flow['drops'][0] => [rule, chassis]));
      flow.stops.push(sets.minus(packets.any(drops.map(({ headers }) => headers)), packets.any(flow.stops)));
    }
    for (const passing of this.inSeries(stages).filter(({ verdict }) => verdict !== 'deny')) {
      add(PRIORITY.permit, passing);
      if (passing.verdict === 'permit') flow.permitted = sets.or(flow.permitted, passing.headers);
    }
  }

  private readOf(id: string, { rules: actual, gaps }: ChassisRules): SwitchRead {
    const { sets } = this.compiled.packets;
    const rules = new RuleTable(this.builder.matches);
    const labels: string[] = [];
    const excused = new Map<RuleId, Excuse>();
    for (const flow of this.flows) {
      const add = (priority: number, { headers, verdict, rules: by }: Decided<ActualRule>, remark = ''): void => {
        const { scope, src, dst } = flow.key;
        const label = remark + describeFlows(by.findLast((rule) => rule.priority > 0) ?? by.at(-1) ?? {});
        for (const match of this.matchesOf(headers))
          labels[rules.push(priority, scope, src, dst, match, ACTIONS.indexOf(verdict))] = label;
      };
      const own = flow.legs.filter(({ checkpoint }) => checkpoint.chassis?.name === id);
      if (own.length === 0) continue;
      const outcomeIn = (state: bigint): Decided<ActualRule>[] =>
        this.inSeries(own.map((leg) => this.decide(flow, leg, actual.get(leg.checkpoint) ?? [], state)));
      const first = outcomeIn(STATE.new);
      const elsewhere = this.compiled.packets.any(flow.stops.filter((_, place) => !own.includes(flow.legs[place]!)));
      for (const decided of first)
        add(PRIORITY.actual, { ...decided, headers: sets.minus(decided.headers, elsewhere) });
      const opened = this.compiled.packets.any(
        first.flatMap(({ verdict, headers }) => (verdict === 'permit' ? headers : [])),
      );
      for (const later of flow.isReply
        ? []
        : outcomeIn(STATE.established).filter(({ verdict }) => verdict === 'deny')) {
        add(
          PRIORITY.lostOnceEstablished,
          { ...later, headers: sets.and(later.headers, sets.and(opened, flow.permitted)) },
          'once the connection is established; ',
        );
      }
      for (const [rule, chassis] of flow.drops) if (chassis !== id) excused.set(rule, 'idle');
    }
    return { status: 'read', rules, excused, gaps, labelOf: (row) => labels[row]! };
  }

  private viewOf(from: PacketEnd, to: PacketEnd): Flow['view'] {
    const { packets } = this.compiled;
    const [ip4Src, ip4Dst, ip6Src, ip6Dst] = [32, 128].flatMap((bits) =>
      [from, to].map(
        ({ addresses }) => readConstant(addresses.find((text) => addressBits(text) === bits) ?? '')?.value,
      ),
    );
    const [has4, has6] = [ip4Src !== undefined && ip4Dst !== undefined, ip6Src !== undefined && ip6Dst !== undefined];
    return ({ checkpoint, inport, macs: [ethSrc, ethDst] }, state) => {
      const afterLb = BigInt(checkpoint.stage === 'after-lb');
      const fix = packets.given({
        afterLb,
        state,
        inport,
        ip4Src,
        ip4Dst,
        ip6Src,
        ip6Dst,
        ethSrc,
        ethDst,
        ttl: 64n,
      });
      if (has4) return (set) => packets.sets.and(fix(set), has6 ? packets.ip : packets.ip4);
      // A question that names no family is about the one that the ends have.
      return (set) =>
        packets.sets.and(packets.sets.given(fix(set), packets.variables.etherType, ETHER_TYPE.ipv6), packets.ip);
    };
  }

  /** What each of a leg's rules decides. A reply that is not tracked meets the ACLs like any packet. */
  private decide<Rule extends ExpectedRule | ActualRule>(
    flow: Flow,
    leg: CheckpointVisit,
    rules: readonly Rule[],
    state: bigint,
  ): Decided<Rule>[] {
    const { sets } = this.compiled.packets;
    const decided: Decided<Rule>[] = [];
    let seen = EMPTY;
    const strongestFirst = rules.toSorted(
      (a, b) => b.priority - a.priority || ACTIONS.indexOf(b.verdict) - ACTIONS.indexOf(a.verdict),
    );
    for (const [judged, as] of flow.isReply ? REPLIES : [['requests', state] as const]) {
      const view = flow.view(leg, as);
      let open = sets.minus(view(leg.checkpoint[judged]), seen);
      seen = sets.or(seen, open);
      for (const rule of strongestFirst) {
        const headers = open === EMPTY ? EMPTY : sets.and(open, view(doubtfulOf(rule) ?? rule.headers));
        if (headers !== EMPTY)
          decided.push({ headers, verdict: doubtfulOf(rule) !== undefined ? 'unjudged' : rule.verdict, rules: [rule] });
        open = sets.minus(open, headers);
      }
      if (open !== EMPTY) decided.push({ headers: open, verdict: 'deny', rules: [] });
    }
    // Where equal priorities leave the outcome open.
    const rest = sets.minus(flow.view(leg, state)(this.compiled.packets.judgeable), seen);
    return rest === EMPTY ? decided : [...decided, { headers: rest, verdict: 'unjudged', rules: [] }];
  }

  /** What stages do one after the other: the first drop counts, and what passes has passed a rule of each. */
  private inSeries<Rule>(stages: readonly Decided<Rule>[][]): Decided<Rule>[] {
    const { sets } = this.compiled.packets;
    const follow = (before: Decided<Rule>, next: Decided<Rule>): Decided<Rule> | [] => {
      const headers = sets.and(before.headers, next.headers);
      if (headers === EMPTY) return [];
      if (next.verdict === 'deny') return { ...next, headers };
      return {
        headers,
        verdict: before.verdict === 'permit' ? next.verdict : before.verdict,
        rules: [...before.rules, ...next.rules],
      };
    };
    return stages.reduce((sofar, stage) =>
      sofar.flatMap((before) => (before.verdict === 'deny' ? before : stage.flatMap((next) => follow(before, next)))),
    );
  }
}

function doubtfulOf(rule: ExpectedRule | ActualRule): Bdd | undefined {
  return 'doubtful' in rule ? rule.doubtful : undefined;
}
