import { MIB } from '../../io/text.js';

/** Far above what real fabrics need. docs/snapshots.md lists them. */
export const SNAPSHOT_LIMITS = {
  policyBytes: 64 * MIB,
  policyJson: { depth: 16, values: 3_000_000 },
  logBytes: 64 * MIB,
  rulesBytes: 256 * MIB,
  lineLength: MIB,
  rulesOnSwitch: 2_000_000,
  /** Over all the tables that are read with one policy. */
  distinctMatches: 4_000_000,
  /** Counted before equal rules are merged, so that a refusal costs no compiling. */
  expectedRules: 16_000_000,
} as const;
