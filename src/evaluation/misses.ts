import type { Culprit } from '../analysis/localization/localizer.js';
import { objectKey } from '../model/policy.js';
import { differs } from '../model/switch-result.js';
import type { InjectedFault } from '../simulation/damage.js';
import type { Copy } from '../simulation/deployment.js';
import type { Trial } from './lab.js';

/** The faults that ranked did not name, as shares of all faults. */
export interface Misses {
  /** The findings would be the same without the fault, so no method could see it. */
  hidden: number;
  /** It shows, and is listed as an alternative. */
  tied: number;
  other: number;
}

export function missesOf(trial: Trial, culprits: readonly Culprit[]): Misses {
  const named = new Set(culprits.map(({ object }) => objectKey(object)));
  const listed = new Set(culprits.flatMap(({ alternatives }) => alternatives.map(objectKey)));
  const { faults } = trial.damage;
  const misses = { hidden: 0, tied: 0, other: 0 };
  for (const fault of faults) {
    const key = objectKey(fault.culprit!);
    if (!named.has(key))
      misses[ownLosses(fault, trial).length === 0 ? 'hidden' : listed.has(key) ? 'tied' : 'other'] += 1 / faults.length;
  }
  return misses;
}

/** The rules that are reported missing, and that no other fault took. */
export function ownLosses(fault: InjectedFault, { damage, evidence }: Trial): Copy[] {
  const open = new Map(evidence.switches.filter(differs).map(({ id, missing }) => [id, new Set(missing)]));
  for (const other of damage.faults) {
    if (other !== fault) for (const [id, rule] of other.taken) open.get(id)?.delete(rule);
  }
  return fault.taken.filter(([id, rule]) => open.get(id)?.has(rule));
}
