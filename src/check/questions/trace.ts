import pLimit from 'p-limit';
import type { Collection } from '../../fabrics/fabric.js';
import { TCP_FLAG } from '../../model/header.js';
import { NONE, originsOf, type PolicyObject } from '../../model/policy.js';
import type { Packet } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { describePacket, hasPorts, parseTraffic } from '../../model/traffic.js';
import { Names } from '../report/names.js';
import { describeRule } from '../report/wording.js';
import { findEpg } from './find-epg.js';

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
}

/** What the policy intends for one packet, and what each switch of the two EPGs does with it. */
export async function trace(collection: Collection, question: TraceQuestion): Promise<Trace> {
  const { policy } = collection;
  const header = parseTraffic(question.traffic);
  const from = await findEpg(collection, question.from);
  const to = await findEpg(collection, question.to);
  const scope = meetingScope(collection, from, to);
  const traffic = describePacket({ scope: 0, src: 0, dst: 0, ...header });
  const asked = { fabric: collection.name, from: from.name, to: to.name, traffic };
  if (from.tag === undefined || to.tag === undefined) {
    return {
      ...asked,
      intended: 'not-checked',
      contracts: [],
      switches: [],
      note: 'One of these has no tag of its own.',
    };
  }
  if (scope === undefined) {
    const note = 'They are in different VRFs, and no contract joins them.';
    return { ...asked, intended: 'deny', contracts: [], switches: [], note };
  }

  const packet: Packet = { scope, src: from.tag, dst: to.dstTag ?? to.tag, ...header };
  const reply: Packet = { ...packet, src: to.tag, dst: from.dstTag ?? from.tag, ...replyHeader(packet) };
  const names = new Names(policy);
  const hosts = switchesThatJudge(collection, from, to, packet);
  const expectedIds = hosts.length > 0 ? hosts.map(({ expected }) => expected) : [policy.rules.lookup(packet)];
  const ruleId = strongest(policy.rules, expectedIds);
  const contracts = ruleId === undefined ? [] : originsOf(policy, ruleId).map(({ contract }) => contract);
  const replyIntended = hasPorts(packet.protocol) && treatment(policy.rules, policy.rules.lookup(reply)) === 'permit';
  const intended = treatment(policy.rules, ruleId);

  return {
    ...asked,
    intended,
    ...(intended !== 'not-checked' && ruleId !== undefined && { rule: describeRule(names.expectedRule(ruleId)) }),
    contracts: [...new Set(contracts)].flatMap((index) => policy.objects[index]?.name ?? []),
    switches: await pLimit(collection.readAhead).map(hosts, ({ host }) =>
      traceSwitch(collection, names, host, packet, intended === 'permit' && replyIntended ? reply : undefined),
    ),
    ...(from === to && { note: 'Both ends are in one EPG. A switch may let such traffic through without any rule.' }),
  };
}

/** Whether some switch treats the packet, or its reply, against the policy. */
export function traceDiffers({ intended, switches }: Trace): boolean {
  if (intended === 'not-checked') return false;
  return switches.some(({ actual, replyBlocked }) => replyBlocked || (actual !== 'not-checked' && actual !== intended));
}

async function traceSwitch(
  collection: Collection,
  names: Names,
  { id, name }: PolicyObject,
  packet: Packet,
  reply: Packet | undefined,
): Promise<SwitchTrace> {
  const read = await collection.readSwitch(id);
  if (read.status === 'not-checked') return { id, name, actual: 'not-checked', reason: read.reason };
  const row = read.rules.lookup(packet);
  const actual = treatment(read.rules, row);
  if (actual === 'not-checked')
    return { id, name, actual, reason: read.gaps?.[0]?.reason ?? 'Scout cannot judge the rule that decides it' };
  if (row === undefined) return { id, name, actual };
  const label = read.labelOf?.(row) ?? `priority ${read.rules.priority[row]}`;
  const replyBlocked = reply && actual === 'permit' && treatment(read.rules, read.rules.lookup(reply)) === 'deny';
  return {
    id,
    name,
    actual,
    rule: `${describeRule(names.rule(read.rules.at(row)))} (${label})`,
    ...(replyBlocked && { replyBlocked }),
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
  from: PolicyObject,
  to: PolicyObject,
  packet: Packet,
): { host: PolicyObject; expected?: number }[] {
  const ids = new Set([from, to].flatMap(({ id }) => policy.hostsOf(policy.indexOf('epg', id))));
  const hosts = policy.switches
    .filter(({ id }) => ids.has(id))
    .map((host) => {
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
  return { srcPort: dstPort, dstPort: srcPort, tcpFlags: TCP_FLAG.syn | TCP_FLAG.ack };
}
