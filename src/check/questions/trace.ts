import pLimit from 'p-limit';
import type { Collection } from '../../fabrics/fabric.js';
import { ScoutError } from '../../model/errors.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import { type HeaderMatch, TCP_FLAG, USUAL_HEADER } from '../../model/header.js';
import type { Excuse } from '../../model/pair-status.js';
import { type CompiledPolicy, endsOf, NONE, originsOf, type PolicyObject, type RuleId } from '../../model/policy.js';
import type { Packet } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { describePacket, hasPorts } from '../../model/traffic.js';
import type { Baseline } from '../baseline.js';
import { applyDuePairs } from '../due-pairs.js';
import { Names } from '../report/names.js';
import { describeRule } from '../report/wording.js';
import { findEnds } from './find-epg.js';
import { readTraffic } from './read-traffic.js';

export type Treatment = 'permit' | 'deny' | 'not-checked';

export interface TraceQuestion {
  from: string;
  to: string;
  /** Such as `tcp/443`. */
  traffic: string;
}

export interface Trace extends TraceQuestion {
  fabric: string;
  intended: Treatment;
  /** The policy's deciding rule; left out when none matches. */
  rule?: string;
  contracts: string[];
  switches: SwitchTrace[];
  /** The switches that have no rule for it and need none now. They are not among `switches`. */
  idle?: IdleSwitch[];
  note?: string;
}

export interface SwitchTrace {
  id: string;
  name: string;
  actual: Treatment;
  /** The switch's deciding rule; left out when none matches. */
  rule?: string;
  reason?: string;
  /** The switch lets the packet through but drops the reply that the policy permits. */
  replyBlocked?: true;
  /** Why the switch must hold the pair's rules, on a fabric that deploys them only where they are needed. */
  evidence?: string;
}

export interface IdleSwitch {
  id: string;
  name: string;
  evidence: string;
}

/** The fields of a packet that a question sets. */
export type Probe = Omit<Packet, 'scope' | 'src' | 'dst'>;

/** One direction of a path, in the numbers that rules match on. */
export interface Leg extends Pick<Packet, 'scope' | 'src' | 'dst'> {
  isReply: boolean;
}

export const REPLY_FLAGS = TCP_FLAG.syn | TCP_FLAG.ack;

/**
 * What the policy intends for one packet, and what each switch of the two EPGs does with it. Programs call this, so
 * a bare number is a protocol, as in a snapshot; `answerTrace` takes what people type.
 */
export async function trace(collection: Collection, question: TraceQuestion): Promise<Trace> {
  const [match = {}, ...more] = readTraffic(question.traffic.replace(/^\s*\d+\s*$/, 'proto $&'));
  const probe = more.length === 0 ? firstPacketOf(match) : undefined;
  if (!probe)
    throw new ScoutError(
      'bad-input',
      `"${question.traffic}" is not one packet. Write it like tcp/443, udp/53 or icmp.`,
    );
  const [from, to] = await findEnds(collection, question.from, question.to);
  return new Path(collection, from.epg, to.epg).trace(probe);
}

/** The first packet of some traffic, or undefined where it has several protocols or ports. */
export function firstPacketOf(match: HeaderMatch): Probe | undefined {
  const fields = Object.entries(match);
  if (fields.some(([, values]) => values.length > 1 || values[0]![0] !== values[0]![1])) return undefined;
  const { protocol, dstPort, ...rest } = Object.fromEntries(fields.map(([field, values]) => [field, values[0]![0]]));
  if (protocol === undefined || (hasPorts(protocol) && dstPort === undefined)) return undefined;
  return { protocol, dstPort: dstPort ?? 0, srcPort: hasPorts(protocol) ? USUAL_HEADER.srcPort : 0, ...rest };
}

/** The way from one EPG to another. It reads each switch once, however many packets are traced. */
export class Path {
  /** The switches of either EPG. */
  readonly hosts: readonly PolicyObject[];
  /** Every direction whose rules bear on a trace. Empty where no packet can be formed. */
  readonly legs: readonly Leg[] = [];
  private readonly names: Names;

  constructor(
    private readonly collection: Collection,
    readonly from: PolicyObject,
    readonly to: PolicyObject,
    private readonly baseline?: Baseline,
    private reading?: Promise<ReadonlyMap<string, SwitchRead>>,
  ) {
    const { policy } = collection;
    const scope = meetingScope(collection, from, to);
    if (scope !== undefined && from.tag !== undefined && to.tag !== undefined) {
      this.legs = [
        { scope, src: from.tag, dst: to.dstTag ?? to.tag, isReply: false },
        { scope, src: to.tag, dst: from.dstTag ?? from.tag, isReply: true },
      ];
    }
    const ids = new Set([from, to].flatMap(({ id }) => policy.hostsOf(policy.indexOf('epg', id))));
    this.hosts = policy.switches.filter(({ id }) => this.legs.length > 0 && ids.has(id));
    this.names = new Names(policy);
  }

  reversed(): Path {
    return new Path(this.collection, this.to, this.from, this.baseline, this.readHosts());
  }

  /** By id. Each is read with what the others show of where the rules are due. */
  readHosts(): Promise<ReadonlyMap<string, SwitchRead>> {
    const { collection, hosts, baseline } = this;
    this.reading ??= pLimit(collection.readAhead)
      .map(hosts, async ({ id }) => [id, await collection.readSwitch(id)] as const)
      .then((reads) => applyDuePairs(collection, new Map(reads), baseline, (_, read) => read));
    return this.reading;
  }

  async trace(probe: Probe): Promise<Trace> {
    const { collection, from, to, names } = this;
    const { policy } = collection;
    const traffic = describePacket({ scope: 0, src: 0, dst: 0, ...probe });
    const asked = { fabric: collection.name, from: from.name, to: to.name, traffic };
    if (from.tag === undefined || to.tag === undefined) {
      const note = 'One of these has no tag of its own.';
      return { ...asked, intended: 'not-checked', contracts: [], switches: [], note };
    }
    const [there, back] = this.legs;
    if (!there || !back) {
      const note = 'They are in different VRFs, and no contract joins them.';
      return { ...asked, intended: 'deny', contracts: [], switches: [], note };
    }

    const packet: Packet = { ...probe, scope: there.scope, src: there.src, dst: there.dst };
    const reply: Packet = { ...packet, src: back.src, dst: back.dst, ...replyHeader(packet) };
    const hosts = switchesThatJudge(collection, this.hosts, packet);
    const expectedIds = hosts.length > 0 ? hosts.map(({ expected }) => expected) : [policy.rules.lookup(packet)];
    const ruleId = strongest(policy.rules, expectedIds);
    const contracts = ruleId === undefined ? [] : originsOf(policy, ruleId).map(({ contract }) => contract);
    const replyIntended = hasPorts(packet.protocol) && treatment(policy.rules, policy.rules.lookup(reply)) === 'permit';
    const intended = treatment(policy.rules, ruleId);
    const dueReply = intended === 'permit' && replyIntended ? reply : undefined;

    const reads = await this.readHosts();
    const switches: SwitchTrace[] = [];
    const idle: IdleSwitch[] = [];
    for (const { host, expected } of hosts) {
      const read = reads.get(host.id)!;
      const named = { id: host.id, name: host.name };
      const { excuse, evidence } = evidenceFor(policy, read, expected);
      if (excuse === 'idle') idle.push({ ...named, evidence: evidence ?? 'the rule need not be there' });
      else if (excuse === 'undecided') switches.push({ ...named, actual: 'not-checked', reason: evidence });
      else switches.push(traceSwitch(read, names, host, packet, dueReply, evidence));
    }

    return {
      ...asked,
      intended,
      ...(intended !== 'not-checked' && ruleId !== undefined && { rule: describeRule(names.expectedRule(ruleId)) }),
      contracts: [...new Set(contracts)].flatMap((index) => policy.objects[index]?.name ?? []),
      switches,
      ...(idle.length > 0 && { idle }),
      ...(from === to && { note: 'Both ends are in one EPG. A switch may let such traffic through without any rule.' }),
    };
  }
}

/** Whether some switch treats the packet, or its reply, against the policy. */
export function traceDiffers({ intended, switches }: Trace): boolean {
  if (intended === 'not-checked') return false;
  return switches.some(({ actual, replyBlocked }) => replyBlocked || (actual !== 'not-checked' && actual !== intended));
}

/** What a switch's reading says of the pair that an expected rule belongs to. */
function evidenceFor(policy: CompiledPolicy, read: SwitchRead, rule?: RuleId): { excuse?: Excuse; evidence?: string } {
  if (rule === undefined || policy.pairOfRule[rule] === NONE) return {};
  const ends = endsOf(policy, policy.pairOfRule[rule]!);
  const entry = read.pairs?.find(({ pair }) => endsOf(policy, pair) === ends);
  if (read.status === 'read') return { excuse: read.excused?.get(rule), evidence: entry?.evidence };
  return entry?.status === 'idle' ? { excuse: 'idle', evidence: entry.evidence } : {};
}

function traceSwitch(
  read: SwitchRead,
  names: Names,
  { id, name }: PolicyObject,
  packet: Packet,
  reply: Packet | undefined,
  evidence: string | undefined,
): SwitchTrace {
  if (read.status === 'not-checked') return { id, name, actual: 'not-checked', reason: read.reason };
  const row = read.rules.lookup(packet);
  const actual = treatment(read.rules, row);
  if (actual === 'not-checked')
    return { id, name, actual, reason: read.gaps?.[0]?.reason ?? 'Scout cannot judge the rule that decides it' };
  if (row === undefined) return { id, name, actual, ...(evidence && { evidence }) };
  const label = read.labelOf?.(row) ?? `priority ${read.rules.priority[row]}`;
  const replyBlocked = reply && actual === 'permit' && treatment(read.rules, read.rules.lookup(reply)) === 'deny';
  return {
    id,
    name,
    actual,
    rule: `${describeRule(names.rule(read.rules.at(row)))} (${label})`,
    ...(replyBlocked && { replyBlocked }),
    ...(evidence && { evidence }),
  };
}

/** Two EPGs of different VRFs meet in the VRF where the policy has rules for them. */
function meetingScope({ policy }: Collection, from: PolicyObject, to: PolicyObject): number | undefined {
  if (from.scope === to.scope) return from.scope;
  const ends = [from, to].map(({ id }) => policy.indexOf('epg', id));
  const rule = policy.pairOfRule.findIndex((pair) => {
    if (pair === NONE) return false;
    const { a, b } = policy.pair(pair);
    return ends.includes(a) && ends.includes(b) && a !== b;
  });
  if (rule >= 0) return policy.rules.scope[rule];
  if (to.globalTag) return from.scope;
  return from.globalTag ? to.scope : undefined;
}

/** The hosts of either EPG, each with its deciding expected rule, less those that leave the packet to the others. */
function switchesThatJudge(
  { policy }: Collection,
  all: readonly PolicyObject[],
  packet: Packet,
): { host: PolicyObject; expected?: number }[] {
  const hosts = all.map((host) => {
    const rules = policy.rulesOn(host.id);
    const row = policy.rules.select(rules).lookup(packet);
    return { host, expected: row === undefined ? undefined : rules[row] };
  });
  const permitting = hosts.filter(({ expected }) => treatment(policy.rules, expected) === 'permit');
  return permitting.length > 0 ? permitting : hosts;
}

/** Of the switches' deciding rules, one that is unjudged speaks for all: the others cannot rule it out. */
function strongest(rules: RuleTable, ids: readonly (number | undefined)[]): number | undefined {
  return ids.find((id) => treatment(rules, id) === 'not-checked') ?? ids.find((id) => id !== undefined);
}

function treatment(rules: RuleTable, row: number | undefined): Treatment {
  const action = row === undefined ? 'deny' : rules.at(row).action;
  return action === 'unjudged' ? 'not-checked' : action;
}

function replyHeader({ srcPort, dstPort }: Packet): Partial<Packet> {
  return { srcPort: dstPort, dstPort: srcPort, tcpFlags: REPLY_FLAGS };
}
