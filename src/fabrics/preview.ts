import type { Capacity, ConfigProblem, Gap } from '../model/fabric-state.js';
import type { HeaderMatch } from '../model/header.js';
import type { CompiledPolicy, ObjectRef } from '../model/policy.js';
import type { RuleKey } from '../model/rule.js';
import type { ServicePath } from '../model/service-path.js';
import type { AciChange } from './aci/changes/change.js';
import type { SnapshotPolicy } from './snapshot/policy-schema.js';

/** A change that has been read, and not yet made: plain data, without the secrets of the file that it came from. */
export type Proposal =
  | AciChange
  | { type: 'snapshot'; name: string; policy: SnapshotPolicy }
  | { type: 'deletion'; name: string; object: ObjectRef };

/** A fabric's policy before and after some changes. */
export interface Preview {
  /**
   * These two may leave out the same part of the policy, one that the changes cannot reach. An EPG pair whose rules
   * differ has all its rules in both.
   */
  before: CompiledPolicy;
  after: CompiledPolicy;
  /** All of the changed policy. It can take as long as reading the fabric did. */
  wholeAfter(): CompiledPolicy;
  /** Of one of those three. */
  servicePathsOf?(policy: CompiledPolicy): readonly ServicePath[];
  /** Objects whose own content changes. Where their rules are unjudged, equal rules do not show equal meaning. */
  reworded: readonly Pick<ObjectRef, 'kind' | 'id'>[];
  /** Why the rules at a key are unjudged. */
  doubtAbout?(key: RuleKey): string | undefined;
  /** Relations that the changes leave without a target. */
  dangling: readonly ConfigProblem[];
  /** The parts of the changes that are not understood or not modelled. */
  gaps: readonly Gap[];
  notes: readonly string[];
  /** What the changed policy itself says of a switch's TCAM, which is known even when the switch cannot be read. */
  capacityOf(switchId: string): Partial<Capacity> | undefined;
}

/** How a policy is written, as far as its rules do not show that. Advice on making room needs it. */
export interface PolicyDetails {
  entriesOf(filterId: string): readonly HeaderMatch[];
  /** Whether the EPG inherits contracts or passes them on, so that a relation is not its own to remove. */
  sharesRelations?(epgId: string): boolean;
  /** One relation can stand for all the EPGs of a VRF. */
  hasVzAny?: boolean;
}
