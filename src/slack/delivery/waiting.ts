// Tells people when their request is not being worked on. It falls to the bots, since the workers may be gone.
import { type DeliveryOf, FINAL_STAGE, type Work, work } from '../../jobs/job-data.js';
import { RepairRecords } from '../../repair/repair-records.js';
import { isConnected } from '../../store/redis.js';
import { notice } from '../blocks.js';
import type { Bot } from '../bot.js';
import { fillModal } from '../repair/deliver-plan.js';
import type { Poster } from './poster.js';
import { whisper } from './whisper.js';

const MAX_LOOK_EVERY_MS = 5000;
const BUSY_AFTER_MS = 45_000;
const MAX_JOBS_OF_A_STATE = 200;
const BEFORE_THE_ANSWER = FINAL_STAGE - 1;

const NO_WORKER =
  'No worker is running, so nobody has taken your request. It stays in the queue, and is answered once whoever runs Scout starts a worker.';
const BUSY = 'No worker has taken your request yet, because all are busy. It is answered when its turn comes.';

/** Looks for requests that wait too long, from now on. Returns how to stop. */
export function watchForWaits(bot: Bot): () => void {
  const everyMs = Math.min(bot.settings.workers.lock / 2, MAX_LOOK_EVERY_MS);
  const timer = setInterval(() => {
    if (isConnected(bot.store.redis))
      look(bot, everyMs).catch((err) => bot.log.debug({ err }, 'waits were not looked for'));
  }, everyMs);
  return () => clearInterval(timer);
}

async function look({ store, queues, now }: Bot, graceMs: number): Promise<void> {
  const hasWorkers = (await store.workers.count()) > 0;
  const begun = hasWorkers ? [] : (['active', 'delayed', 'waiting-children'] as const);
  for (const job of await queues.work.getJobs(['prioritized', 'waiting', ...begun], 0, MAX_JOBS_OF_A_STATE - 1, true)) {
    // A job can end between being listed and being read.
    if (!job?.id || !isAwaited(job.data) || now() - job.timestamp < (hasWorkers ? BUSY_AFTER_MS : graceMs)) continue;
    const waiting = { type: 'waiting', id: job.data.id, jobId: job.id, text: hasWorkers ? BUSY : NO_WORKER } as const;
    await queues.deliver(waiting, `waiting-${hasWorkers}-${job.id}`);
  }
}

function isAwaited(data: Work): data is Extract<Work, { reply: unknown } | { type: 'apply-repair' }> {
  return 'reply' in data || (data.type === 'apply-repair' && !data.recover);
}

export async function tellOfWait(bot: Bot, poster: Poster, { jobId, text }: DeliveryOf<'waiting'>): Promise<unknown> {
  const job = await bot.queues.work.getJob(jobId);
  const { data } = work.safeParse(job?.data);
  if (!data || job?.finishedOn || !isAwaited(data)) return;
  const message = notice(text, '⏳');
  if (data.type === 'plan-repair' && data.viewId !== undefined)
    return fillModal(bot, poster, data.id, data.viewId, text, BEFORE_THE_ANSWER);
  const to = data.type === 'apply-repair' ? (await new RepairRecords(bot).run(data.id)).reply : data.reply;
  if (!to) return;
  const hasProgressLine = data.type === 'question' || (data.type === 'check' && (!data.brief || to.home));
  return hasProgressLine
    ? poster.show(to, message, { stage: BEFORE_THE_ANSWER, milestone: 'waiting' })
    : poster.once(`waiting-${jobId}`, () => whisper(bot, to, message));
}
