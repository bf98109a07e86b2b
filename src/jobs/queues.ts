import { setTimeout as sleep } from 'node:timers/promises';
import { type Job, type JobsOptions, type Processor, Queue, Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Log } from '../io/log.js';
import type { Destination } from '../store/destination.js';
import { KEY_PREFIX } from '../store/redis.js';
import { type Content, type Delivery, FINAL_STAGE, type Work } from './job-data.js';

/** Lower goes first. Every job has one, because BullMQ runs jobs without a priority before all others. */
export const PRIORITY = { person: 1, alert: 2, watch: 2, schedule: 3 } as const;

/** Lets the first alerts of a storm arrive before its check begins. */
const GATHER_MS = 500;

const RETRY_MS = 1000;

/** A worker heeds its queue's `rateLimit` only when it has a limiter. */
const NEVER_REACHED = { max: 1_000_000, duration: 1000 };

/** A finished job's id blocks a repeat of it, so it is kept for longer than Slack retries. */
export const KEEP_FINISHED: JobsOptions = {
  removeOnComplete: { age: 3600, count: 2000 },
  removeOnFail: { age: 86_400, count: 500 },
};

/** Work goes to the workers; deliveries go to the bots, so that a slow Slack never holds up a check. */
export class Queues {
  readonly work: Queue<Work>;
  readonly deliveries: Queue<Delivery>;

  constructor(redis: Redis) {
    this.work = openQueue('work', redis, { attempts: 3, backoff: { type: 'exponential', delay: 500 } });
    // A delivery is given up by its age, so its attempts must not run out first.
    this.deliveries = openQueue('deliveries', redis, { attempts: 1_000_000, backoff: { type: 'custom' } });
  }

  /** Queues a person's request, once however often Slack sends it. */
  async request(work: Work & { id: string }): Promise<void> {
    await this.work.add(work.type, work, { jobId: `${work.type}-${work.id}`, priority: PRIORITY.person });
  }

  /** A storm of alerts is one running check and at most one waiting. */
  async checkForAlerts(fabric: string): Promise<void> {
    const deduplication = { id: `alerts:${fabric}`, keepLastIfActive: true };
    const work: Work = { type: 'auto-check', fabric, trigger: 'alert' };
    await this.work.add(work.type, work, { priority: PRIORITY.alert, delay: GATHER_MS, deduplication });
  }

  /** Makes the message at `to` show `content`. */
  post(id: string, to: Destination, content: Content, stage: number = FINAL_STAGE): Promise<void> {
    return this.deliver({ type: 'post', id, to, stage, content });
  }

  /** With a `jobId`, only the first time. */
  async deliver(delivery: Delivery, jobId?: string): Promise<void> {
    await this.deliveries.add(delivery.type, delivery, { jobId });
  }

  async close(): Promise<void> {
    await Promise.all([this.work.close(), this.deliveries.close()]);
  }
}

function openQueue<Data>(name: string, redis: Redis, options: JobsOptions): Queue<Data> {
  const queue = new Queue<Data>(name, {
    connection: redis,
    prefix: KEY_PREFIX,
    defaultJobOptions: { ...KEEP_FINISHED, ...options },
    // Nobody reads the event stream, and a long one slows the embedded Redis.
    streams: { events: { maxLen: 100 } },
  });
  // The connection reports its own errors.
  queue.on('error', () => {});
  return queue;
}

export interface WorkerSetup {
  /** A connection that waits while Redis is away. */
  redis: Redis;
  log: Log;
  lockMs: number;
  concurrency: number;
  /** For a queue that does its own backing off, and that `rateLimit` can hold. */
  backoff?: (attempt: number) => number;
}

/** BullMQ waits after a broken connection, but asks again at once when Redis refuses, as a full one does. */
class PatientWorker extends Worker {
  protected override async moveToActive(token: string, name?: string): Promise<Job> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      if (!this.closing) await sleep(RETRY_MS);
      throw error;
    }
  }
}

/** Runs `process` on a queue's jobs. A dead worker's job goes to another, as often as it takes. */
export function startWorker(name: string, process: Processor<unknown>, setup: WorkerSetup): Worker {
  const { redis, log, lockMs, concurrency, backoff } = setup;
  const worker = new PatientWorker(name, process, {
    connection: redis,
    prefix: KEY_PREFIX,
    concurrency,
    lockDuration: lockMs,
    stalledInterval: lockMs / 2,
    // BullMQ would drop the job without a word; the processors give up themselves, and say so.
    maxStalledCount: 100,
    runRetryDelay: RETRY_MS,
    ...(backoff && { settings: { backoffStrategy: backoff }, limiter: NEVER_REACHED }),
  });
  worker.on('error', (err) => log.debug({ err, queue: name }, 'worker error'));
  return worker;
}
