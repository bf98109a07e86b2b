import { parseDuration } from '../io/forgiving.js';
import { messageOf, ScoutError } from '../model/errors.js';
import type { Settings } from '../settings/schema.js';
import { KEEP_FINISHED, PRIORITY, type Queues } from './queues.js';

const PREFIX = 'schedule-';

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
