import { parseDuration } from '../io/forgiving.js';
import { messageOf, ScoutError } from '../model/errors.js';
import type { Settings } from '../settings/schema.js';
import { refusalIn } from '../store/redis-trouble.js';
import type { Services } from './context.js';
import { KEEP_FINISHED, PRIORITY, type Queues } from './queues.js';

const PREFIX = 'schedule-';

const RETRY_MS = 5000;

/**
 * Sets the schedules on every connection, because a Redis without persistence comes back empty, and again for as long
 * as Redis refuses them. Returns the function that ends this.
 */
export function keepSchedules({ store: { redis }, queues, settings, log }: Services): () => void {
  let retry: NodeJS.Timeout | undefined;
  const sync = (): void => {
    clearTimeout(retry);
    syncSchedules(queues, settings).catch((err) => {
      log.error({ err }, 'the schedules could not be set');
      clearTimeout(retry);
      if (refusalIn(err)) retry = setTimeout(sync, RETRY_MS).unref();
    });
  };
  redis.on('ready', sync);
  return () => {
    redis.off('ready', sync);
    clearTimeout(retry);
  };
}

/** Makes the job schedulers in Redis match the settings. */
export async function syncSchedules({ work }: Queues, { fabrics }: Settings): Promise<void> {
  const wanted = new Set<string>();
  for (const [fabric, { schedule, timezone }] of Object.entries(fabrics)) {
    if (schedule === undefined) continue;
    wanted.add(PREFIX + fabric);
    const every = parseDuration(schedule);
    try {
      await work.upsertJobScheduler(PREFIX + fabric, every ? { every } : { pattern: schedule, tz: timezone }, {
        name: 'auto-check',
        data: { type: 'auto-check', fabric, trigger: 'schedule' },
        opts: { ...KEEP_FINISHED, priority: PRIORITY.schedule },
      });
    } catch (cause) {
      throw new ScoutError('bad-input', `The schedule of ${fabric} could not be set: ${messageOf(cause)}`, { cause });
    }
  }
  for (const { key } of await work.getJobSchedulers()) {
    if (key.startsWith(PREFIX) && !wanted.has(key)) await work.removeJobScheduler(key);
  }
}
