// What one switch shows of each EPG pair, for fabrics that deploy a pair's rules only where they are needed.
import type { SwitchSetId } from './placements.js';
import type { PairId, RuleId } from './policy.js';

/** Over several switches, the last that occurs is the pair's. */
export const PAIR_STATUSES = ['idle', 'verified', 'not-checked', 'missing'] as const;
export type PairStatus = (typeof PAIR_STATUSES)[number];

/** A pair on one switch, before its rules are compared. */
export interface PairOnSwitch {
  pair: PairId;
  /** Its status unless one of `due` is missing. */
  status: Exclude<PairStatus, 'missing'>;
  due: RuleId[];
  /** Why its rules are due there, or are not, or why nobody can tell. */
  evidence: string;
}

/** Why an expected rule's absence is no fault: it is not needed, nothing says whether it is, or another form is there. */
export type Excuse = 'idle' | 'undecided' | 'replaced';

/** A pair that the policy and the endpoints alone do not require on a switch. Other switches, or memory, may. */
export interface OptionalPair {
  pair: PairId;
  /** `due`: it is absent, and such evidence has required it. */
  state: 'held' | 'absent' | 'due' | 'unjudged';
  /** The one site that can account for its rules here, if there is only one. */
  site?: SwitchSetId;
  /** Equal in two checks while its rules and the evidence on its place are. Left out where it is idle. */
  basis?: string;
}

/** The pairs that one switch must hold after all, each with the evidence. */
export type DuePairs = ReadonlyMap<PairId, string>;

/** A pair and its status as one number, since a large fabric has millions. */
export function packStatus(pair: PairId, status: PairStatus): number {
  return pair * PAIR_STATUSES.length + PAIR_STATUSES.indexOf(status);
}

export function unpackStatus(packed: number): [pair: PairId, status: PairStatus] {
  return [Math.floor(packed / PAIR_STATUSES.length), PAIR_STATUSES[packed % PAIR_STATUSES.length]!];
}
