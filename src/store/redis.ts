import { once } from 'node:events';
import { Redis } from 'ioredis';
import { withDeadline } from '../io/deadline.js';
import { ScoutError } from '../model/errors.js';

export const KEY_PREFIX = 'scout';
export const REDIS_DOWN = 'Scout cannot reach Redis, where it keeps its queue and its state.';

export function redisKey(...parts: (string | number)[]): string {
  return [KEY_PREFIX, ...parts].join(':');
}

/**
 * Reconnects for ever. While Redis is away, a `fail` connection rejects commands at once, so that a person gets an
 * answer; a `wait` connection holds them, so that a job goes on when Redis is back.
 */
export function connectRedis(
  url: string,
  whenAway: 'fail' | 'wait',
  onError: (error: Error) => void = () => {},
): Redis {
  if (!/^rediss?:$/.test(URL.parse(url)?.protocol ?? '')) {
    throw new ScoutError(
      'bad-input',
      'REDIS_URL must look like redis://host:6379 or rediss://user:password@host:6379.',
    );
  }
  const redis = new Redis(url, {
    retryStrategy: (attempt) => Math.min(attempt * 100, 2000),
    ...(whenAway === 'fail' ? { enableOfflineQueue: false, maxRetriesPerRequest: 0 } : { maxRetriesPerRequest: null }),
  });
  redis.on('error', onError);
  return redis;
}

/** The status alone stays `ready` for a moment after the socket has broken, while commands already fail. */
export function isConnected(redis: Redis): boolean {
  return redis.status === 'ready' && redis.stream.writable;
}

/** Waits for the first connection, and throws the reason when it fails. */
export async function whenConnected(redis: Redis, ms: number): Promise<void> {
  if (redis.status !== 'ready') await withDeadline(once(redis, 'ready'), ms, REDIS_DOWN);
}

/** What would make this Redis lose Scout's data, each with its mend. */
export async function durabilityWarnings(redis: Redis): Promise<string[]> {
  // INFO, because hosted services often forbid CONFIG.
  const info = await redis.info();
  const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1] ?? 'noeviction';
  return [
    ...(policy === 'noeviction'
      ? []
      : [`Redis may evict Scout's jobs and incidents: set maxmemory-policy to noeviction, not ${policy}.`]),
    ...(/^aof_enabled:0/m.test(info) ? ['Redis may lose recent jobs when it restarts: set appendonly to yes.'] : []),
  ];
}
