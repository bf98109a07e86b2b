import { once } from 'node:events';
import { type Callback, Redis, type RedisOptions } from 'ioredis';
import { withDeadline } from '../io/deadline.js';
import { messageOf } from '../model/errors.js';
import { type RedisAddress, redisOptions } from './redis-address.js';
import { callsForReconnection } from './redis-trouble.js';

export const KEY_PREFIX = 'scout';
export const REDIS_DOWN = 'Scout cannot reach Redis, where it keeps its queue and its state.';

const PROBE_EVERY_MS = 1000;
/** Counted in turns and not in time, because an analysis can keep its thread from hearing the answer. */
const MAX_UNANSWERED_TURNS = 10;

export function redisKey(...parts: (string | number)[]): string {
  return [KEY_PREFIX, ...parts].join(':');
}

/** ioredis and BullMQ both start by asking INFO, which Redis counts as dangerous. HELLO is never forbidden. */
class Connection extends Redis {
  override info(...args: (string | Buffer | Callback<string> | undefined)[]): Promise<string> {
    const sections = args.filter((arg) => typeof arg === 'string');
    const callback = args.find((arg) => typeof arg === 'function');
    const answer = super.info(...sections).catch(async (error) => {
      if (!/NOPERM|unknown command/.test(messageOf(error))) throw error;
      const hello = (await this.hello(2)).map(String);
      const told = (name: string): string | undefined => hello[hello.indexOf(name) + 1];
      return `redis_version:${told('version')}\r\nredis_mode:${told('mode')}\r\nrole:${told('role')}\r\n`;
    });
    if (callback) answer.then((text) => callback(null, text), callback);
    return answer;
  }

  override duplicate(override?: Partial<RedisOptions>): Redis {
    return new Connection({ ...this.options, ...override }).ignoreFailoversWhileAway();
  }

  /** ioredis gives a connection up for good if Sentinel announces a failover just while it is being made. */
  ignoreFailoversWhileAway(): this {
    // This ends the subscription to the announcements, and leaves the next attempt planned.
    return this.on('reconnecting', () => {
      if (this.options.sentinels && this.status === 'reconnecting') this.disconnect(true);
    });
  }
}

/**
 * Reconnects for ever, also when its server has become a replica or has fallen silent. While Redis is away, a `fail`
 * connection rejects commands at once, so that a person gets an answer; a `wait` connection holds them, so that a job
 * goes on when Redis is back.
 */
export function connectRedis(
  address: RedisAddress | string,
  whenAway: 'fail' | 'wait',
  onError: (error: Error) => void = () => {},
): Redis {
  const [url, options] = redisOptions(typeof address === 'string' ? { url: address } : address);
  const redis = new Connection(url, {
    ...options,
    retryStrategy: (attempt) => Math.min(attempt * 100, 2000),
    reconnectOnError: callsForReconnection,
    ...(whenAway === 'fail' ? { enableOfflineQueue: false, maxRetriesPerRequest: 0 } : { maxRetriesPerRequest: null }),
  }).ignoreFailoversWhileAway();
  redis.on('error', onError);
  redis.on('ready', () => keepProbing(redis));
  return redis;
}

/**
 * Rejects if Redis would refuse a job: on a replica, when full, or without the right. It changes nothing, since the key
 * never exists. The two keys are in different slots, which a cluster refuses.
 */
export async function probeWrite(redis: Redis): Promise<void> {
  await redis.eval(`return redis.call('set', KEYS[1], 1, 'XX')`, 2, redisKey('probe'), redisKey('probe', 2));
}

/** So that an idle connection has left a former primary before somebody needs it. */
function keepProbing(redis: Redis): void {
  let unanswered = 0;
  const answered = (): void => {
    unanswered = 0;
  };
  const timer = setInterval(() => {
    if (unanswered++ === 0) probeWrite(redis).then(answered, answered);
    else if (unanswered > MAX_UNANSWERED_TURNS) redis.stream.destroy();
  }, PROBE_EVERY_MS).unref();
  // A large reply on a slow link can be ahead of the probe's.
  redis.stream.on('data', () => {
    unanswered = Math.min(unanswered, 1);
  });
  redis.once('close', () => clearInterval(timer));
}

/** The status alone stays `ready` for a moment after the socket has broken, while commands already fail. */
export function isConnected(redis: Redis): boolean {
  return redis.status === 'ready' && redis.stream.writable;
}

/** Waits for the first connection, and throws the reason when it fails. */
export async function whenConnected(redis: Redis, ms: number): Promise<void> {
  if (redis.status !== 'ready') await withDeadline(once(redis, 'ready'), ms, REDIS_DOWN);
}

/** The fields of INFO, because hosted services often forbid CONFIG. */
export async function serverFacts(redis: Redis): Promise<Partial<Record<string, string>>> {
  return Object.fromEntries([...(await redis.info()).matchAll(/^(\w+):(.*?)\r?$/gm)].map(([, ...field]) => field));
}

/** What would make this Redis lose Scout's data, each with its mend. */
export async function durabilityWarnings(redis: Redis): Promise<string[]> {
  const { maxmemory_policy: policy = 'noeviction', aof_enabled: appendOnly } = await serverFacts(redis);
  return [
    ...(policy === 'noeviction'
      ? []
      : [`Redis may evict Scout's jobs and incidents: set maxmemory-policy to noeviction, not ${policy}.`]),
    ...(appendOnly === '0' ? ['Redis may lose recent jobs when it restarts: set appendonly to yes.'] : []),
  ];
}
