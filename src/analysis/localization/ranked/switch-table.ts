import {
  type CompiledPolicy,
  NONE,
  type ObjectIndex,
  objectsOf,
  type RuleId,
  reliesOn,
} from '../../../model/policy.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import type { FailedRisk, FailedRisks, Tally } from '../../risk/failed-risks.js';
import type { Loss } from '../../risk/observations.js';
import type { SwitchIndex } from '../../risk/rule-ranges.js';

/** The rules that belong on one switch and are evidence, in the policy's order, and how each has fared. */
export class SwitchTable {
  readonly risk: FailedRisk;
  readonly rules: Int32Array;
  /** Parallel to `rules`. NONE for a rule that is present. */
  readonly losses: Int32Array;
  private present?: Set<ObjectIndex>;

  constructor(
    readonly policy: CompiledPolicy,
    { id, missing, covered, unjudged }: CheckedSwitch,
    readonly place: SwitchIndex,
    private readonly risks: FailedRisks,
    private readonly riskOf: ReadonlyMap<ObjectIndex, FailedRisk>,
  ) {
    this.risk = riskOf.get(policy.indexOf('switch', id))!;
    const silent = new Set([...covered, ...unjudged]);
    const due = policy.rulesOn(id).toSorted();
    this.rules = silent.size > 0 ? due.filter((rule) => !silent.has(rule)) : due;
    let next = 0;
    this.losses = this.rules.map((rule) => {
      while (missing[next]! < rule) next++;
      return missing[next] === rule ? risks.marks.firstLoss[place]! + next : NONE;
    });
  }

  /** False if the rule's other switches all lack it too. */
  isOwn(loss: Loss): boolean {
    return this.risks.switchesLacking[this.risks.marks.ruleOf(loss)]! < 2;
  }

  /** Undefined for an object that has lost nothing here. */
  tallyOf(object: ObjectIndex): Tally | undefined {
    return this.riskOf.get(object)?.sites.get(this.place);
  }

  /**
   * Of the rules here that rely on all of `objects`: whether the switch lacks them `all`, the `last` ones from the loss
   * `first` on, or neither.
   */
  lacks(objects: readonly ObjectIndex[], first: Loss): 'all' | 'last' | undefined {
    const { policy } = this;
    const tests = objects.map((object) => reliesOn(policy, object));
    const isHeld = (rule: RuleId, at: number): boolean => this.losses[at] === NONE && tests.every((test) => test(rule));
    const lastHeld = this.rules.findLastIndex(isHeld);
    if (lastHeld < 0) return 'all';
    return this.rules[lastHeld]! < this.risks.marks.ruleOf(first) ? 'last' : undefined;
  }

  /** The objects that have a rule here. */
  objects(): ReadonlySet<ObjectIndex> {
    this.present ??= this.findObjects();
    return this.present;
  }

  private findObjects(): Set<ObjectIndex> {
    const { pairOfRule, originSetOfRule } = this.policy;
    const objects = new Set<ObjectIndex>();
    const originSets = new Set<number>();
    let last = NONE;
    for (const rule of this.rules) {
      if (originSets.size < originSets.add(originSetOfRule[rule]!).size) {
        for (const object of objectsOf(this.policy, rule)) objects.add(object);
      } else if (pairOfRule[rule] !== last && pairOfRule[rule] !== NONE) {
        const { vrf, a, b } = this.policy.pair(pairOfRule[rule]!);
        objects.add(vrf).add(a).add(b);
      }
      last = pairOfRule[rule]!;
    }
    return objects;
  }

  /** How many of `losses` rely on each policy object. */
  countByObject(losses: readonly Loss[]): Map<ObjectIndex, number> {
    const counts = new Int32Array(this.policy.objects.length);
    const note = (object: ObjectIndex): number => counts[object]!++;
    for (const loss of losses) this.risks.forEachObject(loss, note);
    counts[this.risk.object] = 0;
    return new Map([...this.riskOf.keys()].flatMap((object) => (counts[object] ? [[object, counts[object]]] : [])));
  }
}
