import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import pLimit from 'p-limit';
import type { Gate } from '../fabrics/fabric.js';
import { ScoutError } from '../model/errors.js';
import { redisKey } from './redis.js';

const TAKE = `for _, key in ipairs(KEYS) do
  if redis.call('set', key, ARGV[1], 'NX', 'PX', ARGV[2]) then return key end
end`;
const RENEW = `if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('pexpire', KEYS[1], ARGV[2]) end`;
const RELEASE = `if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call('del', KEYS[1]) end`;

const DEFAULT_WAIT_MS = 120_000;

/** Locks across processes. A holder renews its lease as it works; a dead one's runs out after `leaseMs`. */
export class Locks {
  constructor(
    private readonly redis: Redis,
    private readonly leaseMs: number,
  ) {}

  /** Runs `work` as the only holder of `name`. Throws `unavailable` when the lock stays taken for `waitMs`. */
  hold<Result>(name: string, work: () => Promise<Result>, waitMs: number = DEFAULT_WAIT_MS): Promise<Result> {
    return this.holdOneOf([redisKey('lock', name)], work, waitMs);
  }

  /** Lets `places` requests through at once, however many workers ask. */
  gate(name: string, places: number): Gate {
    const keys = Array.from({ length: places }, (_, place) => redisKey('lock', 'gate', name, place));
    // Queueing here first keeps the number of pollers small.
    const limit = pLimit(places);
    return (request) => limit(() => this.holdOneOf(keys, request, DEFAULT_WAIT_MS));
  }

  private async holdOneOf<Result>(keys: string[], work: () => Promise<Result>, waitMs: number): Promise<Result> {
    const holder = randomUUID();
    const key = await this.take(keys, holder, Date.now() + waitMs);
    // Either call can fail only with Redis away, and then the lease runs out by itself.
    const quietly = (script: string): Promise<unknown> =>
      this.redis.eval(script, 1, key, holder, this.leaseMs).catch(() => {});
    const renewal = setInterval(() => quietly(RENEW), this.leaseMs / 4);
    try {
      return await work();
    } finally {
      clearInterval(renewal);
      await quietly(RELEASE);
    }
  }

  private async take(keys: string[], holder: string, giveUpAt: number): Promise<string> {
    for (let pauseMs = 5; ; pauseMs = Math.min(pauseMs * 2, 100)) {
      const key = await this.redis.eval(TAKE, keys.length, ...keys, holder, this.leaseMs);
      if (typeof key === 'string') return key;
      if (Date.now() >= giveUpAt)
        throw new ScoutError('unavailable', 'Scout is still busy with this. Try again in a moment.');
      await sleep(pauseMs);
    }
  }
}
