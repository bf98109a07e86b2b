import type { Redis } from 'ioredis';
import { commit } from './records.js';
import { redisKey } from './redis.js';

const MINUTE_MS = 60_000;

/** Counts that all processes share. */
export class Counters {
  constructor(
    private readonly redis: Redis,
    private readonly keepMs: number,
  ) {}

  /** Counts one more use in the current minute, and returns how many that makes. */
  async usesThisMinute(name: string, now: number): Promise<number> {
    const key = redisKey('uses', name, Math.floor(now / MINUTE_MS));
    const [uses] = await commit(
      this.redis
        .multi()
        .incr(key)
        .pexpire(key, 2 * MINUTE_MS),
    );
    return Number(uses);
  }

  /** Of the callers that name the same thing within `ms`, the `id` of the first. */
  async firstWithin(name: string, id: string, ms: number): Promise<string> {
    const key = redisKey('first', name);
    const [, first] = await commit(this.redis.multi().set(key, id, 'PX', ms, 'NX').get(key));
    return String(first);
  }

  async add(name: string, amount = 1): Promise<void> {
    const key = redisKey('counters');
    await commit(this.redis.multi().hincrby(key, name, Math.round(amount)).pexpire(key, this.keepMs));
  }

  async all(): Promise<Map<string, number>> {
    const counts = await this.redis.hgetall(redisKey('counters'));
    return new Map(Object.entries(counts).map(([name, value]) => [name, Number(value)]));
  }
}
