import { type Bdd, FULL } from '../../../bdd/bdd.js';
import type { Masked } from '../../../bdd/bit-fields.js';
import { memoized } from '../../../bdd/memoized.js';
import { ETHER_TYPE, type HeaderField } from '../../../model/header.js';
import { readConstant } from '../constants.js';
import type { OvnField, OvnPackets } from '../packets.js';
import { joinMasked, NO_BITS, readBits } from './registers.js';

/** A flow's match, less its datapath, its logical ports and its conjunction. Equal texts give the same object. */
export interface OvnFlowMatch {
  headers: Bdd;
  /** What it asks of the registers. Equal conditions are the same object. */
  condition: Masked;
  /** A field that Scout does not model. The flow then applies to some unknown part of `headers`. */
  unknown?: string;
}

const { ipv4, ipv6, arp } = ETHER_TYPE;
const SHORTHANDS = new Map<string, readonly number[]>(
  Object.entries({
    ip: [ipv4],
    ipv6: [ipv6],
    arp: [arp],
    rarp: [0x8035],
    icmp: [ipv4, 1],
    igmp: [ipv4, 2],
    tcp: [ipv4, 6],
    udp: [ipv4, 17],
    sctp: [ipv4, 132],
    icmp6: [ipv6, 58],
    tcp6: [ipv6, 6],
    udp6: [ipv6, 17],
    sctp6: [ipv6, 132],
  }),
);

const FIELDS = new Map(
  Object.entries<OvnField | HeaderField>({
    dl_type: 'etherType',
    dl_src: 'ethSrc',
    dl_dst: 'ethDst',
    nw_proto: 'protocol',
    nw_src: 'ip4Src',
    nw_dst: 'ip4Dst',
    nw_ttl: 'ttl',
    ipv6_src: 'ip6Src',
    ipv6_dst: 'ip6Dst',
    tp_src: 'srcPort',
    tp_dst: 'dstPort',
    icmp_type: 'icmpType',
    icmp_code: 'icmpCode',
  }),
);

/** Scout starts at the ACL stages, where these hold zones and ports that it does not know. */
const UNKNOWN_REGISTERS = /^reg1[1-5]$/;

/** Reads matches such as `tcp,reg0=0x80/0x80,tp_dst=22`. A chassis has the same terms in many flows. */
export function matchReader(packets: OvnPackets): (text: string) => OvnFlowMatch {
  const conditions = new Map<string, Masked>();
  const readTerm = memoized((term: string): Bdd | Masked | string => {
    const [name = '', text = ''] = term.split('=');
    const [etherType, protocol] = SHORTHANDS.get(term) ?? [];
    if (etherType)
      return packets.all(packets.equal('etherType', etherType), protocol ? packets.equal('protocol', protocol) : FULL);
    const [field, constant] = [FIELDS.get(name), readConstant(text)];
    if (constant && name === 'nw_tos') return packets.equal('dscp', constant.value >> 2n);
    if (constant && field) return packets.masked(field, { value: constant.value, mask: constant.mask ?? -1n });
    return (UNKNOWN_REGISTERS.test(name) ? undefined : readBits(name, text)) ?? name;
  });

  return memoized((text: string): OvnFlowMatch => {
    const match: OvnFlowMatch = { headers: FULL, condition: NO_BITS };
    let tests = '';
    for (const term of text.split(',').reverse()) {
      const read = term === '' ? FULL : readTerm(term);
      if (typeof read === 'number') match.headers = packets.sets.and(read, match.headers);
      else if (typeof read === 'string') match.unknown = `the field ${read}`;
      else tests += `${term},`;
    }
    if (!conditions.has(tests)) {
      const parts = tests.split(',').slice(0, -1);
      conditions.set(tests, parts.map((term) => readTerm(term) as Masked).reduce(joinMasked, NO_BITS));
    }
    match.condition = conditions.get(tests)!;
    return match;
  });
}
