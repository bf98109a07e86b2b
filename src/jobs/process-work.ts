import { DelayedError, type Job, UnrecoverableError, WaitingChildrenError } from 'bullmq';
import { digestOf } from '../io/digest.js';
import { validate } from '../io/validate.js';
import { ScoutError } from '../model/errors.js';
import { automaticCheck, automaticCheckFailed } from './automatic-check.js';
import type { WorkerServices } from './context.js';
import { explainFailure } from './explain-failure.js';
import { type Work, work } from './job-data.js';
import { runBatch } from './progress.js';
import { applyFailed, applyRepair, planFailed, planRepair } from './repairs.js';
import { requestedCheck } from './requested-check.js';

/** A job that was running when this many workers died is probably what kills them. */
const MAX_WORKERS_LOST = 5;

/** Does one job of the work queue. Whatever goes wrong, whoever asked is told. */
export async function processWork(shared: WorkerServices, job: Job): Promise<void> {
  const data = validate(work, job.data, `job ${job.id}`);
  const id = data.type === 'auto-check' ? digestOf(job.id, job.timestamp) : data.id;
  const services = { ...shared, log: shared.log.child({ id, job: data.type, fabric: data.fabric }) };
  try {
    if (job.stalledCounter >= MAX_WORKERS_LOST) {
      throw new ScoutError(
        'too-large',
        `${MAX_WORKERS_LOST} workers in a row died while working on this. They may need more memory.`,
      );
    }
    await perform(services, job, id, data);
  } catch (error) {
    if (error instanceof WaitingChildrenError || error instanceof DelayedError) throw error;
    services.log.warn({ err: error }, 'job failed');
    // A fabric's client has done its own retries by now; only Scout's own mishaps and batches get more.
    const mayRetry = data.type === 'batch' || !(error instanceof ScoutError);
    const message = explainFailure(services, error, id);
    if (mayRetry && job.attemptsMade + 1 < (job.opts.attempts ?? 1)) throw new Error(message);
    await tellFailure(services, id, data, message);
    throw new UnrecoverableError(message);
  }
}

async function perform(services: WorkerServices, job: Job, id: string, data: Work): Promise<void> {
  const { pool, queues } = services;
  switch (data.type) {
    case 'check':
      return requestedCheck(services, job, data);
    case 'auto-check':
      return automaticCheck(services, job, id, data);
    case 'batch':
      return runBatch(services, job, data);
    case 'question':
      return queues.post(id, data.reply, { type: 'answer', answer: await pool.run('answer', data) });
    case 'export':
      await pool.run('exportFindings', data);
      return queues.deliver({ type: 'files', id, to: data.reply });
    case 'outline':
      return pool.run('outline', data);
    case 'plan-repair':
      return planRepair(services, data);
    case 'apply-repair':
      return applyRepair(services, data);
  }
}

async function tellFailure(services: WorkerServices, id: string, data: Work, message: string): Promise<void> {
  if (data.type === 'auto-check') return automaticCheckFailed(services, id, data, message);
  if (data.type === 'plan-repair') return planFailed(services, data, message);
  if (data.type === 'apply-repair') return applyFailed(services, data, message);
  if (!('reply' in data)) return;
  const what = { check: `check ${data.fabric}`, question: 'answer that', export: 'export that' }[data.type];
  await services.queues.post(id, data.reply, { type: 'failure', text: `I could not ${what}. ${message}` });
}
