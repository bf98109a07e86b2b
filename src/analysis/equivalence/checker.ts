import { BddLimitError } from '../../bdd/bdd.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { RuleTable } from '../../model/rule-table.js';
import type { Difference } from '../../model/switch-result.js';
import { Cells } from './cells.js';
import { DifferenceFinder } from './difference-finder.js';
import { disputedRules, type Sides } from './disputed-rules.js';
import { KeyValues } from './key-values.js';
import { EQUIVALENCE_LIMITS, type Limits, tooIntricate } from './limits.js';
import { MergedRules } from './merged-rules.js';
import { PacketSpace } from './packet-space.js';
import { compareWithServices } from './services.js';
import { WitnessFinder } from './witness-finder.js';

/** The share of the node limit that one switch may leave to the next. */
const KEPT_NODES = 1 / 32;

/**
 * Compares what switches do with what the policy says. It gives the result of `comparePlainly`, but does work only
 * where the two sides differ. One instance serves all switches of a check.
 */
export class EquivalenceChecker {
  private readonly values: KeyValues;
  /** Switches hold many of the same matches, so their diagrams are kept while they are small. */
  private readonly space: PacketSpace;

  constructor(
    private readonly policy: CompiledPolicy,
    private readonly limits: Limits = EQUIVALENCE_LIMITS,
  ) {
    this.values = new KeyValues(policy);
    this.space = new PacketSpace(policy.rules.matches, limits.bdd);
  }

  /**
   * `ids` are the expected rules, where those are not all that belong on the switch. Past the limits, throws a
   * ScoutError with the code `too-large`; other switches can still be compared.
   */
  compare(switchId: string, actual: RuleTable, ids: Int32Array = this.policy.rulesOn(switchId)): Difference {
    const { rules } = this.policy;
    const shared = actual.matches === rules.matches ? actual : RuleTable.of(rules.matches, actual);
    return compareWithServices({ ids, expected: rules.select(ids), actual: shared }, (sides) =>
      this.compareSides(sides),
    );
  }

  private compareSides(whole: Sides): Difference {
    const { limits, space } = this;
    const sides = disputedRules(whole);
    const rules = new MergedRules(sides.expected, sides.actual);
    const cells = new Cells(rules);
    try {
      space.sets.renewSteps();
      const witnesses = new WitnessFinder(rules, cells, space, this.values, limits);
      return new DifferenceFinder(rules, cells, witnesses).difference(sides.ids);
    } catch (error) {
      throw error instanceof BddLimitError ? tooIntricate(error.limit, `BDD ${error.exceeded}`) : error;
    } finally {
      space.clearPast(KEPT_NODES);
    }
  }
}
