import { EquivalenceChecker } from '../analysis/equivalence/checker.js';
import type { Evidence } from '../analysis/localization/localizer.js';
import { compilePolicy } from '../fabrics/snapshot/compile.js';
import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import type { Signature } from '../model/events.js';
import { type CompiledPolicy, objectKey } from '../model/policy.js';
import { RuleTable } from '../model/rule-table.js';
import type { CheckedSwitch, Difference } from '../model/switch-result.js';
import { type ChangeLogKind, simulateChanges } from '../simulation/change-log.js';
import { type Damage, FaultInjector, type FaultModel } from '../simulation/faults.js';
import { SIMULATED_NOW } from '../simulation/policy-draft.js';
import type { Random } from '../simulation/random.js';
import { damagedTable } from '../simulation/simulation.js';

export interface Condition extends FaultModel {
  changeLog: ChangeLogKind;
}

/** One damaged fabric: what was done to it, and what a check would see. */
export interface Trial {
  damage: Damage;
  /** The object keys of the faulty objects: the paper's G. */
  truth: Set<string>;
  evidence: Evidence;
}

const DAY_MS = 24 * 3_600_000;
const NO_RULES = new Int32Array(0);

/** A policy to experiment on. */
export class Lab {
  readonly policy: CompiledPolicy;
  readonly injector: FaultInjector;
  private readonly checker?: EquivalenceChecker;

  /**
   * With `disjoint` filters no rule does another's work, so the rules left out are exactly the missing ones and the
   * equivalence check can be skipped. A test holds the two ways against each other.
   */
  constructor(
    policy: SnapshotPolicy,
    filters: 'disjoint' | 'overlapping',
    private readonly signatures: readonly Signature[] = [],
  ) {
    this.policy = compilePolicy(policy);
    this.injector = new FaultInjector(this.policy);
    if (filters === 'overlapping') this.checker = new EquivalenceChecker(this.policy);
  }

  trial(faults: number, condition: Condition, random: Random): Trial {
    const { policy, signatures } = this;
    const damage = this.injector.inject(faults, random, condition);
    const faulty = damage.faults.map(({ object }) => object);
    const changes = simulateChanges(policy, faulty, condition.changeLog, SIMULATED_NOW, random);
    const switches = policy.switches.map(({ id }): CheckedSwitch => {
      return { id, status: 'checked', ruleCount: 0, gaps: [], faults: [], ...this.differenceOn(id, damage) };
    });
    return {
      damage,
      truth: new Set(faulty.map((object) => objectKey(policy.objects[object]!))),
      evidence: { policy, switches, changes, faults: [], signatures, now: SIMULATED_NOW, recentMs: DAY_MS },
    };
  }

  private differenceOn(switchId: string, damage: Damage): Difference {
    const missing = damage.absent.get(switchId);
    if (missing && this.checker) return this.checker.compare(switchId, damagedTable(this.policy, switchId, damage));
    const extra = new RuleTable(this.policy.rules.matches, 0);
    return {
      missing: missing ?? NO_RULES,
      shadowed: NO_RULES,
      covered: NO_RULES,
      unjudged: NO_RULES,
      extra,
      examples: [],
    };
  }
}
