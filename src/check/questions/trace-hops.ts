// Follows a packet and its reply through the devices of a service graph.
import { matchesHeader, USUAL_HEADER } from '../../model/header.js';
import { distinctBy } from '../../model/lists.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { ANY, keyText, matchesPacket, type Packet, type RuleKey } from '../../model/rule.js';
import { passes } from '../../model/rule-table.js';
import type { ServiceHop, ServicePath } from '../../model/service-path.js';
import { hasPorts } from '../../model/traffic.js';
import { describeRule } from '../report/wording.js';
import {
  type PacketTrace,
  type PacketTracer,
  type Probe,
  replyTo,
  type SwitchTrace,
  type Treatment,
} from './trace-packet.js';

export interface HopTrace {
  from: string;
  to: string;
  isReply: boolean;
  intended: Treatment;
  /** The policy's deciding rule. */
  rule?: string;
  switches: SwitchTrace[];
}

/** One direction of a path, in the numbers that rules match on. */
export interface Leg extends RuleKey {
  isReply: boolean;
}

/** A service path as seen from the end that a trace starts at. */
export interface Way {
  hops: (ServiceHop & { legs: Leg[] })[];
  switches: readonly string[];
}

/** The ways that begin with the leg `there`, whichever of its ends is the consumer. */
export function waysAlong(policy: CompiledPolicy, paths: readonly ServicePath[], there: Leg, back: Leg): Way[] {
  return paths.flatMap(({ ends, hops, switches }) =>
    [there, back]
      .filter(
        (leg) => ends.scope === leg.scope && [ANY, leg.src].includes(ends.src) && [ANY, leg.dst].includes(ends.dst),
      )
      .map((fromConsumer) => ({
        switches,
        hops: hops
          .map((hop) => {
            const isReply = hop.isReply !== fromConsumer.isReply;
            return { ...hop, isReply, legs: legsOf(policy, hop, isReply ? back : there) };
          })
          .sort((a, b) => Number(a.isReply) - Number(b.isReply)),
      })),
  );
}

/** Undefined for a packet that passes no device. `first` stands for the whole way where one answer is wanted. */
export function traceHops(
  policy: CompiledPolicy,
  tracer: PacketTracer,
  ways: readonly Way[],
  packet: Packet,
): { first: PacketTrace; hops: HopTrace[] } | undefined {
  const way = ways.find((candidate) => takes(policy, candidate, packet));
  if (!way) return undefined;
  const [there, back] = [false, true].map((isReply) => way.hops.filter((hop) => hop.isReply === isReply));
  const answer = hasPorts(packet.protocol) ? replyTo(packet) : packet;
  const carried = back!.every((hop) => carries(policy, hop, answer)) ? [...there!, ...back!] : there!;
  const traces = carried.map(({ legs, isReply }) =>
    merged(legs.map(({ scope, src, dst }) => tracer.trace({ ...(isReply ? answer : packet), scope, src, dst }))),
  );
  // Where packets are addressed to the device, no rule may join the two ends.
  const isAddressed = !carried[0]!.legs.some(({ dst }) => dst === packet.dst);
  const direct = isAddressed ? tracer.trace(packet).switches.filter(({ actual }) => actual === 'permit') : [];
  traces[0]!.switches.push(...direct.map((entry) => ({ ...entry, bypasses: carried[0]!.to })));
  const hops = carried.map(({ from, to, isReply }, place): HopTrace => {
    const { intended, ruleId, switches } = traces[place]!;
    const rule = ruleId !== undefined && { rule: describeRule(tracer.names.expectedRule(ruleId)) };
    return { from, to, isReply, intended, ...rule, switches };
  });
  return { first: traces[0]!, hops };
}

/** A hop has rules in two scopes where its ends are in two VRFs. `ends` fills in their wildcards. */
function legsOf({ rules }: CompiledPolicy, hop: ServiceHop, ends: Leg): Leg[] {
  const legs = hop.rules.map((rule): Leg => {
    const { scope, src, dst } = rules.at(rule);
    return { scope, src: src === ANY ? ends.src : src, dst: dst === ANY ? ends.dst : dst, isReply: ends.isReply };
  });
  return distinctBy(legs, keyText);
}

/** Another contract may take the packet straight to the far end, or a deny may stop it. */
function takes(policy: CompiledPolicy, { hops }: Way, packet: Packet): boolean {
  const [first] = hops;
  if (!first || first.isReply || !hops.every((hop) => hop.isReply || carries(policy, hop, packet))) return false;
  const { rules } = policy;
  const deciding = rules.lookup(packet);
  if (deciding !== undefined && first.rules.includes(deciding)) return true;
  const isAddressed = !first.rules.some((rule) => matchesPacket(rules.at(rule), packet));
  return isAddressed && (deciding === undefined || !passes(rules.action[deciding]!));
}

function carries({ rules }: CompiledPolicy, hop: ServiceHop, probe: Probe): boolean {
  return hop.rules.some((rule) => matchesHeader(rules.at(rule).header, { ...USUAL_HEADER, ...probe }));
}

function merged(traces: readonly PacketTrace[]): PacketTrace {
  return {
    ...traces[0]!,
    switches: traces.flatMap(({ switches }) => switches),
    idle: traces.flatMap(({ idle }) => idle),
  };
}
