import type { FabricState } from '../model/fabric-state.js';
import type { RuleId } from '../model/policy.js';
import type { RuleTable } from '../model/rule-table.js';
import type { SwitchResult } from '../model/switch-result.js';

/**
 * Writes to one kind of fabric. It keeps no state between calls: a step is planned in one process, and may be applied
 * in a second and inspected in a third. Rights, locks, the journal and the check afterwards belong to `repair/`.
 */
export interface Repairer {
  /** The ways to reinstall, least disruptive first. Those that the settings forbid are left out. */
  methods: readonly [Method, ...Method[]];
  /**
   * Only reads. The same fabric must give the same proposal, so no times or random names: before a plan is applied it
   * is made again, and refused if its steps differ.
   */
  planReinstall(request: RepairRequest<MissingRules>, method: Method): Promise<RepairProposal>;
  /** Like `planReinstall`. Left out where single rules cannot be removed. */
  planRemoval?(request: RepairRequest<ExtraRules>): Promise<RepairProposal>;
  /** Asks the fabric whether the step has taken effect: before each write, and after a crash or an error. */
  inspect(step: RepairStep): Promise<StepState>;
  /** Makes the step's writes, and never retries one by itself. May return a remark for the audit trail. */
  apply(step: RepairStep): Promise<string | undefined>;
  /** The step that takes `step` back, or undefined where it leaves nothing to take back. */
  reverse(step: RepairStep): RepairStep | undefined;
}

export interface Method {
  /** As typed after `--method`, such as `post-again`. */
  id: string;
  /** A few words, such as "Post the objects again". */
  title: string;
}

export interface RepairRequest<Target> {
  /** What this fabric's own `collect` has just returned. */
  collection: FabricState;
  /** Of every switch, to tell which traffic works now. */
  results: readonly SwitchResult[];
  /** At least one. Switches that are down, or have a fault that rules a reinstall out, are not among them. */
  targets: readonly Target[];
  /** By switch, such a fault. A write must not take rules away from these either: they might not come back. */
  faulty?: ReadonlyMap<string | undefined, Blocker>;
}

export interface MissingRules {
  switch: string;
  /** Ascending. Those of the switch's `shadowed` are included: the repairer knows whether it can get past them. */
  rules: readonly RuleId[];
}

export interface ExtraRules {
  switch: string;
  rules: RuleTable;
}

export interface RepairProposal {
  /** Applied in this order. They mend what the blockers leave; a blocker on everything leaves no steps. */
  steps: RepairStep[];
  blockers: Blocker[];
  /** Sentences that the operator should read before confirming. */
  warnings: string[];
}

/** Why some or all of the rules cannot be mended now. */
export interface Blocker {
  /** Left out when it concerns no one switch. */
  switch?: string;
  reason: string;
  /** What to do first. */
  mend: string;
}

/** The unit of the journal. Plain JSON with no secrets, because it is stored and shown. */
export interface RepairStep {
  /** Such as "Add 4 flows to S2". */
  title: string;
  /** The switches whose rules it changes. */
  switches: string[];
  /** How many of the missing or extra rules are mended once this step is done. */
  mends: number;
  /** Each write exactly, a line each, such as `POST /api/mo/uni/tn-shop.json {…}`. */
  writes: string[];
  /** Traffic that works now and stops, briefly or for good, such as "Web to App, tcp/80". */
  interrupts: string[];
  /**
   * This step puts back what the one before it took away. Once that one has begun, this one is owed: it is carried out
   * after any error or crash, until `inspect` says "done". A plan with such a step needs a journal that outlives Scout.
   */
  restores?: true;
  /** The repairer's own. It comes back from storage, so the repairer parses it. */
  data: unknown;
}

export type StepState =
  /** The fabric is as the step expects to find it. */
  | 'pending'
  /** The fabric is as the step would leave it. */
  | 'done'
  /** Neither: the step was cut short, or someone else was at work. The run stops, unless the step is owed. */
  | 'changed'
  /** The step leaves no trace, like posting an object unchanged. It is applied, but never repeated after a crash. */
  | 'traceless';

export function joinProposals(proposals: readonly RepairProposal[]): RepairProposal {
  return {
    steps: proposals.flatMap(({ steps }) => steps),
    blockers: proposals.flatMap(({ blockers }) => blockers),
    warnings: proposals.flatMap(({ warnings }) => warnings),
  };
}
