import * as z from 'zod';
import { digestOf } from '../io/digest.js';
import { commit } from '../store/records.js';
import { redisKey } from '../store/redis.js';
import type { Store } from '../store/store.js';

/** More alerts than this for one fabric add nothing: a check is due anyway. */
const MAX_PENDING = 2000;
/** Longer than Alertmanager's usual repeat interval, so that a repeat is known for one. */
const REMEMBER_MS = 24 * 3_600_000;

const pendingAlert = z.object({
  format: z.literal(1),
  key: z.string(),
  status: z.enum(['firing', 'resolved']),
  title: z.string(),
  channel: z.string().optional(),
  receivedAt: z.number(),
});

export type PendingAlert = z.output<typeof pendingAlert>;

/** Alerts that wait for a check of their fabric. One check answers all that came before it began. */
export class PendingAlerts {
  constructor(private readonly store: Store) {}

  async add(fabric: string, alerts: readonly Omit<PendingAlert, 'format'>[]): Promise<void> {
    const { redis } = this.store;
    const key = redisKey('alerts', fabric);
    const room = Math.max(0, MAX_PENDING - (await redis.hlen(key)));
    // One command for all: the embedded Redis takes seconds over a thousand.
    const fields = alerts.slice(0, room).flatMap((alert) => [fieldOf(alert), JSON.stringify({ format: 1, ...alert })]);
    const transaction = redis.multi();
    if (fields.length > 0) transaction.hset(key, fields);
    await commit(transaction.pexpire(key, REMEMBER_MS));
  }

  async list(fabric: string): Promise<PendingAlert[]> {
    const stored = await this.store.redis.hvals(redisKey('alerts', fabric));
    return stored.map((json) => pendingAlert.parse(JSON.parse(json))).sort((x, y) => x.receivedAt - y.receivedAt);
  }

  /** Those that fire and are no repeat of one already answered. */
  async unanswered(fabric: string, alerts: readonly PendingAlert[]): Promise<PendingAlert[]> {
    const firing = alerts.filter(({ status }) => status === 'firing');
    const answered =
      firing.length > 0 ? await this.store.redis.mget(firing.map((alert) => answeredKey(fabric, alert))) : [];
    return firing.filter((_, at) => !answered[at]);
  }

  /** Takes alerts off the list. With `answered`, their repeats will not be answered again. */
  async remove(fabric: string, alerts: readonly PendingAlert[], answered: boolean): Promise<void> {
    const transaction = this.store.redis.multi();
    for (const alert of alerts) {
      transaction.hdel(redisKey('alerts', fabric), fieldOf(alert));
      if (alert.status === 'resolved') transaction.del(answeredKey(fabric, alert));
      else if (answered) transaction.set(answeredKey(fabric, alert), 1, 'PX', REMEMBER_MS);
    }
    await commit(transaction);
  }
}

function fieldOf({ key, status, channel }: Omit<PendingAlert, 'format'>): string {
  return digestOf(key, status, channel);
}

function answeredKey(fabric: string, { key, channel }: PendingAlert): string {
  return redisKey('answered', digestOf(fabric, key, channel));
}
