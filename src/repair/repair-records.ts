import type { ChainableCommander } from 'ioredis';
import * as z from 'zod';
import type { Log } from '../io/log.js';
import { ScoutError } from '../model/errors.js';
import type { Settings } from '../settings/schema.js';
import type { Destination } from '../store/destination.js';
import { commit, type RecordKind, type Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type AuditEvent, AuditTrail } from './audit.js';
import { PLAN, type Plan } from './plan.js';
import { RUN, type Run } from './run.js';
import { planTitle } from './wording.js';

/** How long after its expiry a plan that nobody confirmed is kept, so that a late click learns what happened. */
const UNUSED_PLAN_MS = 3_600_000;

/** By fabric, the plan that is being applied, or was when its process died. Empty when there is none. */
export const UNFINISHED: RecordKind<string> = { name: 'unfinished-plan', format: 1, schema: z.string() };

/** What a change to a run adds to the audit trail. `nothing new` stores the change without an entry. */
export type Recorded = AuditEvent | 'nothing new';

export interface RepairRecordsSetup {
  store: Store;
  settings: Pick<Settings, 'reinstall'>;
  now(): number;
  log?: Log;
}

/** Plans, their runs and the audit trail, in Redis. */
export class RepairRecords {
  readonly audit: AuditTrail;
  private readonly newPlans: Records<Plan>;
  private readonly newRuns: Records<Run>;
  private readonly plans: Records<Plan>;
  private readonly runs: Records<Run>;
  private readonly unfinishedPlans: Records<string>;

  constructor(private readonly setup: RepairRecordsSetup) {
    const { store } = setup;
    const { planLifetime, auditRetention } = setup.settings.reinstall;
    this.audit = new AuditTrail(store.redis, auditRetention);
    this.newPlans = store.records(PLAN, planLifetime + UNUSED_PLAN_MS);
    this.newRuns = store.records(RUN, planLifetime + UNUSED_PLAN_MS);
    this.plans = store.records(PLAN, auditRetention);
    this.runs = store.records(RUN, auditRetention);
    this.unfinishedPlans = store.records(UNFINISHED, auditRetention);
  }

  /** A job that runs twice must not replace a plan that someone has read, so the first one under an id stands. */
  add(plan: Plan, reply?: Destination): Promise<void> {
    return this.setup.store.locks.hold(`run:${plan.id}`, async () => {
      if (await this.runs.get(plan.id)) return;
      const journal = plan.steps.map(() => ({ state: 'waiting' as const }));
      const transaction = this.setup.store.redis.multi();
      await this.newPlans.set(plan.id, plan, transaction);
      await this.newRuns.set(plan.id, { status: 'proposed', revision: 0, reply, journal }, transaction);
      await this.commitWith(plan, { event: 'planned', user: plan.askedBy, text: planTitle(plan) }, transaction);
    });
  }

  async plan(id: string): Promise<Plan> {
    return (await this.plans.get(id)) ?? gone();
  }

  async run(id: string): Promise<Run> {
    return (await this.runs.get(id)) ?? gone();
  }

  async unfinished(fabric: string): Promise<string | undefined> {
    return (await this.unfinishedPlans.get(fabric)) || undefined;
  }

  /** Lets `change` edit a run alone. It returns what to record, or undefined when it changed nothing. */
  update(plan: Plan, change: (run: Run) => Recorded | undefined): Promise<Run> {
    const { locks, redis } = this.setup.store;
    return locks.hold(`run:${plan.id}`, async () => {
      const run = await this.run(plan.id);
      const wasRunning = run.status === 'running';
      const event = change(run);
      if (!event) return run;
      run.revision++;
      await this.plans.keep(plan.id);
      const transaction = redis.multi();
      await this.runs.set(plan.id, run, transaction);
      if (wasRunning !== (run.status === 'running')) {
        await this.unfinishedPlans.set(plan.fabric, wasRunning ? '' : plan.id, transaction);
      }
      await this.commitWith(plan, event, transaction);
      return run;
    });
  }

  private async commitWith(plan: Plan, event: Recorded, transaction: ChainableCommander): Promise<void> {
    const entry = event !== 'nothing new' && { ...event, fabric: plan.fabric, planId: plan.id };
    if (entry) this.audit.append({ ...entry, at: this.setup.now() }, transaction);
    await commit(transaction);
    if (entry) this.setup.log?.info({ audit: entry }, 'audit');
  }
}

function gone(): never {
  throw new ScoutError('not-found', 'There is no such plan, or it has expired. Make a new one.');
}
