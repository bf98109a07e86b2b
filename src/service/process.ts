import type { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { Incidents } from '../incidents/incidents.js';
import type { Log } from '../io/log.js';
import type { Services } from '../jobs/context.js';
import { Queues } from '../jobs/queues.js';
import type { Environment } from '../settings/environment.js';
import type { Settings } from '../settings/schema.js';
import { connectRedis } from '../store/redis.js';
import type { RedisAddress } from '../store/redis-address.js';
import { Store } from '../store/store.js';
import type { Lifetime } from './lifetime.js';

/** What the parts of one running process share. */
export interface Process {
  settings: Settings;
  env: Environment;
  redis: RedisAddress;
  log: Log;
  redact(text: string): string;
  lifetime: Lifetime;
}

function openRedis({ redis: address, log, lifetime }: Process, whenAway: 'fail' | 'wait'): Redis {
  const redis = connectRedis(address, whenAway, (err) => log.debug({ err }, 'Redis error'));
  lifetime.add('Redis connection', () => redis.disconnect());
  return redis;
}

export function openServices(process: Process, whenAway: 'fail' | 'wait'): Services {
  const { settings, log, redact, lifetime } = process;
  const redis = openRedis(process, whenAway);
  const store = new Store(redis, settings);
  const queues = new Queues(redis);
  lifetime.add('queues', () => queues.close());
  return { settings, store, queues, incidents: new Incidents(store), log, redact, now: Date.now };
}

/** Lets the workers' running jobs finish when the process stops, for as long as the settings allow. */
export function drainOnClose({ lifetime, settings }: Process, ...workers: Worker[]): void {
  lifetime.add('workers', () => Promise.all(workers.map((worker) => worker.close(true))));
  lifetime.add('running jobs', () => Promise.all(workers.map((worker) => worker.pause())), settings.workers.drain);
}
