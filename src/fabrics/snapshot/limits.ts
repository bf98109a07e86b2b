import { MIB } from '../../io/text.js';

/** Far above what real fabrics need. docs/snapshots.md lists them. */
export const LIMITS = {
  policyBytes: 64 * MIB,
  logBytes: 128 * MIB,
  rulesBytes: 256 * MIB,
  lineLength: MIB,
  rulesOnSwitch: 2_000_000,
  /** Counted before equal rules are merged, so that a refusal costs no compiling. */
  expectedRules: 20_000_000,
} as const;
