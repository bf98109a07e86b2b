// What the policy intends for one packet, and what each switch that it can meet does with it.
import type { SwitchRead } from '../../model/fabric-state.js';
import { TCP_FLAG } from '../../model/header.js';
import type { Excuse } from '../../model/pair-status.js';
import { type CompiledPolicy, endsOf, NONE, type PolicyObject, type RuleId } from '../../model/policy.js';
import type { Packet } from '../../model/rule.js';
import { DENY, type RuleTable, UNJUDGED } from '../../model/rule-table.js';
import { Names } from '../report/names.js';
import { describeRule } from '../report/wording.js';

/** A packet that is redirected or copied is permitted. */
export type Treatment = 'permit' | 'deny' | 'not-checked';

export interface SwitchTrace {
  id: string;
  name: string;
  actual: Treatment;
  /** The switch's deciding rule; left out when none matches. */
  rule?: string;
  reason?: string;
  /** The switch lets the packet through but drops the reply that the policy permits. */
  replyBlocked?: true;
  /** The device that the policy sends the packet to, and the switch does not. */
  bypasses?: string;
  /** The device that the switch sends the packet to, and the policy does not. */
  divertsTo?: string;
  /** Why the switch must hold the pair's rules, on a fabric that deploys them only where they are needed. */
  evidence?: string;
}

export interface IdleSwitch {
  id: string;
  name: string;
  evidence: string;
}

export interface PacketTrace {
  intended: Treatment;
  ruleId?: RuleId;
  switches: SwitchTrace[];
  idle: IdleSwitch[];
}

/** The fields of a packet that a question sets. */
export type Probe = Omit<Packet, 'scope' | 'src' | 'dst'>;

export const REPLY_FLAGS = TCP_FLAG.syn | TCP_FLAG.ack;

/** A switch, with the rule that the policy has there for a packet. */
interface Judge {
  host: PolicyObject;
  expected?: RuleId;
}

export class PacketTracer {
  readonly names: Names;

  constructor(
    private readonly policy: CompiledPolicy,
    private readonly hosts: readonly PolicyObject[],
    private readonly reads: ReadonlyMap<string, SwitchRead>,
  ) {
    this.names = new Names(policy);
  }

  /** A switch that permits `packet` is also asked about `reply`, if the policy permits both. */
  trace(packet: Packet, reply?: Packet): PacketTrace {
    const { policy } = this;
    const judges = this.judgesOf(packet);
    const expectedIds = judges.length > 0 ? judges.map(({ expected }) => expected) : [policy.rules.lookup(packet)];
    const ruleId = strongest(policy.rules, expectedIds);
    const intended = treatment(policy.rules, ruleId);
    const isReplyDue =
      intended === 'permit' && reply && treatment(policy.rules, policy.rules.lookup(reply)) === 'permit';

    const switches: SwitchTrace[] = [];
    const idle: IdleSwitch[] = [];
    for (const judge of judges) {
      const { id, name } = judge.host;
      const { excuse, evidence } = evidenceFor(policy, this.reads.get(id)!, judge.expected);
      if (excuse === 'idle') idle.push({ id, name, evidence: evidence ?? 'the rule need not be there' });
      else if (excuse === 'undecided') switches.push({ id, name, actual: 'not-checked', reason: evidence });
      else switches.push(this.traceSwitch(judge, packet, isReplyDue ? reply : undefined, evidence));
    }
    return { intended, ruleId, switches, idle };
  }

  /** The hosts, less those that leave the packet to the others. */
  private judgesOf(packet: Packet): Judge[] {
    const { policy } = this;
    const judges = this.hosts.map((host) => {
      const rules = policy.rulesOn(host.id);
      const row = policy.rules.select(rules).lookup(packet);
      return { host, expected: row === undefined ? undefined : rules[row] };
    });
    const permitting = judges.filter(({ expected }) => treatment(policy.rules, expected) === 'permit');
    return permitting.length > 0 ? permitting : judges;
  }

  private traceSwitch({ host, expected }: Judge, packet: Packet, reply?: Packet, evidence?: string): SwitchTrace {
    const { id, name } = host;
    const read = this.reads.get(id)!;
    if (read.status === 'not-checked') return { id, name, actual: 'not-checked', reason: read.reason };
    const row = read.rules.lookup(packet);
    const actual = treatment(read.rules, row);
    if (actual === 'not-checked')
      return { id, name, actual, reason: read.gaps?.[0]?.reason ?? 'Scout cannot judge the rule that decides it' };
    if (row === undefined) return { id, name, actual, ...(evidence && { evidence }) };
    const rule = read.rules.at(row);
    const label = read.labelOf?.(row) ?? `priority ${rule.priority}`;
    const replyBlocked = reply && actual === 'permit' && treatment(read.rules, read.rules.lookup(reply)) === 'deny';
    const { rules } = this.policy;
    const bothPass = actual === 'permit' && treatment(rules, expected) === 'permit';
    return {
      id,
      name,
      actual,
      rule: `${describeRule(this.names.rule(rule))} (${label})`,
      ...(replyBlocked && { replyBlocked }),
      ...(bothPass && compareTargets(rules.at(expected!).target, rule.target)),
      ...(evidence && { evidence }),
    };
  }
}

/** Whether a switch treats a packet, or its reply, against the policy. */
export function switchDiffers(
  { actual, replyBlocked, bypasses, divertsTo }: SwitchTrace,
  intended: Treatment,
): boolean {
  if (intended === 'not-checked' || actual === 'not-checked') return false;
  return actual !== intended || (replyBlocked ?? bypasses ?? divertsTo) !== undefined;
}

export function replyTo(probe: Probe): Probe {
  return { ...probe, srcPort: probe.dstPort, dstPort: probe.srcPort, tcpFlags: REPLY_FLAGS };
}

function compareTargets(intended?: string, actual?: string): Pick<SwitchTrace, 'bypasses' | 'divertsTo'> {
  if (intended === actual) return {};
  return { ...(intended !== undefined && { bypasses: intended }), ...(actual !== undefined && { divertsTo: actual }) };
}

/** What a switch's reading says of the pair that an expected rule belongs to. */
function evidenceFor(policy: CompiledPolicy, read: SwitchRead, rule?: RuleId): { excuse?: Excuse; evidence?: string } {
  if (rule === undefined || policy.pairOfRule[rule] === NONE) return {};
  const ends = endsOf(policy, policy.pairOfRule[rule]!);
  const entry = read.pairs?.find(({ pair }) => endsOf(policy, pair) === ends);
  if (read.status === 'read') return { excuse: read.excused?.get(rule), evidence: entry?.evidence };
  return entry?.status === 'idle' ? { excuse: 'idle', evidence: entry.evidence } : {};
}

/** Of the switches' deciding rules, one that is unjudged speaks for all: the others cannot rule it out. */
function strongest(rules: RuleTable, ids: readonly (number | undefined)[]): number | undefined {
  return ids.find((id) => treatment(rules, id) === 'not-checked') ?? ids.find((id) => id !== undefined);
}

function treatment(rules: RuleTable, row: number | undefined): Treatment {
  const action = row === undefined ? DENY : rules.action[row];
  return action === UNJUDGED ? 'not-checked' : action === DENY ? 'deny' : 'permit';
}
