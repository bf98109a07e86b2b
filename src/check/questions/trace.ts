import pLimit from 'p-limit';
import type { Collection } from '../../fabrics/fabric.js';
import { ScoutError } from '../../model/errors.js';
import type { SwitchRead } from '../../model/fabric-state.js';
import { type HeaderMatch, USUAL_HEADER } from '../../model/header.js';
import { NONE, originsOf, type PolicyObject } from '../../model/policy.js';
import type { Packet } from '../../model/rule.js';
import { describePacket, hasPorts } from '../../model/traffic.js';
import type { Words } from '../../model/words.js';
import type { Baseline } from '../baseline.js';
import { applyDuePairs } from '../due-pairs.js';
import { describeRule } from '../report/wording.js';
import { findPairs } from './find-pairs.js';
import { readTraffic } from './read-traffic.js';
import { type HopTrace, type Leg, traceHops, type Way, waysAlong } from './trace-hops.js';
import {
  type IdleSwitch,
  PacketTracer,
  type Probe,
  replyTo,
  type SwitchTrace,
  switchDiffers,
  type Treatment,
} from './trace-packet.js';

export interface TraceQuestion {
  from: string;
  to: string;
  /** Such as `tcp/443`. */
  traffic: string;
}

export interface Trace extends TraceQuestion {
  fabric: string;
  words?: Words;
  intended: Treatment;
  /** The policy's deciding rule; left out when none matches. */
  rule?: string;
  contracts: string[];
  switches: SwitchTrace[];
  /** The switches that have no rule for it and need none now. They are not among `switches`. */
  idle?: IdleSwitch[];
  /** Where the packet goes through a service graph: there and back. `switches` is then that of the first hop. */
  hops?: HopTrace[];
  note?: string;
}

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
  const found = await findPairs(collection, question.from, question.to);
  const traces = await Promise.all(
    found.pairs.map(({ from, to }) => new Path(found.collection, from, to).trace(probe)),
  );
  return traces.find(traceDiffers) ?? traces[0]!;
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
  /** The switches of either EPG, and of the devices between them. */
  readonly hosts: readonly PolicyObject[];
  /** Every direction whose rules bear on a trace. Empty where no packet can be formed. */
  readonly legs: readonly Leg[] = [];
  private readonly ways: readonly Way[] = [];
  private tracer?: PacketTracer;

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
      const there = { scope, src: from.tag, dst: to.dstTag ?? to.tag, isReply: false };
      const back = { scope, src: to.replyTag ?? to.tag, dst: from.dstTag ?? from.tag, isReply: true };
      this.ways = waysAlong(policy, collection.servicePaths ?? [], there, back);
      this.legs = [there, back, ...this.ways.flatMap(({ hops }) => hops.flatMap(({ legs }) => legs))];
    }
    const ids = new Set([
      ...[from, to].flatMap(({ id }) => policy.hostsOf(policy.indexOf('epg', id))),
      ...this.ways.flatMap(({ switches }) => switches),
    ]);
    this.hosts = policy.switches.filter(({ id }) => this.legs.length > 0 && ids.has(id));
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
    const { collection, from, to } = this;
    const { policy } = collection;
    const traffic = describePacket({ scope: 0, src: 0, dst: 0, ...probe });
    const asked = {
      fabric: collection.name,
      ...(policy.words && { words: policy.words }),
      from: from.name,
      to: to.name,
      traffic,
    };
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
    const reply = hasPorts(probe.protocol) ? { ...packet, ...replyTo(probe), src: back.src, dst: back.dst } : undefined;
    this.tracer ??= new PacketTracer(policy, this.hosts, await this.readHosts());
    const { names } = this.tracer;
    const { first = this.tracer.trace(packet, reply), hops } = traceHops(policy, this.tracer, this.ways, packet) ?? {};
    const { intended, ruleId, switches, idle } = first;
    const contracts = ruleId === undefined ? [] : originsOf(policy, ruleId).map(({ contract }) => contract);

    return {
      ...asked,
      intended,
      ...(intended !== 'not-checked' && ruleId !== undefined && { rule: describeRule(names.expectedRule(ruleId)) }),
      contracts: [...new Set(contracts)].flatMap((index) => policy.objects[index]?.name ?? []),
      switches,
      ...(idle.length > 0 && { idle }),
      ...(hops && { hops }),
      ...(from === to &&
        !policy.words && { note: 'Both ends are in one EPG. A switch may let such traffic through without any rule.' }),
    };
  }
}

/** Whether some switch treats the packet, or its reply, against the policy. */
export function traceDiffers(trace: Trace): boolean {
  return differingOn(trace).length > 0;
}

/** The ids of the switches that do. */
export function differingOn(trace: Trace): string[] {
  const entries = stepsOf(trace).flatMap(({ intended, switches }) =>
    switches.filter((entry) => switchDiffers(entry, intended)),
  );
  return [...new Set(entries.map(({ id }) => id))];
}

/** Its hops, or the one step of a packet that passes no device. */
export function stepsOf(trace: Trace): readonly Pick<Trace, 'intended' | 'switches'>[] {
  return trace.hops ?? [trace];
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
