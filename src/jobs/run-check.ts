import { type Job, WaitingChildrenError } from 'bullmq';
import type { OnProgress } from '../check/compare-switches.js';
import type { StoredCheck } from '../store/checks.js';
import type { WorkerServices } from './context.js';
import type { WorkOf } from './job-data.js';

export interface CheckRun {
  id: string;
  /** Without one, the check is not shared. */
  job?: Job;
  data: WorkOf<'check' | 'auto-check'>;
  onProgress?: OnProgress;
}

/**
 * Runs a job's check, here or as a flow of batches over all workers. In a flow the job leaves with a
 * WaitingChildrenError, and comes through here again when every batch has ended.
 */
export async function runCheck(
  services: WorkerServices,
  { id, job, data, onProgress }: CheckRun,
): Promise<StoredCheck> {
  const { pool, store, now } = services;
  const { fabric } = data;
  // A job that runs again after its worker died must not tell a second story under the same id.
  const earlier = await store.checks.get(id);
  if (earlier) return earlier;

  const scope = data.type === 'auto-check' ? data.scope : undefined;
  let { shared } = data;
  if (!shared) {
    const startedAt = now();
    const onlySwitch = data.type === 'check' ? data.onlySwitch : undefined;
    const mayShare = job !== undefined && (await store.workers.count()) > 1;
    const batches = await pool.run('check', { id, fabric, onlySwitch, scope, mayShare }, onProgress);
    if (job && batches) {
      const total = batches.flat().length;
      await addBatches(
        services,
        job,
        batches.map((switchIds, batch) => ({ type: 'batch', id, fabric, batch, switchIds, total })),
      );
      shared = { startedAt, batches: batches.length };
      await job.updateData({ ...data, shared });
    }
  }
  if (job && shared) {
    if (await job.moveToWaitingChildren(job.token!)) throw new WaitingChildrenError();
    await pool.run('joinBatches', { id, fabric, scope, ...shared });
  }

  const check = await store.requireCheck(id);
  await store.counters.add(`checks:${fabric}`);
  await store.counters.add(`check-ms:${fabric}`, check.elapsedMs);
  services.log.info({ verdict: check.report.verdict, ...check.report.summary, elapsedMs: check.elapsedMs }, 'checked');
  return check;
}

async function addBatches({ queues }: WorkerServices, parent: Job, batches: WorkOf<'batch'>[]): Promise<void> {
  const opts = {
    parent: { id: parent.id!, queue: parent.queueQualifiedName },
    priority: parent.opts.priority,
    // The join then finds no result for the batch, and reports its switches as not checked.
    ignoreDependencyOnFailure: true,
  };
  await queues.work.addBulk(
    batches.map((data) => ({ name: data.type, data, opts: { ...opts, jobId: `batch-${data.id}-${data.batch}` } })),
  );
}
