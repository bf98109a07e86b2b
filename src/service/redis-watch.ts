import type { Redis } from 'ioredis';
import { withDeadline } from '../io/deadline.js';
import { ScoutError } from '../model/errors.js';
import { durabilityWarnings, isConnected, probeWrite, REDIS_DOWN, whenConnected } from '../store/redis.js';
import { CLUSTER, describeTrouble, type Trouble, troubleOf } from '../store/redis-trouble.js';
import type { Process } from './process.js';

const FIRST_CONNECTION_MS = 3000;
const PROBE_DEADLINE_MS = 1000;
const LOOK_EVERY_MS = 2000;

/** Tries a write, and says what is wrong if Redis does not take it. */
export type RedisCheck = () => Promise<Trouble | undefined>;

/**
 * Logs each change in Redis's state. Scout starts without a usable Redis too, since it can then tell people what is
 * wrong. Only a cluster, which no waiting mends, ends the start.
 */
export async function watchRedis(redis: Redis, { log, env, lifetime }: Process): Promise<RedisCheck> {
  let lastError: unknown;
  redis.on('error', (error) => {
    lastError = error;
  });
  redis.on('ready', () => {
    lastError = undefined;
  });

  let known: Trouble | undefined;
  let warned = env.REDIS_URL === undefined;
  const check: RedisCheck = async () => {
    const err = await (isConnected(redis)
      ? withDeadline(probeWrite(redis), PROBE_DEADLINE_MS, REDIS_DOWN).catch((error: unknown) => error)
      : (lastError ?? REDIS_DOWN));
    const trouble = err === undefined ? undefined : troubleOf(err);
    if (trouble && trouble.reason !== known?.reason) log.error({ err }, describeTrouble(trouble));
    if (known && !trouble) log.info('Redis takes writes again');
    known = trouble;
    if (!trouble && !warned) {
      warned = true;
      durabilityWarnings(redis).then(
        (warnings) => warnings.map((warning) => log.warn(warning)),
        () => {},
      );
    }
    return trouble;
  };

  await whenConnected(redis, FIRST_CONNECTION_MS).catch(() => {});
  const selectFailed = lastError !== undefined && troubleOf(lastError) === CLUSTER;
  if (selectFailed || (await check()) === CLUSTER) throw new ScoutError('bad-input', describeTrouble(CLUSTER));
  const timer = setInterval(check, LOOK_EVERY_MS);
  lifetime.add('watch on Redis', () => clearInterval(timer));
  return check;
}
