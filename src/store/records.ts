import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { ChainableCommander, Redis } from 'ioredis';
import * as z from 'zod';
import { validate } from '../io/validate.js';
import { ScoutError } from '../model/errors.js';
import { redisKey } from './redis.js';

export interface RecordKind<Value> {
  name: string;
  /** Raise it when the shape changes, and add a migration. */
  format: number;
  schema: z.ZodType<Value>;
  /** `migrations[n]` turns the data of format n into that of format n + 1. */
  migrations?: Record<number, (data: unknown) => unknown>;
}

const COMPRESS_FROM_BYTES = 16_384;
const GZIP_FIRST_BYTE = 0x1f;
const envelope = z.object({ format: z.int(), data: z.unknown() });

/** JSON records of one kind. Each carries its format's version, and each expires, so that Redis stays bounded. */
export class Records<Value> {
  constructor(
    private readonly redis: Redis,
    private readonly kind: RecordKind<Value>,
    private readonly keepMs: number,
  ) {}

  async get(id: string): Promise<Value | undefined> {
    const stored = await this.redis.getBuffer(this.key(id));
    if (!stored) return undefined;
    const json = stored[0] === GZIP_FIRST_BYTE ? await promisify(gunzip)(stored) : stored;
    const place = `Redis record ${this.key(id)}`;
    let { format, data } = validate(envelope, JSON.parse(json.toString()), place);
    for (; format !== this.kind.format; format++) {
      const migrate = this.kind.migrations?.[format];
      if (!migrate)
        throw new ScoutError(
          'bad-input',
          `${place} has format ${format}, which this Scout cannot read. Upgrade Scout.`,
        );
      data = migrate(data);
    }
    return validate(this.kind.schema, data, place);
  }

  /** With `transaction`, the write takes effect when the caller commits that. */
  async set(id: string, value: Value, transaction?: ChainableCommander): Promise<void> {
    const json = JSON.stringify({ format: this.kind.format, data: value });
    const stored = json.length < COMPRESS_FROM_BYTES ? json : await promisify(gzip)(json, { level: 1 });
    if (transaction) transaction.set(this.key(id), stored, 'PX', this.keepMs);
    else await this.redis.set(this.key(id), stored, 'PX', this.keepMs);
  }

  /** Starts the record's time anew, and says whether it exists. */
  async keep(id: string): Promise<boolean> {
    return (await this.redis.pexpire(this.key(id), this.keepMs)) === 1;
  }

  async delete(id: string): Promise<void> {
    await this.redis.del(this.key(id));
  }

  private key(id: string): string {
    return redisKey(this.kind.name, id);
  }
}

/** ioredis reports a transaction's failed commands in its result instead of throwing. */
export async function commit(transaction: ChainableCommander): Promise<unknown[]> {
  return ((await transaction.exec()) ?? []).map(([error, result]) => {
    if (error) throw error;
    return result;
  });
}
