import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import pLimit from 'p-limit';
import type { Gate } from '../fabrics/fabric.js';
import { withDeadline } from '../io/deadline.js';
import { ScoutError } from '../model/errors.js';
import { REDIS_DOWN, redisKey } from './redis.js';

const TAKE = `for _, key in ipairs(KEYS) do
  if redis.call('set', key, ARGV[1], 'NX', 'PX', ARGV[2]) then return key end
end`;
const RENEW = `if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('pexpire', KEYS[1], ARGV[2]) end`;
const RELEASE = `if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) end`;

const DEFAULT_WAIT_MS = 120_000;
const GATE_PATIENCE_MS = 2000;

type Release = () => Promise<unknown>;

/** Locks across processes. A holder renews its lease as it works; a dead one's runs out after `leaseMs`. */
export class Locks {
  constructor(
    private readonly redis: Redis,
    private readonly leaseMs: number,
  ) {}

  /** Runs `work` as the only holder of `name`. Throws `unavailable` when the lock stays taken for `waitMs`. */
  async hold<Result>(name: string, work: () => Promise<Result>, waitMs: number = DEFAULT_WAIT_MS): Promise<Result> {
    const release = await keepTrying(() => this.take([redisKey('lock', name)]), waitMs);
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
        const release = await keepTrying(() => this.takeOrPass(keys), DEFAULT_WAIT_MS);
        try {
          return await request();
        } finally {
          void release();
        }
      });
  }

  private takeOrPass(keys: string[]): Promise<Release | undefined> {
    const taking = this.take(keys);
    return withDeadline(taking, GATE_PATIENCE_MS, REDIS_DOWN).catch(() => {
      // The place may still be granted when Redis is back.
      return () => taking.then((release) => release?.()).catch(() => {});
    });
  }

  /** Takes the first of `keys` that is free, if one is. */
  private async take(keys: string[]): Promise<Release | undefined> {
    const holder = randomUUID();
    const key = await this.redis.eval(TAKE, keys.length, ...keys, holder, this.leaseMs);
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

async function keepTrying(take: () => Promise<Release | undefined>, waitMs: number): Promise<Release> {
  const giveUpAt = Date.now() + waitMs;
  for (let pauseMs = 5; ; pauseMs = Math.min(pauseMs * 2, 100)) {
    const release = await take();
    if (release) return release;
    if (Date.now() >= giveUpAt)
      throw new ScoutError('unavailable', 'Scout is still busy with this. Try again in a moment.');
    await sleep(pauseMs);
  }
}
