import {
  ETHER_TYPE,
  HEADER_FIELDS,
  type HeaderMatch,
  includes,
  oneOf,
  TCP_FLAG,
  USUAL_HEADER,
  type ValueSet,
} from './header.js';
import type { Packet } from './rule.js';

export const PROTOCOLS: ReadonlyMap<string, number> = new Map(
  Object.entries({
    icmp: 1,
    igmp: 2,
    tcp: 6,
    egp: 8,
    igp: 9,
    udp: 17,
    gre: 47,
    esp: 50,
    ah: 51,
    icmpv6: 58,
    eigrp: 88,
    ospf: 89,
    pim: 103,
    vrrp: 112,
    l2tp: 115,
    sctp: 132,
  }),
);

const PROTOCOL_NAMES = new Map([...PROTOCOLS].map(([name, number]) => [number, name]));
const ETHER_TYPE_NAMES = new Map<number, string>(Object.entries(ETHER_TYPE).map(([name, number]) => [number, name]));
const IP = String(oneOf(ETHER_TYPE.ipv4, ETHER_TYPE.ipv6));

/** TCP, UDP and SCTP. */
export const WITH_PORTS = oneOf(6, 17, 132);

export function hasPorts(protocol: number): boolean {
  return includes(WITH_PORTS, protocol);
}

export function protocolName(protocol: number): string | undefined {
  return PROTOCOL_NAMES.get(protocol);
}

/** Such as `tcp/443`, `udp from port 53`, `icmp` or `any`. */
export function describeMatch(match: HeaderMatch): string {
  const { dstPort, srcPort, tcpFlags, icmpType, arpOp, fragment, dscp } = match;
  return [
    describeCarrier(match) + (dstPort ? `/${describeValues(dstPort)}` : ''),
    srcPort && `from port ${describeValues(srcPort)}`,
    tcpFlags && describeFlags(tcpFlags),
    icmpType && `type ${describeValues(icmpType)}`,
    arpOp && (includes(arpOp, 1) ? 'request' : 'reply'),
    fragment && (includes(fragment, 1) ? 'fragments' : 'unfragmented'),
    dscp && `dscp ${describeValues(dscp)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** A packet's header in the same words, leaving out what is usual. */
export function describePacket(packet: Packet): string {
  const match: HeaderMatch = {};
  for (const field of HEADER_FIELDS) {
    const value = packet[field];
    const isAbsentPort = value === 0 && field.endsWith('Port') && !hasPorts(packet.protocol);
    if (value !== undefined && value !== USUAL_HEADER[field] && !isAbsentPort) match[field] = oneOf(value);
  }
  const etherType = packet.etherType ?? ETHER_TYPE.ipv4;
  if (etherType !== ETHER_TYPE.ipv4 && etherType !== ETHER_TYPE.ipv6) return describeMatch(match);
  match.protocol = oneOf(packet.protocol);
  // A reply is known by its source port alone.
  if (hasPorts(packet.protocol) && !match.srcPort) match.dstPort = oneOf(packet.dstPort);
  return describeMatch(match);
}

function describeCarrier({ etherType, protocol }: HeaderMatch): string {
  const protocols = protocol && describeValues(protocol, (value) => protocolName(value) ?? `protocol ${value}`);
  if (!etherType) return protocols ?? 'any';
  if (String(etherType) === IP) return protocols ?? 'ip';
  const carrier = describeValues(etherType, (value) => ETHER_TYPE_NAMES.get(value) ?? `0x${value.toString(16)}`);
  if (!protocols) return carrier;
  return carrier === 'ipv4' ? protocols : `${carrier} ${protocols}`;
}

function describeValues(values: ValueSet, name: (value: number) => string = String): string {
  const shown = values.slice(0, 4).map(([low, high]) => (low === high ? name(low) : `${name(low)}-${name(high)}`));
  return shown.join(',') + (values.length > shown.length ? ',…' : '');
}

/** The flags that are enough by themselves, or else those that must all be set. */
function describeFlags(values: ValueSet): string {
  const flags = Object.entries(TCP_FLAG);
  const enough = flags.filter(([, bit]) => includes(values, bit)).map(([name]) => name);
  const lowest = values[0]?.[0] ?? 0;
  if (lowest === 0) return `flags ${describeValues(values)}`;
  if (enough.length > 0) return enough.join(' or ');
  return flags.flatMap(([name, bit]) => (lowest & bit ? [name] : [])).join('+');
}
