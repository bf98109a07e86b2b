import { NodeLimitError } from '../../bdd/bdd.js';
import { ScoutError } from '../../model/errors.js';
import type { CompiledPolicy } from '../../model/policy.js';
import type { RuleTable } from '../../model/rule-table.js';
import type { Difference } from '../../model/switch-result.js';
import { formatNumber } from '../../model/words.js';
import { comparePlainly } from './plain.js';

const MAX_NODES = 2 ** 24 - 1;

/** Compares what switches do with what the policy says. One instance serves all switches of a check. */
export class EquivalenceChecker {
  constructor(private readonly policy: CompiledPolicy) {}

  compare(switchId: string, actual: RuleTable): Difference {
    try {
      return comparePlainly(this.policy, switchId, actual, MAX_NODES);
    } catch (cause) {
      if (!(cause instanceof NodeLimitError)) throw cause;
      throw new ScoutError('too-large', `its rules need more than ${formatNumber(cause.limit)} BDD nodes`, { cause });
    }
  }
}
