import { AnalysisPool } from '../jobs/analysis/analysis-pool.js';
import { processWork } from '../jobs/process-work.js';
import { startWorker } from '../jobs/queues.js';
import { watchForInterruptedRepairs } from '../jobs/repairs.js';
import { keepSchedules } from '../jobs/schedules.js';
import { keepWatches } from '../jobs/watch/keep-watches.js';
import { drainOnClose, openServices, type Process } from './process.js';

/** Does the checks. It needs the fabrics' credentials, and none of Slack's. */
export function startWorkerRole(process: Process): void {
  const { settings, env, log, lifetime } = process;
  const setup = { settings, env, redis: process.redis };
  const pool = new AnalysisPool(setup, log);
  const services = { ...openServices(process, 'wait'), pool };
  lifetime.add('analysis threads', () => pool.close());
  const { redis } = services.store;

  lifetime.add('schedules', keepSchedules(services));
  lifetime.add('recovery of repairs', watchForInterruptedRepairs(services));
  const { lock: lockMs, concurrency } = settings.workers;
  drainOnClose(
    process,
    startWorker('work', (job) => processWork(services, job), { redis, log, lockMs, concurrency }),
  );
  lifetime.add('watches', keepWatches(services, setup));
  lifetime.add('heartbeat', services.store.workers.start());
}
