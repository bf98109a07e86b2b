import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import pLimit from 'p-limit';
import type { Gate } from '../fabrics/fabric.js';
import { withDeadline } from '../io/deadline.js';
import { ScoutError } from '../model/errors.js';
import { REDIS_DOWN, redisKey } from './redis.js';

// KEYS[1] names the caller that is next, if one has waited long. ARGV[3] is set by a caller that has.
const TAKE = `local next = redis.call('get', KEYS[1])
if next and next ~= ARGV[1] then return false end
for at = 2, #KEYS do
  if redis.call('set', KEYS[at], ARGV[1], 'NX', 'PX', ARGV[2]) then
    if next then redis.call('del', KEYS[1]) end
    return KEYS[at]
  end
end
if ARGV[3] ~= '0' then redis.call('set', KEYS[1], ARGV[1], 'PX', ARGV[3]) end`;
const LEAD = `local leader = redis.call('get', KEYS[1])
if leader and leader ~= ARGV[1] then return 0 end
redis.call('set', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1`;
const RENEW = `if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('pexpire', KEYS[1], ARGV[2]) end`;
const RELEASE = `if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) end`;

const DEFAULT_WAIT_MS = 120_000;
const GATE_PATIENCE_MS = 2000;
/** Whoever gives a place up takes it again at once, so a long check would keep everyone else from a gate. */
const NEXT_AFTER_MS = 200;
const NEXT_FOR_MS = 300;
const MAX_PAUSE_MS = 50;

type Release = () => Promise<unknown>;

interface Attempt {
  holder: string;
  hasWaitedLong: boolean;
}

/** Locks across processes. A holder renews its lease as it works; a dead one's runs out after `leaseMs`. */
export class Locks {
  constructor(
    private readonly redis: Redis,
    private readonly leaseMs: number,
  ) {}

  /** Runs `work` as the only holder of `name`. Throws `unavailable` when the lock stays taken for `waitMs`. */
  async hold<Result>(name: string, work: () => Promise<Result>, waitMs: number = DEFAULT_WAIT_MS): Promise<Result> {
    const release = await keepTrying(
      ({ holder }) => this.take(name, [redisKey('lock', name)], { holder, hasWaitedLong: false }),
      waitMs,
    );
    try {
      return await work();
    } finally {
      await release();
    }
  }

  /**
   * Lets `places` requests through at once, however many workers ask. While Redis is away the limit holds for this
   * process alone: a request may be the one that restores a relation, and must not wait.
   */
  gate(name: string, places: number): Gate {
    const keys = Array.from({ length: places }, (_, place) => redisKey('lock', 'gate', name, place));
    // Queueing here first keeps the number of pollers small.
    const limit = pLimit(places);
    return (request) =>
      limit(async () => {
        const release = await keepTrying((attempt) => this.takeOrPass(name, keys, attempt), DEFAULT_WAIT_MS);
        try {
          return await request();
        } finally {
          void release();
        }
      });
  }

  /** Whether `holder` is the one process that does `name`. It stays so for the lease, or until it resigns. */
  async lead(name: string, holder: string): Promise<boolean> {
    return (await this.redis.eval(LEAD, 1, redisKey('leader', name), holder, this.leaseMs)) === 1;
  }

  async resign(name: string, holder: string): Promise<void> {
    await this.redis.eval(RELEASE, 1, redisKey('leader', name), holder);
  }

  private takeOrPass(name: string, keys: string[], attempt: Attempt): Promise<Release | undefined> {
    const taking = this.take(name, keys, attempt);
    return withDeadline(taking, GATE_PATIENCE_MS, REDIS_DOWN).catch(() => {
      // The place may still be granted when Redis is back.
      return () => taking.then((release) => release?.()).catch(() => {});
    });
  }

  /** Takes the first of `keys` that is free, if one is. */
  private async take(name: string, keys: string[], { holder, hasWaitedLong }: Attempt): Promise<Release | undefined> {
    const all = [redisKey('next', name), ...keys];
    const key = await this.redis.eval(TAKE, all.length, ...all, holder, this.leaseMs, hasWaitedLong ? NEXT_FOR_MS : 0);
    if (typeof key !== 'string') return undefined;
    // Either call can fail only with Redis away, and then the lease runs out by itself.
    const quietly = (script: string): Promise<unknown> =>
      this.redis.eval(script, 1, key, holder, this.leaseMs).catch(() => {});
    const renewal = setInterval(() => quietly(RENEW), this.leaseMs / 4);
    return () => {
      clearInterval(renewal);
      return quietly(RELEASE);
    };
  }
}

async function keepTrying(take: (attempt: Attempt) => Promise<Release | undefined>, waitMs: number): Promise<Release> {
  const [holder, askedAt] = [randomUUID(), Date.now()];
  for (let pauseMs = 5; ; pauseMs = Math.min(pauseMs * 2, MAX_PAUSE_MS)) {
    const release = await take({ holder, hasWaitedLong: Date.now() - askedAt >= NEXT_AFTER_MS });
    if (release) return release;
    if (Date.now() - askedAt >= waitMs)
      throw new ScoutError('unavailable', 'Scout is still busy with this. Try again in a moment.');
    await sleep(pauseMs);
  }
}
