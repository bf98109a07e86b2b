import { createHash } from 'node:crypto';

/** A short id that is equal for equal values, and safe in a Redis key, a job id or a file name. */
export function digestOf(...values: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(values)).digest('hex').slice(0, 20);
}
