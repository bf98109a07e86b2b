// Shows whoever asked for a long check how far it has come, and the switches that differ so far.
import { randomUUID } from 'node:crypto';
import type { Job } from 'bullmq';
import * as z from 'zod';
import type { OnProgress, Progress } from '../check/compare-switches.js';
import { countSwitches } from '../check/report/wording.js';
import { sumOf } from '../model/lists.js';
import { formatNumber, listOf } from '../model/words.js';
import { commit } from '../store/records.js';
import { redisKey } from '../store/redis.js';
import { PROGRESS_EVERY_MS } from './analysis/analysis-pool.js';
import type { Services, WorkerServices } from './context.js';
import type { Work, WorkOf } from './job-data.js';

const MAX_DIFFERENCES_SHOWN = 5;
const KEEP_MS = 3_600_000;

const batchProgress = z.object({ format: z.literal(1), done: z.int(), differences: z.array(z.string()) });

/** Edits the answer to a person's check. Progress that is lost costs nothing. */
export function progressOf({ queues, log }: Services, { id, fabric, reply, brief }: WorkOf<'check'>): OnProgress {
  return (done, total, differences = [], words) => {
    if (brief) return;
    const lines = [`Checking ${fabric}: ${formatNumber(done)} of ${countSwitches(total, { words })} compared…`];
    if (differences.length > 0) lines.push(`So far, not yet confirmed: ${listOf(differences, MAX_DIFFERENCES_SHOWN)}.`);
    queues
      .post(id, reply, { type: 'progress', text: lines.join(' ') }, done)
      .catch((err) => log.debug({ err }, 'progress was not queued'));
  };
}

/** Compares one batch of a shared check, and adds its progress to that of the others. */
export async function runBatch(services: WorkerServices, job: Job, data: WorkOf<'batch'>): Promise<void> {
  const { pool, queues, log, now } = services;
  const parent = job.parent?.id === undefined ? undefined : await queues.work.getJob(job.parent.id);
  const asked: Work | undefined = parent?.data;
  const tell = async (...progress: Progress): Promise<void> => {
    if (asked?.type !== 'check' || data.total === undefined) return;
    try {
      const { done, differences } = await addUp(services, data, progress);
      const isLong = now() - parent!.timestamp >= PROGRESS_EVERY_MS;
      if (isLong && done > 0 && (await isTurn(services, data.id)))
        progressOf(services, asked)(done, data.total, differences, progress[3]);
    } catch (err) {
      log.debug({ err }, 'progress was not counted');
    }
  };
  let latest: Progress = [0, data.switchIds.length];
  // A batch that hangs must not hold back what another found when it was not its turn to tell.
  const timer = setInterval(() => void tell(...latest), PROGRESS_EVERY_MS);
  const last = await pool
    .run('compareBatch', data, (...progress) => (latest = progress))
    .finally(() => clearInterval(timer));
  await tell(...last);
}

async function addUp(
  { store: { redis } }: Services,
  { id, batch }: WorkOf<'batch'>,
  [done, , differences = []]: Progress,
): Promise<{ done: number; differences: string[] }> {
  const key = redisKey('progress', id);
  const own = JSON.stringify({ format: 1, done, differences });
  const [, , stored] = await commit(redis.multi().hset(key, batch, own).pexpire(key, KEEP_MS).hgetall(key));
  // Keys that are numbers come in order, so the likeliest switches are named first.
  const all = Object.values(stored as Record<string, string>).map((json) => batchProgress.parse(JSON.parse(json)));
  return { done: sumOf(all, (each) => each.done), differences: all.flatMap((each) => each.differences) };
}

/** However many workers share a check, its message is edited no more often than by one. */
async function isTurn({ store }: Services, id: string): Promise<boolean> {
  const claim = randomUUID();
  return (await store.counters.firstWithin(`progress:${id}`, claim, 0.8 * PROGRESS_EVERY_MS)) === claim;
}
