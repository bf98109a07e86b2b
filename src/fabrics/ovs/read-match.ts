import {
  ETHER_TYPE,
  HEADER_BITS,
  type HeaderField,
  type HeaderMatch,
  joinRanges,
  oneOf,
  type Range,
  TCP_FLAG,
  type ValueSet,
} from '../../model/header.js';
import { ANY, SCOPE_BITS, TAG_BITS } from '../../model/rule.js';
import type { KeyFields } from './settings.js';

export type KeyPart = keyof KeyFields;

/** What a flow's match says. Where terms are `unmodelled`, the rest describes more packets than the flow matches. */
export interface OvsFlowMatch extends Record<KeyPart, number[]> {
  /** Undefined for a flow on every kind of frame. */
  etherType?: number;
  header: HeaderMatch;
  unmodelled: string[];
}

const KEY_BITS: Record<KeyPart, number> = { scope: SCOPE_BITS, src: TAG_BITS, dst: TAG_BITS };
export const KEY_PARTS = Object.keys(KEY_BITS) as readonly KeyPart[];
/** A rule has one scope and one tag each way, so a mask on one of them is spelt out, up to this many free bits. */
const MAX_FREE_KEY_BITS = 4;

const { ipv4, ipv6, arp } = ETHER_TYPE;
export const SHORTHANDS: ReadonlyMap<string, readonly [etherType: number, protocol?: number]> = new Map(
  Object.entries({
    ip: [ipv4],
    icmp: [ipv4, 1],
    tcp: [ipv4, 6],
    udp: [ipv4, 17],
    sctp: [ipv4, 132],
    ipv6: [ipv6],
    icmp6: [ipv6, 58],
    tcp6: [ipv6, 6],
    udp6: [ipv6, 17],
    sctp6: [ipv6, 132],
    arp: [arp],
    rarp: [0x8035],
    mpls: [0x8847],
    mplsm: [0x8848],
  } as const),
);

const HEADER_TERMS: ReadonlyMap<string, HeaderField> = new Map(
  Object.entries({ nw_proto: 'protocol', tp_src: 'srcPort', tp_dst: 'dstPort', icmp_type: 'icmpType' } as const),
);
const FLAG_BITS: ReadonlyMap<string, number> = new Map(Object.entries(TCP_FLAG));

/** Reads a match as `ovs-ofctl` prints it. */
export function readOvsMatch(text: string, fields: KeyFields): OvsFlowMatch {
  const match: OvsFlowMatch = { scope: [ANY], src: [ANY], dst: [ANY], header: {}, unmodelled: [] };
  for (const term of text === '' ? [] : text.split(',')) {
    const [name = '', value = ''] = term.split('=');
    if (!readTerm(match, name, value, fields)) match.unmodelled.push(term);
  }
  return match;
}

/** Narrows `match` by one term. False when the term is not modelled. */
function readTerm(match: OvsFlowMatch, name: string, value: string, fields: KeyFields): boolean {
  const part = KEY_PARTS.find((candidate) => fields[candidate] === name);
  if (part) {
    const values = readKey(value, KEY_BITS[part]);
    if (values) match[part] = values;
    return values !== undefined;
  }
  const [etherType, protocol] = name === 'dl_type' && isNumber(value) ? [Number(value)] : (SHORTHANDS.get(name) ?? []);
  if (etherType !== undefined) {
    match.etherType = etherType;
    if (protocol !== undefined) match.header.protocol = oneOf(protocol);
    return true;
  }
  const [field, values] = readHeaderTerm(name, value) ?? [];
  if (field && values) match.header[field] = values;
  return values !== undefined || name === 'eth';
}

function readHeaderTerm(name: string, value: string): [HeaderField, ValueSet | undefined] | undefined {
  const field = HEADER_TERMS.get(name);
  if (field) return [field, readMasked(value, HEADER_BITS[field])];
  if (name === 'tcp_flags') return ['tcpFlags', readFlags(value)];
  if (name === 'nw_tos' && isNumber(value)) return ['dscp', readMasked(String(Number(value) >> 2), HEADER_BITS.dscp)];
  if (name === 'nw_frag' && (value === 'yes' || value === 'no')) return ['fragment', oneOf(value === 'yes' ? 1 : 0)];
  return undefined;
}

function readKey(text: string, bits: number): number[] | undefined {
  if (isNumber(text)) return Number(text) < 2 ** bits ? [Number(text)] : [];
  const ranges = readMasked(text, bits, MAX_FREE_KEY_BITS);
  return ranges?.flatMap(([low, high]) => Array.from({ length: high - low + 1 }, (_, offset) => low + offset));
}

/** Reads `80` or `0x100/0xff00`. A value wider than `bits` matches nothing. */
function readMasked(text: string, bits: number, maxFreeBits = bits): ValueSet | undefined {
  const [value = '', mask] = text.split('/');
  if (!isNumber(value) || (mask !== undefined && !isNumber(mask))) return undefined;
  if (Number(value) >= 2 ** bits) return [];
  if (mask === undefined) return [[Number(value), Number(value)]];
  const fixed = Number(BigInt.asUintN(bits, BigInt(mask)));
  const fixedBits = fixed.toString(2).replaceAll('0', '').length;
  return bits - fixedBits <= maxFreeBits ? valuesUnderMask(Number(value), fixed, bits) : undefined;
}

/** Reads `+syn-ack`. The other spelling, `syn|ack`, also fixes flags that the model does not have. */
function readFlags(text: string): ValueSet | undefined {
  if (!/^([+-][a-z]+)+$/.test(text)) return undefined;
  let value = 0;
  let mask = 0;
  for (const [, sign, name = ''] of text.matchAll(/([+-])([a-z]+)/g)) {
    const bit = FLAG_BITS.get(name);
    if (bit === undefined) return undefined;
    mask |= bit;
    if (sign === '+') value |= bit;
  }
  return valuesUnderMask(value, mask, HEADER_BITS.tcpFlags);
}

function valuesUnderMask(value: number, mask: number, bits: number): ValueSet {
  // Free bits below the lowest fixed one give a run of values; each choice of the other free bits starts a run.
  const runLength = mask === 0 ? 2 ** bits : mask & -mask;
  const free = (2 ** bits - runLength) & ~mask;
  const ranges: Range[] = [];
  for (let choice = free; ; choice = (choice - 1) & free) {
    const low = (value & mask) | choice;
    ranges.push([low, low + runLength - 1]);
    if (choice === 0) return joinRanges(ranges);
  }
}

function isNumber(text: string): boolean {
  return /^(\d+|0x[\da-f]+)$/.test(text);
}
