// OVN in Scout's model. A rule's scope is a logical switch, and one of its tags is the port that it guards. The other
// tag is BY_ADDRESS, since a peer is whatever has certain addresses. The rest is in the fields that are declared here.
import { type Bdd, EMPTY, FULL } from '../../bdd/bdd.js';
import { allBits, unionOf } from '../../bdd/bit-fields.js';
import { DeclaredFields } from '../../model/declared-fields.js';
import { ETHER_TYPE } from '../../model/header.js';
import type { ACTIONS, DeclaredText } from '../../model/rule.js';
import { formatAddress, readConstant } from './constants.js';

/** Addresses come late, so that all rules on one address set share its diagram. */
const WIDTHS = {
  /** The two stages of `from-lport` have the same tags, and this tells them apart. */
  afterLb: 1,
  state: 2,
  icmpCode: 8,
  /** For `to-lport`: the key of the port that the packet entered the logical switch by. */
  inport: 16,
  ip4Src: 32,
  ip4Dst: 32,
  ip6Src: 128,
  ip6Dst: 128,
  ethSrc: 48,
  ethDst: 48,
  ttl: 8,
};
export type OvnField = keyof typeof WIDTHS;

/** No real packet is `meant`. It stands for those that an invalid ACL was written for, since nobody can say which. */
export const STATE = { new: 0n, established: 1n, reply: 2n, meant: 3n } as const;

export type AclAction = (typeof ACTIONS)[number];

/** A packet must pass all three. */
export const STAGES = ['from-lport', 'after-lb', 'to-lport'] as const;
export type AclStage = (typeof STAGES)[number];

export const TIERS = 4;
/** What OVN adds to an ACL's priority, to leave room for its defaults. */
export const ACL_PRIORITY_OFFSET = 1000;
const TIER_SPAN = 2 ** 16;

/** One order for all tiers of a stage, of which the first wins. The stage's default has 0. */
export function priorityIn(tier: number, flowPriority: number): number {
  return (TIERS - tier) * TIER_SPAN + flowPriority;
}

/** Neighbour and multicast listener discovery, which OVN lets past every ACL. */
const DISCOVERY_TYPES = [130, 131, 132, 133, 134, 135, 136, 143];
const MOST_NAMED = 3;

const address = (text: string): bigint => readConstant(text)!.value;
/** Stands for any ordinary MAC address, and so is never shown. */
const UNICAST = address('00:00:5e:00:53:01');
const USUAL = {
  ethDst: UNICAST,
  ethSrc: UNICAST,
  ip4Src: address('192.0.2.1'),
  ip4Dst: address('192.0.2.1'),
  ip6Src: address('2001:db8::1'),
  ip6Dst: address('2001:db8::1'),
  ttl: 64n,
};

export class OvnPackets extends DeclaredFields<OvnField> {
  private readonly unions = new Map<string, Bdd>();
  readonly ip4 = this.equal('etherType', ETHER_TYPE.ipv4);
  readonly ip6 = this.equal('etherType', ETHER_TYPE.ipv6);
  readonly ip = this.sets.or(this.ip4, this.ip6);
  /** All but discovery. */
  readonly judgeable = this.sets.minus(
    FULL,
    this.all(
      this.ip6,
      this.equal('protocol', 58),
      this.any(DISCOVERY_TYPES.map((type) => this.equal('icmpType', type))),
    ),
  );

  constructor() {
    super(WIDTHS, USUAL);
  }

  all(...parts: Bdd[]): Bdd {
    return parts.reduceRight((rest, part) => this.sets.and(part, rest), FULL);
  }

  /** Kept, since an address set or a range of ports comes again for each state, ACL, port and chassis. */
  any(parts: readonly Bdd[]): Bdd {
    if (parts.length < 2) return parts[0] ?? EMPTY;
    const sorted = parts.toSorted((a, b) => a - b);
    const key = sorted.join();
    return this.unions.get(key) ?? this.unions.set(key, unionOf(this.sets, sorted)).get(key)!;
  }

  describe(set: Bdd): DeclaredText {
    const only = (field: OvnField): bigint | undefined => {
      const [first, second] = this.valuesOf(set, field, 2) ?? [];
      return first?.mask === allBits(WIDTHS[field]) && !second ? first.value : undefined;
    };
    const [state, inport, code] = [only('state'), only('inport'), only('icmpCode')];
    const [from, to] = [this.addressesIn(set, 'Src'), this.addressesIn(set, 'Dst')];
    const remarks = [
      code !== undefined && `code ${code}`,
      state === STATE.established && 'once established',
      state === STATE.reply && 'replies',
      only('afterLb') === 1n && 'after load balancing',
      state === STATE.meant && 'what an invalid ACL is meant for',
    ].filter(Boolean);
    return {
      ...(from && { from }),
      ...(to && { to }),
      ...(inport && { fromTag: Number(inport) }),
      ...(remarks.length > 0 && { remark: remarks.join(', ') }),
    };
  }

  shownPriority(priority: number): number {
    return Math.max(0, (priority % TIER_SPAN) - ACL_PRIORITY_OFFSET);
  }

  /** Undefined where it takes every address of each family that it has. */
  private addressesIn(set: Bdd, end: 'Src' | 'Dst'): string | undefined {
    const names = (['ip4', 'ip6'] as const).flatMap((family) => {
      const part = this.sets.and(set, this[family]);
      const values = part === EMPTY ? [] : this.valuesOf(part, `${family}${end}`, MOST_NAMED + 1);
      return values?.map((masked) => formatAddress(masked, WIDTHS[`${family}${end}`])) ?? [];
    });
    const [mac, ...more] = this.valuesOf(set, `eth${end}`, 2) ?? [];
    const isOneMac = mac?.mask === allBits(48) && mac.value !== UNICAST && more.length === 0;
    if (names.length === 0 && isOneMac) return formatAddress(mac, 48);
    return names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ' and more' : '') || undefined;
  }
}
