import { Analyst } from '../jobs/analyst/analyst.js';
import { processWork } from '../jobs/process-work.js';
import { startWorker } from '../jobs/queues.js';
import { watchForInterruptedRepairs } from '../jobs/repairs.js';
import { syncSchedules } from '../jobs/schedules.js';
import { drainOnClose, openServices, type Process } from './process.js';

/** Does the checks. It needs the fabrics' credentials, and none of Slack's. */
export function startWorkerRole(process: Process): void {
  const { settings, env, redisUrl, log, lifetime } = process;
  const analyst = new Analyst({ settings, env, redisUrl }, log);
  const services = { ...openServices(process, 'wait'), analyst };
  lifetime.add('analysis threads', () => analyst.close());
  const { redis } = services.store;

  // On every connection, because a Redis without persistence comes back empty.
  redis.on('ready', () => {
    syncSchedules(services.queues, settings).catch((err) => log.error({ err }, 'the schedules could not be set'));
  });
  lifetime.add('recovery of repairs', watchForInterruptedRepairs(services));
  const { lock: lockMs, concurrency } = settings.workers;
  drainOnClose(
    process,
    startWorker('work', (job) => processWork(services, job), { redis, log, lockMs, concurrency }),
  );
  lifetime.add('heartbeat', services.store.workers.start());
}
