import { type Header, type HeaderMatch, matchesHeader, USUAL_HEADER } from './header.js';

/** The wildcard for a scope or a tag. */
export const ANY = -1;

/** Where a fabric declares fields: the tag of the end that a rule knows only by those, such as by its address. */
export const BY_ADDRESS = 0;

export const SCOPE_BITS = 24;
export const TAG_BITS = 16;

/**
 * In the order in which they win at equal priority, weakest first. Packets that an `unjudged` rule decides, on
 * either side, are left out of the comparison: it stands for what is not modelled, or right either way.
 */
export const ACTIONS = ['permit', 'deny', 'unjudged'] as const;

/**
 * These let a packet pass too, by way of a device: `copy` sends it a copy, and `redirect` sends the packet through it.
 * At equal priority they win over a permit, in this order, and lose to a deny.
 */
export const SERVICE_ACTIONS = ['copy', 'redirect'] as const;
export type ServiceAction = (typeof SERVICE_ACTIONS)[number];

export type Action = (typeof ACTIONS)[number] | ServiceAction;

/** The higher priority wins, and a packet that matches nothing is denied. */
export interface Rule {
  priority: number;
  /** The VRF, or ANY. */
  scope: number;
  /** The source EPG's tag, or ANY. */
  src: number;
  dst: number;
  header: HeaderMatch;
  action: Action;
  /** The device of a redirect or a copy. Rules with different targets treat a packet differently. */
  target?: string;
  /** Set where the fabric declares further fields. `header` is then only the least match around the rule's. */
  declared?: DeclaredMatch;
}

/** What a rule or a packet has in a fabric's declared fields, in the operator's words. */
export interface DeclaredText {
  /** Addresses. */
  from?: string;
  to?: string;
  /** The sender's tag, where the key does not hold it. */
  fromTag?: number;
  remark?: string;
}

export interface DeclaredMatch extends DeclaredText {
  /** Equal for equal matches, in every check. */
  hash: number;
  /** The whole match, for another process. */
  readonly diagram: readonly number[];
}

export type RuleKey = Pick<Rule, 'scope' | 'src' | 'dst'>;

export function keyText({ scope, src, dst }: RuleKey): string {
  return `${scope} ${src} ${dst}`;
}

/** A header field that is left out has its value from USUAL_HEADER. */
export interface Packet extends Partial<Header> {
  scope: number;
  src: number;
  dst: number;
  protocol: number;
  srcPort: number;
  dstPort: number;
  declared?: DeclaredText;
}

/** Leaves declared fields aside. */
export function matchesPacket(rule: Rule, packet: Packet): boolean {
  return (
    (rule.scope === ANY || rule.scope === packet.scope) &&
    (rule.src === ANY || rule.src === packet.src) &&
    (rule.dst === ANY || rule.dst === packet.dst) &&
    matchesHeader(rule.header, { ...USUAL_HEADER, ...packet })
  );
}

/** Names a rule by its content, so that it can be recognised in another check. `header` must come from a pool. */
export function ruleKey({ priority, scope, src, dst, header, action, target, declared }: Rule): string {
  return `${priority} ${scope} ${src} ${dst} ${action} ${JSON.stringify(header)}${declared?.hash ?? ''}${target === undefined ? '' : ` ${target}`}`;
}
