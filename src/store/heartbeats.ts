import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { isConnected, redisKey } from './redis.js';

// Each worker has a key that expires, so that only Redis's clock counts. A set lists those keys.
const BEAT = `redis.call('set', KEYS[2], 1, 'PX', ARGV[1])
for _, key in ipairs(redis.call('smembers', KEYS[1])) do
  if redis.call('exists', key) == 0 then redis.call('srem', KEYS[1], key) end
end
redis.call('sadd', KEYS[1], KEYS[2])
redis.call('pexpire', KEYS[1], ARGV[1])`;

const LIST = redisKey('heartbeats');

/** Which workers are alive. BullMQ would tell by the names of connections, which some hosts of Redis forbid. */
export class Heartbeats {
  constructor(
    private readonly redis: Redis,
    private readonly leaseMs: number,
  ) {}

  /** Counts this process as a worker until the returned function is called, or for `leaseMs` after its death. */
  start(): () => Promise<void> {
    const { redis } = this;
    const key = redisKey('heartbeat', randomUUID());
    const beat = (): void => {
      // A missed beat is made up for by the next.
      if (isConnected(redis)) redis.eval(BEAT, 2, LIST, key, this.leaseMs).catch(() => {});
    };
    const timer = setInterval(beat, this.leaseMs / 4);
    redis.on('ready', beat);
    beat();
    return async () => {
      clearInterval(timer);
      redis.off('ready', beat);
      if (isConnected(redis)) await redis.del(key);
    };
  }

  async count(): Promise<number> {
    const keys = await this.redis.smembers(LIST);
    return keys.length === 0 ? 0 : this.redis.exists(keys);
  }
}
