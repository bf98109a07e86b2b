import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { isConnected, redisKey } from './redis.js';

// Redis's clock decides, since those of bots and workers may differ.
const NOW = `local time = redis.call('time')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
const BEAT = `${NOW}
redis.call('zadd', KEYS[1], now + ARGV[2], ARGV[1])
redis.call('zremrangebyscore', KEYS[1], '-inf', now)
redis.call('pexpire', KEYS[1], ARGV[2])`;
const COUNT = `${NOW}
return redis.call('zcount', KEYS[1], now, '+inf')`;

const KEY = redisKey('heartbeats');

/** Which workers are alive. BullMQ would tell by the names of connections, which some hosts of Redis forbid. */
export class Heartbeats {
  constructor(
    private readonly redis: Redis,
    private readonly leaseMs: number,
  ) {}

  /** Counts this process as a worker until the returned function is called, or for `leaseMs` after its death. */
  start(): () => Promise<void> {
    const { redis } = this;
    const id = randomUUID();
    const beat = (): void => {
      // A missed beat is made up for by the next.
      if (isConnected(redis)) redis.eval(BEAT, 1, KEY, id, this.leaseMs).catch(() => {});
    };
    const timer = setInterval(beat, this.leaseMs / 4);
    redis.on('ready', beat);
    beat();
    return async () => {
      clearInterval(timer);
      redis.off('ready', beat);
      if (isConnected(redis)) await redis.zrem(KEY, id);
    };
  }

  async count(): Promise<number> {
    return Number(await this.redis.eval(COUNT, 1, KEY));
  }
}
