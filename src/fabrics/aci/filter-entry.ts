// The policy's vzEntry and the leaf's actrlEntry spell their values alike, so one reader serves both.
import { ScoutError } from '../../model/errors.js';
import {
  between,
  ETHER_TYPE,
  type HeaderField,
  type HeaderMatch,
  maxValue,
  oneOf,
  swapPorts,
  TCP_FLAG,
  type ValueSet,
  valuesWhere,
} from '../../model/header.js';
import { PROTOCOLS } from '../../model/traffic.js';
import { shorten } from '../../model/words.js';
import { type ManagedObject, wordOf } from './managed-object.js';

type Names = ReadonlyMap<string, number>;

function names(values: Record<string, number>): Names {
  return new Map(Object.entries(values));
}

const ETHER_TYPES = names({ ...ETHER_TYPE, fcoe: 0x8906, mac_security: 0x88e5, mpls_ucast: 0x8847, trill: 0x22f3 });
const IP_PROTOCOLS: Names = new Map([...PROTOCOLS, ['ospfigp', 89]]);
const PORTS = names({ ftpdata: 20, ssh: 22, smtp: 25, dns: 53, http: 80, pop3: 110, https: 443, rtsp: 554 });
const ARP_OPS = names({ req: 1, reply: 2 });
const ICMP_V4 = names({ 'echo-rep': 0, 'dst-unreach': 3, 'src-quench': 4, echo: 8, 'time-exceeded': 11 });
const ICMP_V6 = names({
  'dst-unreach': 1,
  'time-exceeded': 3,
  'echo-req': 128,
  'echo-rep': 129,
  'nbr-solicit': 135,
  'nbr-advert': 136,
  redirect: 137,
});
const DSCP: Names = new Map([
  ['ef', 46],
  ['va', 44],
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((level) => [`cs${level}`, level * 8] as const),
  ...[1, 2, 3, 4].flatMap((level) => [1, 2, 3].map((drop) => [`af${level}${drop}`, level * 8 + drop * 2] as const)),
]);
/** A packet has the flag when it has any of these bits. */
const FLAGS = names({ ...TCP_FLAG, est: TCP_FLAG.ack | TCP_FLAG.rst });

/** The packets that an entry matches. Throws a ScoutError for a value that it does not know. */
export function matchOfEntry(entry: ManagedObject): HeaderMatch {
  const protocol = numberOf(entry, 'prot', 'protocol', IP_PROTOCOLS, 0);
  const icmpType =
    protocol === PROTOCOLS.get('icmpv6')
      ? numberOf(entry, 'icmpv6T', 'icmpType', ICMP_V6, 0)
      : numberOf(entry, 'icmpv4T', 'icmpType', ICMP_V4, 255);
  const match: HeaderMatch = {
    etherType: etherTypesOf(entry, protocol !== undefined),
    protocol: only(protocol),
    srcPort: portZeroOf(entry, 'source') ?? portsOf(entry, 'sFromPort', 'sToPort'),
    dstPort: portZeroOf(entry, 'destination') ?? portsOf(entry, 'dFromPort', 'dToPort'),
    tcpFlags: flagsOf(entry),
    icmpType: only(icmpType),
    arpOp: only(numberOf(entry, 'arpOpc', 'arpOp', ARP_OPS, 0)),
    fragment: isOn(entry, 'applyToFrag') ? oneOf(1) : undefined,
    dscp: only(numberOf(entry, 'matchDscp', 'dscp', DSCP, 64)),
  };
  return Object.fromEntries(Object.entries(match).filter(([, values]) => values));
}

/** The form for the way back: the ports swapped, and for a stateful TCP entry the ACK flag instead of its own. */
export function reverseMatchOfEntry(entry: ManagedObject): HeaderMatch {
  const match = swapPorts(matchOfEntry(entry));
  const stateful = isOn(entry, 'stateful') && match.protocol?.[0]?.[0] === PROTOCOLS.get('tcp');
  return stateful ? { ...match, tcpFlags: valuesWhere('tcpFlags', (flags) => (flags & TCP_FLAG.ack) > 0) } : match;
}

function isOn(entry: ManagedObject, attribute: string): boolean {
  return ['yes', 'true'].includes(wordOf(entry, attribute));
}

function only(value: number | undefined): ValueSet | undefined {
  return value === undefined ? undefined : oneOf(value);
}

/** Undefined for `unspecified`, which the APIC also writes as the number `wildcard`. */
function numberOf(
  entry: ManagedObject,
  attribute: string,
  field: HeaderField,
  known: Names,
  wildcard: number,
): number | undefined {
  const word = wordOf(entry, attribute);
  if (word === '' || word === 'unspecified') return undefined;
  const value = /^(\d+|0x[\da-f]+)$/.test(word) ? Number(word) : known.get(word);
  if (value === wildcard) return undefined;
  return value !== undefined && value <= maxValue(field) ? value : refuse(entry, attribute);
}

function etherTypesOf(entry: ManagedObject, hasProtocol: boolean): ValueSet | undefined {
  const ip = oneOf(ETHER_TYPE.ipv4, ETHER_TYPE.ipv6);
  if (wordOf(entry, 'etherT') === 'ip') return ip;
  return only(numberOf(entry, 'etherT', 'etherType', ETHER_TYPES, 0)) ?? (hasProtocol ? ip : undefined);
}

function portsOf(entry: ManagedObject, from: string, to: string): ValueSet | undefined {
  const low = numberOf(entry, from, 'dstPort', PORTS, 0) ?? 0;
  const high = numberOf(entry, to, 'dstPort', PORTS, 0) ?? low;
  if (high < low) refuse(entry, to);
  return high === 0 ? undefined : between(low, high);
}

/** Port 0 stands for any port, so matching it takes an entry of its own in the policy, and a flag on the leaf. */
function portZeroOf(entry: ManagedObject, end: 'source' | 'destination'): ValueSet | undefined {
  const isPolicy = entry.className === 'vzEntryPortZero';
  if (!isPolicy && !isOn(entry, 'portZero')) return undefined;
  const attribute = isPolicy ? 'direction' : 'pzDirection';
  const direction = wordOf(entry, attribute) || 'both';
  if (!['both', 'source', 'destination'].includes(direction)) refuse(entry, attribute);
  return direction === 'both' || direction === end ? oneOf(0) : undefined;
}

function flagsOf(entry: ManagedObject): ValueSet | undefined {
  const words = wordOf(entry, 'tcpRules')
    .split(/[\s,]+/)
    .filter((word) => word !== '' && word !== 'unspecified');
  if (words.length === 0) return undefined;
  const masks = words.map((word) => FLAGS.get(word) ?? refuse(entry, 'tcpRules'));
  return valuesWhere('tcpFlags', (flags) => masks.every((mask) => flags & mask));
}

function refuse(entry: ManagedObject, attribute: string): never {
  const value = shorten(entry.attributes[attribute] ?? '', 40);
  throw new ScoutError('bad-input', `${attribute} "${value}" is not understood`);
}
