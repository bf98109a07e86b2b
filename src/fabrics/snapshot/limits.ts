import { MIB } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import { formatNumber } from '../../model/words.js';

/** Far above what real fabrics need. docs/snapshots.md lists them. */
export const LIMITS = {
  policyBytes: 64 * MIB,
  policyDepth: 16,
  /** Objects, lists, numbers and strings: each takes far more memory than its bytes. */
  policyValues: 3_000_000,
  logBytes: 64 * MIB,
  rulesBytes: 256 * MIB,
  lineLength: MIB,
  rulesOnSwitch: 2_000_000,
  /** Over all the tables that are read with one policy. */
  distinctMatches: 4_000_000,
  /** Counted before equal rules are merged, so that a refusal costs no compiling. */
  expectedRules: 16_000_000,
} as const;

export function pastLimit(place: string, limit: number, unit: string): ScoutError {
  return new ScoutError('too-large', `${place} is past the limit of ${formatNumber(limit)} ${unit}.`);
}
