import type { Change, Fault, Instant } from './events.js';
import type { Excuse, OptionalPair, PairOnSwitch } from './pair-status.js';
import type { CompiledPolicy, ObjectIndex, ObjectRef, PairId, RuleId } from './policy.js';
import type { RuleTable } from './rule-table.js';
import type { ServicePath } from './service-path.js';

/** Something that was not checked. It counts neither as healthy nor as missing. */
export interface Gap {
  /** Such as "shop/app/web and shop/app/db". */
  subject: string;
  reason: string;
}

/** A mistake in the policy itself, such as a relation to a contract that does not exist. */
export interface ConfigProblem {
  object: ObjectRef;
  message: string;
}

/** An address or a prefix, such as `10.0.0.5` or `10.1.0.0/16`, and the EPG that it belongs to. */
export interface Endpoint {
  address: string;
  epg: ObjectIndex;
}

/** All that is known of a fabric at one moment, except the switches' rules. */
export interface FabricState {
  name: string;
  /** The analysis's "now". */
  takenAt: Instant;
  policy: CompiledPolicy;
  /** Set where the policy, and what is read of each switch, is only of these tenants. */
  tenants?: readonly string[];
  /** The pairs that a report counts, where those are not all of the policy's. */
  contractPairs?: readonly PairId[];
  servicePaths?: readonly ServicePath[];
  changes: readonly Change[];
  faults: readonly Fault[];
  /** Gaps that belong to no one switch. Any gap makes a clean verdict incomplete. */
  gaps: readonly Gap[];
  problems: readonly ConfigProblem[];
  /** Worth telling, but without bearing on the verdict: a file that was of no use, an unreadable change log. */
  notes: readonly string[];
}

/** TCAM entries, as the switch counts them. */
export interface Capacity {
  used: number;
  limit: number;
}

/** The paper's T-type rules of one switch, or why there are none. `faults` are those that the read itself showed. */
export type SwitchRead =
  | {
      status: 'read';
      /** Uses the policy's match pool. Holds only rules in force: one that the hardware refused is left out. */
      rules: RuleTable;
      /** How many rules the switch itself lists, where `rules` has other rows than those. */
      listed?: number;
      /** Expected rules that the switch lacks without being at fault. They are left out of the comparison. */
      excused?: ReadonlyMap<RuleId, Excuse>;
      /** Left out where every expected rule is due. */
      pairs?: readonly PairOnSwitch[];
      optional?: readonly OptionalPair[];
      /** Only some of its rules were asked for, so a stale one can go unseen. */
      isExcerpt?: boolean;
      /** Why some of the packets are unjudged. */
      gaps?: readonly Gap[];
      /** What was assumed in reading it. Switches with the same note are told together. */
      notes?: readonly string[];
      faults?: readonly Fault[];
      /** Further faults, whose evidence counts only beside a difference. */
      faultsBehind?: (difference: { missing: Int32Array; extra: RuleTable }) => Fault[];
      capacity?: Capacity;
      /** The switch's own name for a row, such as a rule id or a flow. */
      labelOf?: (row: number) => string;
      /** Where rules say what made them: the objects, or the switch, that can be why a row is extra. None if those are gone. */
      sourcesOf?: (row: number) => ObjectRef[];
    }
  | { status: 'not-checked'; reason: string; faults?: readonly Fault[]; pairs?: readonly PairOnSwitch[] };
