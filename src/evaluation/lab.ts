import { EquivalenceChecker } from '../analysis/equivalence/checker.js';
import type { Evidence } from '../analysis/localization/localizer.js';
import { compileSnapshot } from '../fabrics/snapshot/compile.js';
import type { SnapshotPolicy } from '../fabrics/snapshot/policy-file.js';
import type { Signature } from '../model/events.js';
import { type CompiledPolicy, objectKey } from '../model/policy.js';
import { RuleTable } from '../model/rule-table.js';
import type { CheckedSwitch, Difference } from '../model/switch-result.js';
import { type ChangeLogKind, simulateChanges } from '../simulation/change-log.js';
import { type Damage, damagedTable, objectsMissed } from '../simulation/damage.js';
import type { HealthyDeployment } from '../simulation/deployment.js';
import { FaultInjector, type FaultModel } from '../simulation/faults.js';
import { SIMULATED_NOW } from '../simulation/policy-draft.js';
import type { Random } from '../simulation/random.js';

export interface Condition extends FaultModel {
  changeLog: ChangeLogKind;
}

/** One damaged fabric: what was done to it, and what a check would see. */
export interface Trial {
  deployment: HealthyDeployment;
  damage: Damage;
  /** The object keys of the faulty objects: the paper's G. As in its use cases, one whose change was lost is faulty. */
  truth: Set<string>;
  evidence: Evidence;
}

const DAY_MS = 24 * 3_600_000;
const NO_RULES = new Int32Array(0);

/** A policy to experiment on. */
export class Lab {
  readonly policy: CompiledPolicy;
  readonly injector: FaultInjector;
  private readonly checker: EquivalenceChecker;

  /**
   * With `disjoint` filters no rule does another's work, so the rules left out are exactly the missing ones and the
   * equivalence check can be skipped. A test holds the two ways against each other.
   */
  constructor(
    policy: SnapshotPolicy | CompiledPolicy,
    private readonly filters: 'disjoint' | 'overlapping',
    private readonly signatures: readonly Signature[] = [],
  ) {
    this.policy = 'rules' in policy ? policy : compileSnapshot(policy);
    this.injector = new FaultInjector(this.policy);
    this.checker = new EquivalenceChecker(this.policy);
  }

  trial(faults: number, condition: Condition, random: Random): Trial {
    const { policy, signatures } = this;
    const damage = this.injector.inject(faults, random, condition);
    const changes = simulateChanges(policy, damage, condition.changeLog, random);
    const logged = damage.faults.flatMap((fault) => fault.logged ?? []);
    const switches = policy.switches.map(({ id }): CheckedSwitch => {
      return { id, status: 'checked', ruleCount: 0, gaps: [], faults: [], ...this.differenceOn(id, damage) };
    });
    return {
      deployment: this.injector.deployment,
      damage,
      truth: new Set(
        damage.faults.flatMap((fault) => [fault.culprit ?? [], ...objectsMissed(fault)].flat()).map(objectKey),
      ),
      evidence: { policy, switches, changes, faults: logged, signatures, now: SIMULATED_NOW, recentMs: DAY_MS },
    };
  }

  private differenceOn(switchId: string, damage: Damage): Difference {
    const missing = damage.absent.get(switchId);
    if (damage.added.has(switchId) || (missing && this.filters === 'overlapping')) {
      return this.checker.compare(switchId, damagedTable(this.policy, switchId, damage));
    }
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
