import { randomUUID } from 'node:crypto';
import { openIncidentOf } from '../../incidents/record-check.js';
import { ScoutError } from '../../model/errors.js';
import { distinct } from '../../model/lists.js';
import type { WatchSettings } from '../../settings/schema.js';
import type { Records } from '../../store/records.js';
import { automaticCheck } from '../automatic-check.js';
import type { WorkerServices } from '../context.js';
import { explainFailure } from '../explain-failure.js';
import { type Content, FINAL_STAGE, type WorkOf } from '../job-data.js';
import { PRIORITY } from '../queues.js';
import {
  addActivity,
  DIGESTS,
  joinChecks,
  type Pending,
  WATCH,
  type WatchRecord,
  type WideCheck,
} from './watch-record.js';

/** No log tells when a slow switch has caught up with a change. */
const INTERVALS_TO_RECHECK = 12;
const FAILURES_BEFORE_TELLING = 3;
/** Repeating a refused login sooner could lock the account. */
const REFUSED_PAUSE_MS = 15 * 60_000;
const LONGEST_RETRY_PAUSE_MS = 60_000;
const WIDE_RETRY_MS = 5 * 60_000;

/** Follows one fabric's logs, and checks what they touch. `services.pool` has one thread, which keeps the policy. */
export class Watch {
  private readonly records: Records<WatchRecord>;
  private hasReadPolicy = false;

  constructor(
    private readonly services: WorkerServices,
    private readonly fabric: string,
    private readonly settings: WatchSettings,
    /** Once it is aborted, the record is another worker's. */
    private readonly stopped: AbortSignal,
  ) {
    this.records = services.store.records(WATCH);
  }

  /** Looks at the logs once, and does what is due. Returns how long to wait before the next look. */
  async look(): Promise<number> {
    const startedAt = this.services.now();
    const record = (await this.records.get(this.fabric)) ?? {};
    try {
      const isSettling = await this.follow(record);
      if (record.pending && !isSettling) await this.checkPending(record, record.pending);
      await this.services.store.records(DIGESTS).keep(this.fabric);
      await this.feedQueue(record);
      await this.endFailure(record);
      return isSettling ? this.settings.quiet : Math.max(0, startedAt + this.settings.interval - this.services.now());
    } catch (error) {
      this.stopped.throwIfAborted();
      return await this.noteFailure(record, error);
    } finally {
      if (!this.stopped.aborted) await this.records.set(this.fabric, record);
    }
  }

  /** Adds what the logs have gained to the record. Returns whether more of the same burst is to be waited for. */
  private async follow(record: WatchRecord): Promise<boolean> {
    const { fabric, settings } = this;
    const { pool, incidents, log, now } = this.services;
    const { position, gap, ...activity } = await pool.run('follow', { fabric, position: record.position });
    const hasNews = activity.changes.length + activity.faults.length > 0;
    const open = openIncidentOf(await incidents.view(fabric));
    const isRecheckDue = !record.queued && record.recheckAt !== undefined && record.recheckAt <= now();
    if (isRecheckDue) record.recheckAt = undefined;
    const needsCheck = open !== undefined && (open.needsCheck || isRecheckDue);
    if (gap !== undefined) {
      log.info({ gap }, 'the whole fabric will be checked');
      record.waiting = joinChecks(record.waiting, {});
    }
    // The first change should not have to wait for a reading of the whole policy.
    if (hasNews || gap !== undefined || needsCheck || !this.hasReadPolicy)
      record.pending = addActivity(record.pending, activity, now());
    if (gap !== undefined) record.pending!.tenants = undefined;
    record.position = position;
    if (open?.needsCheck) {
      await this.records.set(fabric, record);
      await incidents.update(fabric, ({ incident }) => delete incident?.needsCheck);
    }
    return hasNews && now() - record.pending!.since < settings.longestWait;
  }

  private async checkPending(record: WatchRecord, pending: Pending): Promise<void> {
    const { fabric, services } = this;
    const id = randomUUID();
    const located = await services.pool.run('locate', { id, fabric, pending });
    this.hasReadPolicy = true;
    const { changed, touched, ofIncident } = located;
    const scope = distinct([...ofIncident, ...touched]);
    const objects = pending.changedObjects.map(({ name }) => name);
    const rollout =
      this.settings.announce && pending.hasChanges ? { users: pending.users, objects, switchIds: changed } : undefined;

    const checkHere = (check: WideCheck): Promise<void> =>
      automaticCheck({ ...services, log: services.log.child({ id }) }, undefined, id, this.workFor(check));
    // The logs are not followed while the watch itself checks, so it leaves more than a batch to the queue.
    const { batchSize } = services.settings.workers;
    const isWide = scope.length > batchSize;
    const hasFaults = pending.faultySwitches.length + pending.faultyObjects.length > 0;
    const hasRequirements = services.settings.fabrics[fabric]!.requirements !== undefined;
    // Those need the whole policy. The tenants are checked all the same, since that tells of a failure sooner.
    const isFirstStep = located.isOfTenants && (isWide || hasFaults || hasRequirements);
    // A change that fails on every switch, or with a fault, shows on the first batch.
    if (scope.length > 0 && !(isWide && ofIncident.length >= batchSize))
      await checkHere({ scope: scope.slice(0, batchSize), rollout: isWide || isFirstStep ? undefined : rollout });
    // An incident is to be about whole switches.
    if (isFirstStep || (located.isOfTenants && openIncidentOf(await services.incidents.view(fabric)))) {
      pending.tenants = undefined;
      return;
    }
    if (isWide) record.waiting = joinChecks(record.waiting, { scope, rollout });
    if (pending.hasChanges) record.recheckAt = services.now() + INTERVALS_TO_RECHECK * this.settings.interval;
    await services.store.records(DIGESTS).set(fabric, located.digests);
    record.pending = undefined;
  }

  /** Queues the check that waits, once the one before it has ended. One that failed is done again, later. */
  private async feedQueue(record: WatchRecord): Promise<void> {
    const { work } = this.services.queues;
    let delay = 0;
    if (record.queued) {
      const { jobId, ...check } = record.queued;
      const job = await work.getJob(jobId);
      if (job && !job.finishedOn) return;
      record.queued = undefined;
      if (await job?.isFailed()) {
        record.waiting = joinChecks(record.waiting, check);
        delay = WIDE_RETRY_MS;
      }
    }
    if (!record.waiting) return;
    const jobId = `watch-${randomUUID()}`;
    await work.add('auto-check', this.workFor(record.waiting), { jobId, delay, priority: PRIORITY.watch });
    Object.assign(record, { queued: { ...record.waiting, jobId }, waiting: undefined });
  }

  private workFor(check: WideCheck): WorkOf<'auto-check'> {
    return { type: 'auto-check', fabric: this.fabric, trigger: 'watch', ...check };
  }

  /** Silence would pass for success, so a failure that lasts is told, once. Returns how long to pause. */
  private async noteFailure(record: WatchRecord, error: unknown): Promise<number> {
    const { fabric, services } = this;
    const id = randomUUID();
    services.log.warn({ id, err: error }, 'the watch failed');
    const { since = services.now(), times = 0, isTold = false } = record.failure ?? {};
    const isRefused = error instanceof ScoutError && error.code === 'denied';
    record.failure = { since, times: times + 1, isTold: isTold || isRefused || times + 1 >= FAILURES_BEFORE_TELLING };
    if (record.failure.isTold && !isTold) {
      const text = `${fabric} is not being watched. ${explainFailure(services, error, id)} Scout keeps trying, and edits this message when it succeeds.`;
      await this.tell(since, { type: 'failure', text }, FINAL_STAGE - 1);
    }
    const { interval } = this.settings;
    return Math.max(interval, isRefused ? REFUSED_PAUSE_MS : Math.min(interval * 2 ** times, LONGEST_RETRY_PAUSE_MS));
  }

  private async endFailure(record: WatchRecord): Promise<void> {
    const text = `${this.fabric} could not be watched for a while. Scout watches it again, and checks what has changed meanwhile.`;
    if (record.failure?.isTold) await this.tell(record.failure.since, { type: 'success', text }, FINAL_STAGE);
    record.failure = undefined;
  }

  private async tell(since: number, content: Content, stage: number): Promise<void> {
    const { settings, queues } = this.services;
    const { channel } = settings.fabrics[this.fabric]!;
    const key = `unwatched-${this.fabric}-${since}`;
    if (channel !== undefined) await queues.post(key, { key, channel }, content, stage);
  }
}
