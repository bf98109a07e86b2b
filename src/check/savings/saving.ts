import type { ObjectRef } from '../../model/policy.js';
import type { RuleText } from '../../model/report.js';

/** What an operator would do. Traffic reads like `tcp/80`. */
export type SavingStep =
  | { do: 'remove-contract'; contract: ObjectRef }
  | { do: 'remove-filter'; contract: ObjectRef; filter: ObjectRef }
  | { do: 'remove-relation'; contract: ObjectRef; epg: ObjectRef }
  | { do: 'remove-entry'; filter: ObjectRef; entry: string }
  | { do: 'merge-entries'; filter: ObjectRef; entries: string[]; into: string }
  | { do: 'merge-filters'; contract: ObjectRef; filters: ObjectRef[]; into: string }
  /** vzAny takes the side of the contract that `keep` are not on. With none to keep, it takes both. */
  | { do: 'use-vzany'; contract: ObjectRef; vrf: ObjectRef; keep: ObjectRef[] }
  /** Rules of the switch that the policy does not ask for. */
  | { do: 'remove-rules'; rules: RuleText[] };

/** A way to make room on one switch that changes nothing of what passes. It holds alone, and with the others. */
export interface Saving {
  kind: 'redundant' | 'shadowed' | 'adjacent' | 'vzany';
  step: SavingStep;
  /** On this switch, where one rule is one filter entry in one direction. */
  entries: number;
  /** The contracts that permit the same traffic, or that deny it. */
  because: string[];
}
