import type { Check, Checker } from '../check/checker.js';
import type { Repairer } from '../fabrics/repairer.js';
import { messageOf, ScoutError } from '../model/errors.js';
import type { FabricSettings } from '../settings/schema.js';
import { end, requireApplicable } from './approvals.js';
import { carryOut, type RepairContext } from './carry-out.js';
import { Journal } from './journal.js';
import { judge, standings } from './outcome.js';
import type { Intent, Plan } from './plan.js';
import { type PlanDraft, propose } from './propose.js';
import { proposeUndo, reversals } from './propose-undo.js';
import { Recurrence } from './recurrence.js';
import { RepairRecords, type RepairRecordsSetup } from './repair-records.js';
import type { RepairOutcome, Run } from './run.js';
import { NOT_ALLOWED } from './wording.js';

const SNAPSHOT = 'A snapshot cannot be written to. Carry the plan out on the fabric itself.';
const NOT_DURABLE =
  'This plan removes something and restores it. Should Scout stop in between, only a journal in a real Redis can finish it, so set REDIS_URL.';
const STALE = 'The policy or the rules have changed since the plan was made. Make a new one.';

export interface RepairServiceSetup extends RepairRecordsSetup {
  fabric: string;
  rights: Pick<FabricSettings, 'allowReinstall' | 'secondApprover'>;
  checker: Checker;
  /** Whether the store outlives this process. */
  durable: boolean;
  redact(text: string): string;
}

export interface Watcher {
  onStep?(done: number, total: number): void;
  /** Gets the check that follows a plan's writes, before the run ends. */
  onCheck?(plan: Plan, check: Check, startedAt: number): Promise<void> | void;
}

/** Makes and applies the plans of one fabric. */
export class RepairService {
  readonly ledger: RepairRecords;
  private readonly recurrence: Recurrence;

  constructor(private readonly setup: RepairServiceSetup) {
    this.ledger = new RepairRecords(setup);
    this.recurrence = new Recurrence(setup.store, setup.fabric);
  }

  /** A plan from a fresh check. It is not stored, and nothing is written. */
  async plan(id: string, askedBy: string, intent: Intent): Promise<{ plan: Plan; check: Check }> {
    const { fabric, checker, settings, now } = this.setup;
    const check = await checker.check();
    const draft = await this.draft(check, intent);
    const madeAt = now();
    const relapse = intent.action === 'reinstall' ? await this.recurrence.notice(check, madeAt) : undefined;
    const warnings = relapse ? [relapse, ...draft.warnings] : draft.warnings;
    const expiresAt = madeAt + settings.reinstall.planLifetime;
    const plan = { ...draft, id, fabric, askedBy, madeAt, expiresAt, intent, warnings, readOnly: this.readOnly(draft) };
    return { plan, check };
  }

  /** Applies an approved plan, once however often it is asked to. An interrupted plan is finished first. */
  apply(planId: string, watcher: Watcher = {}): Promise<Run> {
    return this.asOnlyWriter(async () => {
      await this.finishInterrupted(watcher);
      const plan = await this.ownPlan(planId);
      if ((await this.ledger.run(planId)).status === 'approved') await this.start(plan, watcher);
      return this.ledger.run(planId);
    });
  }

  /** Finishes the plan whose process died, if there is one, and returns its id. It waits for a writer that lives. */
  recover(watcher: Watcher = {}): Promise<string | undefined> {
    return this.asOnlyWriter(() => this.finishInterrupted(watcher));
  }

  /** Like `recover`, but does nothing while the fabric has a writer. */
  async recoverIfAbandoned(watcher: Watcher): Promise<void> {
    let isAbandoned = false;
    try {
      await this.asOnlyWriter(() => {
        isAbandoned = true;
        return this.finishInterrupted(watcher);
      }, 0);
    } catch (error) {
      if (isAbandoned) throw error;
    }
  }

  private asOnlyWriter<Result>(work: () => Promise<Result>, waitMs?: number): Promise<Result> {
    return this.setup.store.locks.hold(`writer:${this.setup.fabric}`, work, waitMs);
  }

  private async start(plan: Plan, watcher: Watcher): Promise<void> {
    const { checker, rights, now, redact } = this.setup;
    try {
      requireApplicable(plan, { fabric: rights, now: now() });
      const draft = await this.draft(await checker.check(), plan.intent);
      const refusal = draft.basis === plan.basis ? this.readOnly(draft) : STALE;
      if (refusal !== undefined) throw new ScoutError('refused', refusal);
    } catch (error) {
      if (!(error instanceof ScoutError)) throw error;
      await refuse(this.ledger, plan, redact(error.message));
      return;
    }
    await this.work(plan, watcher, async () => undefined);
  }

  private async finishInterrupted(watcher: Watcher): Promise<string | undefined> {
    const planId = await this.ledger.unfinished(this.setup.fabric);
    if (planId === undefined) return undefined;
    const plan = await this.ownPlan(planId);
    await this.work(plan, watcher, async (takesAway) => {
      const mayGoOn = !takesAway && (await this.stillStands(plan));
      return mayGoOn ? undefined : 'Scout was interrupted, and did not go on. Make a new plan for the rest.';
    });
    return planId;
  }

  private async stillStands(plan: Plan): Promise<boolean> {
    const { checker, rights, now } = this.setup;
    if (!rights.allowReinstall || now() >= plan.expiresAt) return false;
    const collection = await checker.fabric.collect().catch(() => undefined);
    return collection?.policyVersion === plan.policyVersion;
  }

  private async work(plan: Plan, watcher: Watcher, objection: RepairContext['objection']): Promise<void> {
    const repairer = this.repairer();
    const journal = await Journal.open(this.ledger, plan);
    if (!journal) return;
    const onStep = (done: number): void => watcher.onStep?.(done, plan.steps.length);
    const stopped = await carryOut({ repairer, journal, objection, onStep, redact: this.setup.redact });
    const outcome = await this.checkAgain(plan, stopped, watcher);
    await journal.close(outcome, reversals(repairer, plan, { journal: journal.marks }).length > 0);
  }

  private async checkAgain(plan: Plan, stopped: string | undefined, watcher: Watcher): Promise<RepairOutcome> {
    const { checker, now, redact } = this.setup;
    if (plan.intent.action === 'undo') await this.recurrence.forget(plan.intent.planId);
    const startedAt = now();
    let check: Check;
    try {
      check = await checker.check();
    } catch (error) {
      const failure = `The check afterwards failed: ${redact(messageOf(error))}`;
      return { result: 'unverified', reason: stopped === undefined ? failure : `${stopped} ${failure}` };
    }
    await watcher.onCheck?.(plan, check, startedAt);
    const found = standings(plan, check);
    if (plan.intent.action === 'reinstall') await this.recurrence.remember(plan.id, now(), found);
    return judge(plan, check, found, stopped);
  }

  private async draft(check: Check, intent: Intent): Promise<PlanDraft> {
    if (intent.action !== 'undo') return propose(this.setup.checker, check, intent);
    return proposeUndo(this.repairer(), check, await this.ownPlan(intent.planId), await this.ledger.run(intent.planId));
  }

  private readOnly({ steps }: PlanDraft): string | undefined {
    const { checker, rights, durable } = this.setup;
    if (!checker.fabric.repairer) return SNAPSHOT;
    if (!rights.allowReinstall) return NOT_ALLOWED;
    return !durable && steps.some(({ restores }) => restores) ? NOT_DURABLE : undefined;
  }

  private repairer(): Repairer {
    const { repairer } = this.setup.checker.fabric;
    if (!repairer) throw new ScoutError('refused', SNAPSHOT);
    return repairer;
  }

  private async ownPlan(id: string): Promise<Plan> {
    const plan = await this.ledger.plan(id);
    if (plan.fabric !== this.setup.fabric) throw new ScoutError('refused', 'That plan is for another fabric.');
    return plan;
  }
}

/** Ends a plan that has not started. One that has is left to its writer. */
export function refuse(ledger: RepairRecords, plan: Plan, reason: string): Promise<Run> {
  return ledger.update(plan, (run) =>
    run.status === 'approved' ? end(plan, run, { result: 'refused', reason }) : undefined,
  );
}
