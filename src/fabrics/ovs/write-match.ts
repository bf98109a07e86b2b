import { ETHER_TYPE, HEADER_BITS, type HeaderMatch, TCP_FLAG, type ValueSet } from '../../model/header.js';
import { ANY, type Rule } from '../../model/rule.js';
import { KEY_PARTS, SHORTHANDS } from './read-match.js';
import type { KeyFields } from './settings.js';

type Masked = readonly [value: number, mask: number];

const PROTOCOL_SHORTHANDS = new Map(
  [...SHORTHANDS].flatMap(([name, [etherType, protocol]]) => (etherType === ETHER_TYPE.ipv4 ? [[protocol, name]] : [])),
);

/**
 * The matches of the flows that together match what `rule` does, or undefined when it takes more than `most`.
 * Each term is spelt as `ovs-ofctl` prints it, so that a flow can be found again by its text.
 */
export function writeMatches(rule: Rule, fields: KeyFields, most: number): string[] | undefined {
  const key = KEY_PARTS.filter((part) => rule[part] !== ANY).map((part) => [`${fields[part]}=${hex(rule[part])}`]);
  const [carriers, ...narrowings] = alternativesOf(rule.header);
  const choices = [carriers, ...key, ...narrowings].filter((terms) => terms !== undefined);
  if (choices.reduce((product, terms) => product * terms.length, 1) > most) return undefined;
  return choices.reduce((matches, terms) => matches.flatMap((match) => terms.map((term) => `${match},${term}`)));
}

/** For each field that is narrowed, the terms of which a packet must match one. */
function alternativesOf(header: HeaderMatch): (string[] | undefined)[] {
  const { protocol, srcPort, dstPort, tcpFlags, icmpType, dscp, fragment } = header;
  return [
    protocol ? each(protocol).map((value) => PROTOCOL_SHORTHANDS.get(value) ?? `ip,nw_proto=${value}`) : ['ip'],
    dscp && each(dscp).map((value) => `nw_tos=${value << 2}`),
    fragment && each(fragment).map((value) => `nw_frag=${value === 1 ? 'yes' : 'no'}`),
    srcPort && prefixes(srcPort, HEADER_BITS.srcPort).map((ports) => `tp_src=${spellPorts(ports)}`),
    dstPort && prefixes(dstPort, HEADER_BITS.dstPort).map((ports) => `tp_dst=${spellPorts(ports)}`),
    icmpType && each(icmpType).map((value) => `icmp_type=${value}`),
    tcpFlags && prefixes(tcpFlags, HEADER_BITS.tcpFlags).map((flags) => `tcp_flags=${spellFlags(flags)}`),
  ];
}

function each(values: ValueSet): number[] {
  return values.flatMap(([low, high]) => Array.from({ length: high - low + 1 }, (_, offset) => low + offset));
}

/** The fewest prefixes that make up `values`. */
function prefixes(values: ValueSet, bits: number): Masked[] {
  const found: Masked[] = [];
  for (const [low, high] of values) {
    for (let start = low; start <= high; ) {
      let size = start === 0 ? 2 ** bits : start & -start;
      while (start + size - 1 > high) size /= 2;
      found.push([start, 2 ** bits - size]);
      start += size;
    }
  }
  return found;
}

function spellPorts([value, mask]: Masked): string {
  return mask === 0xffff ? String(value) : `0x${value.toString(16)}/${hex(mask)}`;
}

function spellFlags([value, mask]: Masked): string {
  return Object.entries(TCP_FLAG)
    .filter(([, bit]) => mask & bit)
    .map(([name, bit]) => (value & bit ? `+${name}` : `-${name}`))
    .join('');
}

function hex(value: number): string {
  return value === 0 ? '0' : `0x${value.toString(16)}`;
}
