import type { Packet } from './rule.js';

export const DEMANDS = ['reach', 'not-reach', 'reach-only'] as const;
export type RequirementKind = (typeof DEMANDS)[number];

/** A requirement that is broken between two EPGs. */
export interface Violation {
  /** Its name. */
  requirement: string;
  must: RequirementKind;
  /** EPG ids, in the direction that opens the connection. */
  from: string;
  to: string;
  fromName: string;
  toName: string;
  /** What passes and must not, or must pass and does not. */
  traffic: string[];
  /** One packet of that traffic. Left out when an EPG is gone. */
  packet?: Packet;
  /** The names of the contracts whose rules are behind it. */
  contracts: string[];
  /** Such as "contract shop/ssh permits it". */
  cause: string;
  /** Set when the policy keeps the requirement and this switch's rules do not. */
  switch?: string;
  /** In a prediction: it is broken in the same way before the change. */
  already?: true;
}

export interface RequirementStatus {
  name: string;
  /** `error`: it cannot be judged, as when it matches no EPG. */
  status: 'kept' | 'broken' | 'not-checked' | 'error';
  /** How many there are, of which a report lists the first few. */
  violations: number;
  reason?: string;
}
