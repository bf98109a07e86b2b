import type { ChainableCommander, Redis } from 'ioredis';
import * as z from 'zod';
import { validate } from '../io/validate.js';
import { redisKey } from '../store/redis.js';

const FORMAT = 1;
const MAX_ENTRIES = 10_000;

const entry = z.object({
  format: z.literal(FORMAT),
  at: z.number(),
  fabric: z.string(),
  planId: z.string(),
  event: z.enum(['planned', 'confirmed', 'approved', 'started', 'writing', 'step', 'ended']),
  /** Left out for what Scout did by itself. */
  user: z.string().optional(),
  text: z.string(),
});

export type AuditEntry = Omit<z.output<typeof entry>, 'format'>;
export type AuditEvent = Pick<AuditEntry, 'event' | 'user' | 'text'>;

/** For each fabric, who asked, who approved, what was written and what came of it. */
export class AuditTrail {
  constructor(
    private readonly redis: Redis,
    private readonly keepMs: number,
  ) {}

  /** Part of the transaction that makes the change, so that there is never one without the other. */
  append(added: AuditEntry, transaction: ChainableCommander): void {
    const key = redisKey('audit', added.fabric);
    transaction
      .lpush(key, JSON.stringify({ format: FORMAT, ...added }))
      .ltrim(key, 0, MAX_ENTRIES - 1)
      .pexpire(key, this.keepMs);
  }

  /** Newest first. */
  async latest(fabric: string, most: number, now: number): Promise<AuditEntry[]> {
    const key = redisKey('audit', fabric);
    const lines = await this.redis.lrange(key, 0, most - 1);
    const entries = lines.map((line) => validate(entry, JSON.parse(line), `Redis list ${key}`));
    return entries.filter(({ at }) => now - at < this.keepMs);
  }
}
