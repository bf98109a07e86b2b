import { Redis } from 'ioredis';
import { withDeadline } from '../io/deadline.js';
import { messageOf } from '../model/errors.js';
import { count, listOf, percent } from '../model/words.js';
import type { Environment } from '../settings/environment.js';
import {
  connectRedis,
  durabilityWarnings,
  probeWrite,
  REDIS_DOWN,
  redisKey,
  serverFacts,
  whenConnected,
} from '../store/redis.js';
import { type RedisAddress, readRedisAddress, redisOptions } from '../store/redis-address.js';
import { CLUSTER, troubleOf } from '../store/redis-trouble.js';
import { advice, failure, type Remark } from './doctor.js';

const TEST = 'Redis';
const WAIT_MS = 5000;
const NEARLY_FULL = 0.9;

/** What Scout and BullMQ send, in scripts too. */
export const NEEDED_COMMANDS: readonly string[] =
  `bzpopmin del eval evalsha exists get hdel hexists hget hgetall hincrby hlen
  hmget hmset hset hvals incr lindex llen lpop lpos lpush lrange lrem lset ltrim mget persist pexpire pexpireat pttl rename rpop
  rpoplpush rpush sadd scard set sismember smembers srem type xadd xtrim zadd zcard zcount zpopmin zrange zrangebyscore zrem
  zremrangebyrank zremrangebyscore zrevrange zrevrangebyscore zscore`.split(/\s+/);
const MOST_ARGUMENTS = 4;

export async function diagnoseRedis(env: Environment, baseFolder: string): Promise<Remark[]> {
  let address: RedisAddress | undefined;
  try {
    address = await readRedisAddress(env, baseFolder);
  } catch (error) {
    return [failure(TEST, messageOf(error), 'Correct that in .env or in the environment.')];
  }
  if (!address)
    return [
      advice(TEST, "REDIS_URL is not set, so Scout's state ends with its process", 'For production, set REDIS_URL.'),
    ];
  const sentinels = await diagnoseSentinels(address);
  if (sentinels.some(({ ok }) => !ok)) return sentinels;

  const redis = connectRedis(address, 'fail');
  // Its own connections to the Sentinels would print their errors.
  redis.options.failoverDetector = false;
  try {
    await whenConnected(redis, WAIT_MS);
    return [...sentinels, ...(await withDeadline(diagnoseServer(redis, sentinels.length > 0), WAIT_MS, REDIS_DOWN))];
  } catch (error) {
    return [...sentinels, troubled(TEST, error)];
  } finally {
    redis.disconnect();
  }
}

async function diagnoseServer(redis: Redis, hasSentinels: boolean): Promise<Remark[]> {
  const facts = await serverFacts(redis);
  if (facts.cluster_enabled === '1' || facts.redis_mode === 'cluster')
    return [failure(TEST, CLUSTER.reason, CLUSTER.mend)];
  const version = facts.redis_version ?? '';
  if (Number.parseInt(version, 10) < 5) return [failure(TEST, `version ${version} is too old`, 'Use 6.2 or later.')];
  await probeWrite(redis).catch((error) => {
    // The next test names the right.
    if (!/NOPERM|user executing the script/.test(messageOf(error))) throw error;
  });
  const missing = await missingRights(redis);
  if (missing.length > 0) {
    const mend = `Grant that, as in: ACL SETUSER ${redis.options.username || 'default'} ${missing.join(' ')}`;
    return [failure(TEST, `the user lacks ${listOf(missing, 6)}`, mend)];
  }

  const fullness = Number(facts.used_memory) / Number(facts.maxmemory);
  return [
    { test: TEST, ok: true, detail: `connected to version ${version}, and may write` },
    ...(await durabilityWarnings(redis)).map((warning) => advice(TEST, warning)),
    facts.used_memory === undefined &&
      advice(TEST, 'without INFO, eviction and persistence were not checked', 'Grant +info, or check them yourself.'),
    Number.isFinite(fullness) &&
      fullness >= NEARLY_FULL &&
      advice(TEST, `${percent(fullness)} of its memory is used`, 'Raise maxmemory.'),
    hasSentinels &&
      facts.connected_slaves === '0' &&
      advice(TEST, 'the primary has no replica, so Sentinel has none to promote', 'Add a replica.'),
  ].filter((remark) => remark !== false);
}

/** As ACL rules. A transaction checks the right to each command as it is queued, and is then discarded. */
async function missingRights(redis: Redis): Promise<string[]> {
  const isRefused = (error: unknown): boolean => messageOf(error).includes('NOPERM');
  try {
    await redis.multi({ pipeline: false });
  } catch (error) {
    if (isRefused(error)) return ['+@transaction'];
    throw error;
  }
  const missing = new Set<string>();
  // The number of arguments is checked before the right, so each command is sent with several.
  const attempts = NEEDED_COMMANDS.flatMap((command) =>
    Array.from({ length: MOST_ARGUMENTS }, (_, more) =>
      redis.call(command, ...Array(more + 1).fill(redisKey('doctor'))).catch((error) => {
        if (isRefused(error)) missing.add(/access .*key/.test(messageOf(error)) ? `~${redisKey('*')}` : `+${command}`);
      }),
    ),
  );
  // Closing the connection would do too, so a user without DISCARD lacks nothing.
  await Promise.all([...attempts, redis.discard().catch(() => redis.reset())]);
  return [...missing];
}

async function diagnoseSentinels(address: RedisAddress): Promise<Remark[]> {
  const { sentinels, name = '', sentinelPassword: password, sentinelTLS: tls } = redisOptions(address)[1];
  if (!sentinels) return [];
  const remarks = await Promise.all(
    sentinels.map(async ({ host, port }): Promise<Remark> => {
      const test = `Sentinel ${host}:${port}`;
      const sentinel = new Redis({ host, port, password, tls, retryStrategy: () => null }).on('error', () => {});
      try {
        await whenConnected(sentinel, WAIT_MS);
        return { test, ...(await withDeadline(askSentinel(sentinel, name), WAIT_MS, REDIS_DOWN)) };
      } catch (error) {
        return troubled(test, error);
      } finally {
        sentinel.disconnect();
      }
    }),
  );
  // One that answers is enough to start with.
  return remarks.some(({ ok }) => ok)
    ? remarks.map((each) => (each.ok ? each : { ...each, ok: true, advice: true }))
    : remarks;
}

async function askSentinel(sentinel: Redis, name: string): Promise<Omit<Remark, 'test'>> {
  if ((await serverFacts(sentinel)).redis_mode === 'standalone')
    return { ok: false, detail: 'this is a Redis, not a Sentinel', mend: "Name the Sentinels' ports, usually 26379." };
  const watched = ((await sentinel.call('sentinel', 'masters')) as string[][]).map((fields) => fields[1]!);
  if (!watched.includes(name)) {
    const detail = `it watches ${watched.length > 0 ? listOf(watched, 5) : count(0, 'primary', 'primaries')}, not ${name}`;
    return { ok: false, detail, mend: 'Correct the name at the end of REDIS_URL.' };
  }
  return sentinel.call('sentinel', 'ckquorum', name).then(
    () => ({ ok: true, detail: `watches ${name}` }),
    (error) => ({
      ok: true,
      advice: true,
      detail: messageOf(error),
      mend: 'Bring more Sentinels up, or no failover can happen.',
    }),
  );
}

function troubled(test: string, error: unknown): Remark {
  const { reason, mend } = troubleOf(error);
  return failure(test, messageOf(error) === REDIS_DOWN ? reason : `${reason} (${messageOf(error).trim()})`, mend);
}
