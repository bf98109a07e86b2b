import type { Change, Fault, Instant, Signature } from '../../model/events.js';
import { sumOf } from '../../model/lists.js';
import type { CompiledPolicy, ObjectRef } from '../../model/policy.js';
import type { SwitchResult } from '../../model/switch-result.js';

/** All that localization and correlation may look at: only what a real fabric gives. */
export interface Evidence {
  policy: CompiledPolicy;
  /** The switches that the check covered. One that is absent or not checked is no evidence. */
  switches: readonly SwitchResult[];
  changes: readonly Change[];
  /** The fabric's faults and those that reading the switches showed. */
  faults: readonly Fault[];
  signatures: readonly Signature[];
  now: Instant;
  /** How long a change counts as recent. */
  recentMs: number;
  /** By switch: an earlier check found it sound after every change up to that time. */
  lastCheck?: ReadonlyMap<string, { soundUpTo?: Instant }>;
}

/** The differences on one switch that a suspect accounts for. */
export interface Explained {
  switchId: string;
  /** RuleIds. */
  missing: Int32Array;
  /** Rows of that switch's `extra`. */
  extra: Int32Array;
}

/** One entry of the hypothesis. */
export interface Culprit {
  /** It may have left the policy, as a deleted contract has. */
  object: ObjectRef;
  alternatives: ObjectRef[];
  reason: string;
  confidence?: number;
  /** The controller, which cannot be listed, is an alternative too. */
  orController?: true;
  hitRatio: number;
  coverage: number;
  explained: Explained[];
  /** The id of a signature that the rules themselves point to, with no fault logged. */
  inferredCause?: string;
}

export function differencesIn(parts: Iterable<Explained>): number {
  return sumOf(parts, ({ missing, extra }) => missing.length + extra.length);
}
