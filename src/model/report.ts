import type { Change, Fault } from './events.js';
import type { Capacity, ConfigProblem, Gap } from './fabric-state.js';
import type { ObjectRef } from './policy.js';
import type { Action } from './rule.js';
import type { Effect, Example } from './switch-result.js';
import type { RequirementStatus, Violation } from './violation.js';
import type { Words } from './words.js';

export const REPORT_FORMAT = 1;

export const ALGORITHMS = ['ranked', 'scout', 'score'] as const;
export type Algorithm = (typeof ALGORITHMS)[number];

export type Verdict = 'consistent' | 'inconsistent' | 'incomplete';

/** The answer to a check: plain JSON, bounded in size however many rules differ. Times are ISO 8601. */
export interface Report {
  format: typeof REPORT_FORMAT;
  fabric: string;
  takenAt: string;
  algorithm: Algorithm;
  /** Set when the check was of one switch only. */
  onlySwitch?: string;
  /** Left out where they are the paper's. */
  words?: Words;
  /** Set where the fabric cannot try a change. */
  cannotPredict?: true;
  verdict: Verdict;
  summary: Summary;
  /** Left out of reports that were stored before pairs were counted. */
  pairs?: PairCounts;
  /** How many the fabric has. Set when the check covered only `switches`, and says nothing of the others. */
  totalSwitches?: number;
  /** Set when the check covered only the rules of these tenants. */
  onlyTenants?: string[];
  switches: SwitchReport[];
  /** Most likely first. */
  hypothesis: Suspect[];
  /** The one that accounts for most first. */
  rootCauses: RootCause[];
  /** A fair sample when `summary` counts more. */
  findings: Finding[];
  notChecked: Gap[];
  problems: ConfigProblem[];
  /** These two are left out where no requirements were given. They have no part in `verdict`. */
  requirements?: RequirementStatus[];
  violations?: Violation[];
  notes: string[];
}

export interface Summary {
  /** Rules read from the switches. */
  rules: number;
  missing: number;
  /** Those of `missing` that another rule overrides. */
  shadowed: number;
  extra: number;
  /** Missing denies, redirects that traffic goes around, and extra permits. */
  exposures: number;
  affectedPairs: number;
  /** How many objects the failed pairs rely on: what an operator would face without localization. */
  suspectSet: number;
  /** The paper's γ: the hypothesis's size over the suspect set's. */
  reduction: number;
  /** Missing and extra rules that no suspect explains. */
  unexplained: number;
}

/** Every two EPGs that a contract joins in an enforced VRF, each counted once. */
export interface PairCounts {
  verified: number;
  missing: number;
  idle: number;
  notChecked: number;
}

export interface SwitchReport {
  id: string;
  name: string;
  status: 'consistent' | 'inconsistent' | 'not-checked';
  reason?: string;
  /** The switch was read and judged, except for its `notChecked`. */
  partial?: true;
  /** This and the rest are left out for a switch that could not be read. */
  missing?: number;
  extra?: number;
  rules?: number;
  examples?: ReportedExample[];
  notChecked?: Gap[];
  capacity?: Capacity;
  /** Equal in two reports when the switch differs from the policy in the same rules. */
  digest?: string;
}

export interface ReportedExample extends Example {
  /** Such as "App to DB, tcp/700". */
  text: string;
}

export interface Suspect extends ObjectRef {
  /** Its own tenant, and those of the EPGs that it fails. */
  tenants: string[];
  /** Signature ids, or `unknown`. */
  causes: string[];
  /** One line that an operator can verify. */
  reason: string;
  /** From 0 to 1; the paper's algorithms give none. */
  confidence?: number;
  hitRatio: number;
  coverage: number;
  /** Objects that the evidence cannot tell from this one. */
  alternatives: ObjectRef[];
  /** What would settle it: the one check that tells it from its closest rival. */
  decidingCheck?: string;
  /** What it explains. */
  missing: number;
  extra: number;
  pairs: number;
  switches: string[];
  /** Newest first. */
  changes: ReportedChange[];
  faults: ReportedFault[];
  /** The first few of the EPG pairs that it fails, and of those that rely on it and work, as "Web and App". */
  failedPairs: string[];
  workingPairs: string[];
  /** How many pairs rely on it and work. */
  pairsWorking: number;
  /** For the first few of its failed pairs that have a service graph. */
  paths?: ReportedPath[];
}

export interface ReportedPath {
  pair: string;
  hops: ReportedHop[];
}

export interface ReportedHop {
  from: string;
  to: string;
  /** One of its rules, a missing one if it has any. */
  rule: RuleText;
  /** The ids of the switches that lack a rule of it. */
  missingOn: string[];
}

export interface ReportedChange extends Omit<Change, 'at'> {
  at: string;
}

export interface ReportedFault extends Omit<Fault, 'raisedAt' | 'clearedAt'> {
  raisedAt: string;
  clearedAt?: string;
  signature: string;
}

export interface RootCause {
  signature: string;
  /** Left out for a fault of the controller. */
  switch?: string;
  title: string;
  explanation: string;
  nextStep: string;
  reinstallHelps: boolean;
  /** The logged fault behind it; left out when the cause was inferred from the rules alone. */
  fault?: ReportedFault;
}

/** A rule in the operator's words. */
export interface RuleText {
  vrf: string;
  from: string;
  to: string;
  /** Such as `tcp/443`. */
  traffic: string;
  action: Action;
  /** The device of a redirect or a copy. */
  target?: string;
  priority: number;
}

/** One missing or extra rule on one switch. */
export interface Finding extends RuleText {
  switch: string;
  type: 'missing' | 'extra';
  effect: Effect;
  /** Adding the rule again would not help: another rule overrides it. */
  shadowed?: true;
  /** The device that its traffic goes around. */
  bypasses?: string;
  /** The policy objects that it comes from or names. */
  objects: ObjectRef[];
  /** The places in `hypothesis` of the suspects that explain it. */
  suspects: number[];
}
