// The symbols of OVN's match language, as ovn-sb(5) lists them.
import type { HeaderField } from '../../../model/header.js';
import type { OvnField } from '../packets.js';

export interface FieldSymbol {
  field: OvnField | HeaderField;
  bits: number;
  /** The least bit of `field` that it stands for. */
  offset?: number;
  /** A match that a test of the field implies. */
  implies?: string;
  /** It can only be tested for equality. */
  isNominal?: boolean;
}

const ports = (protocol: string): Record<string, FieldSymbol> => ({
  [`${protocol}.src`]: { field: 'srcPort', bits: 16, implies: protocol },
  [`${protocol}.dst`]: { field: 'dstPort', bits: 16, implies: protocol },
});
const icmp = (protocol: string): Record<string, FieldSymbol> => ({
  [`${protocol}.type`]: { field: 'icmpType', bits: 8, implies: protocol, isNominal: true },
  [`${protocol}.code`]: { field: 'icmpCode', bits: 8, implies: protocol, isNominal: true },
});

export const FIELDS: ReadonlyMap<string, FieldSymbol> = new Map(
  Object.entries<FieldSymbol>({
    'eth.src': { field: 'ethSrc', bits: 48 },
    'eth.dst': { field: 'ethDst', bits: 48 },
    'eth.mcast': { field: 'ethDst', bits: 1, offset: 40 },
    'eth.type': { field: 'etherType', bits: 16, isNominal: true },
    'ip.proto': { field: 'protocol', bits: 8, implies: 'ip', isNominal: true },
    'ip.dscp': { field: 'dscp', bits: 6, implies: 'ip', isNominal: true },
    'ip.ttl': { field: 'ttl', bits: 8, implies: 'ip', isNominal: true },
    'ip4.src': { field: 'ip4Src', bits: 32, implies: 'ip4' },
    'ip4.dst': { field: 'ip4Dst', bits: 32, implies: 'ip4' },
    'ip6.src': { field: 'ip6Src', bits: 128, implies: 'ip6' },
    'ip6.dst': { field: 'ip6Dst', bits: 128, implies: 'ip6' },
    ...ports('tcp'),
    ...ports('udp'),
    ...ports('sctp'),
    ...icmp('icmp4'),
    ...icmp('icmp6'),
  }),
);

/** These stand for a test of a nominal field, so they cannot be negated. */
export const NOMINAL_PREDICATES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ip4: 'eth.type == 0x800',
    ip6: 'eth.type == 0x86dd',
    ip: 'ip4 || ip6',
    arp: 'eth.type == 0x806',
    rarp: 'eth.type == 0x8035',
    icmp4: 'ip4 && ip.proto == 1',
    icmp6: 'ip6 && ip.proto == 58',
    icmp: 'icmp4 || icmp6',
    igmp: 'ip4 && ip.proto == 2',
    tcp: 'ip.proto == 6',
    udp: 'ip.proto == 17',
    sctp: 'ip.proto == 132',
    // Discovery is outside the check, so its finer conditions do not matter.
    nd: 'icmp6.type == {135, 136}',
    nd_rs: 'icmp6.type == 133',
    nd_ra: 'icmp6.type == 134',
    nd_ns: 'icmp6.type == 135',
    nd_ns_mcast: 'icmp6.type == 135',
    nd_na: 'icmp6.type == 136',
    mldv1: 'icmp6.type == {130, 131, 132}',
    mldv2: 'icmp6.type == 143',
  }),
);

export const PREDICATES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    'eth.bcast': 'eth.dst == ff:ff:ff:ff:ff:ff',
    'eth.mcastv6': 'eth.dst[32..47] == 0x3333',
    'ip4.src_mcast': 'ip4.src == 224.0.0.0/4',
    'ip4.mcast': 'ip4.dst == 224.0.0.0/4',
    'ip6.mcast': 'ip6.dst == ff00::/8',
  }),
);

/** Some releases also test the MAC address in these, or the IP address in `igmp`. */
export const MULTICAST_PREDICATES: ReadonlySet<string> = new Set(['ip4.mcast', 'ip6.mcast', 'igmp']);
/** The packets on which those releases differ from the others. No host sends them. */
export const ILL_FORMED_MULTICAST = [
  '(ip4.mcast && !eth.mcast)',
  '(ip6.mcast && eth.dst[32..47] != 0x3333)',
  '(igmp && ip4.dst != 224.0.0.0/4)',
].join(' || ');

/** Symbols that OVN has and Scout does not model, each with what it implies. */
const UNMODELLED: readonly [RegExp, string][] = [
  [/^tcp\.flags$/, 'tcp'],
  [/^ip\.(ecn|frag|is_frag|later_frag|first_frag)$/, 'ip'],
  [/^ip6\.(label|mcast_\w+)$/, 'ip6'],
  [/^arp\.(op|[st][ph]a)$/, 'arp'],
  [/^rarp\.(op|[st][ph]a)$/, 'rarp'],
  [/^nd\.(target|sll|tll)$/, 'nd'],
  [/^((x{0,2}reg\d+|pkt\.mark|vlan\.(tci|present|pcp|vid))$|(flags|ct|ct_\w+|tun)(\.|$))/, '1'],
];

export function impliedByUnmodelled(name: string): string | undefined {
  return UNMODELLED.find(([pattern]) => pattern.test(name))?.[1];
}
