import type { Fault } from './events.js';
import type { Capacity, Gap } from './fabric-state.js';
import type { OptionalPair } from './pair-status.js';
import type { ObjectRef } from './policy.js';
import type { Packet } from './rule.js';
import type { RuleTable } from './rule-table.js';

/** `blocked`: the policy permits it and the switch does not. `exposed`: the other way round, or it skips a device. */
export type Effect = 'blocked' | 'exposed';

export interface Example {
  type: Effect;
  packet: Packet;
  /** The device that the policy sends it to, and that the switch lets it go around. */
  bypasses?: string;
}

/** How one switch differs from the policy. Lists of expected rules hold RuleIds in ascending order. */
export interface Difference {
  /** Expected rules that decide some packet which the switch treats otherwise. */
  missing: Int32Array;
  /** Those of `missing` that adding again would not mend, because a rule on the switch overrides them. */
  shadowed: Int32Array;
  /** Those of `missing` that are redirects or copies, and whose packets pass another way. */
  bypassed?: Int32Array;
  /** Expected rules that are neither missing nor on the switch word for word: other rules do their work. */
  covered: Int32Array;
  /** Expected rules that are no evidence either way, because all the packets they decide are unjudged. */
  unjudged: Int32Array;
  /** The switch's distinct rules that decide to permit some packet which the policy denies, or sends to a device. */
  extra: RuleTable;
  /** A few, and at least one of each type that occurs. */
  examples: Example[];
}

export interface CheckedSwitch extends Difference {
  id: string;
  status: 'checked';
  /** How many rules the switch holds. */
  ruleCount: number;
  /** By row of `extra`, from `SwitchRead.sourcesOf`. */
  extraSources?: ObjectRef[][];
  /** Those of `unjudged` that the switch is shown not to need. */
  idle?: Int32Array;
  /** Each pair with its status, packed. Left out where that follows from the rules alone. */
  pairs?: Int32Array;
  optional?: readonly OptionalPair[];
  isExcerpt?: boolean;
  gaps: readonly Gap[];
  notes?: readonly string[];
  faults: readonly Fault[];
  capacity?: Capacity;
}

export interface UncheckedSwitch {
  id: string;
  status: 'not-checked';
  reason: string;
  pairs?: Int32Array;
  faults: readonly Fault[];
}

export type SwitchResult = CheckedSwitch | UncheckedSwitch;

export function differs(result: SwitchResult): result is CheckedSwitch {
  return result.status === 'checked' && result.missing.length + result.extra.length > 0;
}

/** By the switch's own count. */
export function isFull(result: SwitchResult): boolean {
  const capacity = result.status === 'checked' ? result.capacity : undefined;
  return capacity !== undefined && capacity.limit > 0 && capacity.used >= capacity.limit;
}
