import type { PairId, RuleId } from './policy.js';
import type { RuleKey } from './rule.js';

/** The way of one contract's traffic from a consumer through service devices to a provider, and back. */
export interface ServicePath {
  pair: PairId;
  /** The tags of packets from the consumer to the provider. */
  ends: RuleKey;
  hops: ServiceHop[];
  /** Where its devices are attached. */
  switches: string[];
}

/** From an EPG or a device to the next, by their names. */
export interface ServiceHop {
  from: string;
  to: string;
  isReply: boolean;
  rules: RuleId[];
}
