import type { BddLimits } from '../../bdd/bdd.js';
import { ScoutError } from '../../model/errors.js';
import { formatNumber } from '../../model/words.js';
import type { BoxEffort } from './boxes/box-search.js';

/** What the comparison of one switch may cost. docs/equivalence.md lists these. */
export interface Limits {
  bdd: BddLimits;
  /** Rounds of searching: one for each key tried, and one for each rule that the ROBDD search passes over. */
  rounds: number;
  /** Not a cause for refusal: past this, questions go to the ROBDDs. */
  boxes: BoxEffort;
}

export const EQUIVALENCE_LIMITS: Limits = {
  bdd: { nodes: 2 ** 23, steps: 25_000_000 },
  rounds: 20_000_000,
  boxes: { perRule: 16, perQuestion: 16 },
};

export function tooIntricate(limit: number, unit: string): ScoutError {
  return new ScoutError('too-large', `comparing its rules takes more than the limit of ${formatNumber(limit)} ${unit}`);
}

export class WorkMeter {
  private rounds = 0;

  constructor(private readonly limit: number) {}

  spend(rounds = 1): void {
    this.rounds += rounds;
    if (this.rounds > this.limit) throw tooIntricate(this.limit, 'rounds');
  }
}
