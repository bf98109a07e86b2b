// Faults that take a switch's entries regardless of the policy: eviction, corruption, an emptied table.
import type { CompiledPolicy } from '../../../model/policy.js';
import { DENY } from '../../../model/rule-table.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import type { FailedRisk, Tally } from '../../risk/failed-risks.js';
import type { Loss, Observations } from '../../risk/observations.js';
import { type LossExplanation, type Mechanism, physicalExplanation } from './explanations.js';

/** Some losses, and how many units they come to. */
interface Units {
  losses: Loss[];
  amount: number;
}

/** A table loses single rules, rules with their replies or whole pairs, each unit by itself. Or it is emptied. */
export class LostEntries {
  /** For all that the switch lacks. */
  readonly explanations: LossExplanation[];

  constructor(
    private readonly risk: FailedRisk,
    private readonly tally: Tally,
    private readonly shadowed: Int32Array,
    private readonly marks: Observations,
    private readonly policy: CompiledPolicy,
  ) {
    const { rules, missing, lossesInDeadPairs, otherLosses } = tally;
    this.explanations =
      missing === rules
        ? [physicalExplanation(risk, [lossesInDeadPairs, otherLosses], { mechanism: 'table', draws: [] })]
        : this.explain(lossesInDeadPairs, otherLosses);
  }

  /** For the losses that other faults leave to the switch. Counting just those gives the exact cost. */
  explanationsOf(isLeft: (loss: Loss) => boolean): LossExplanation[] {
    const { rules, missing, lossesInDeadPairs, otherLosses } = this.tally;
    if (missing === rules) return this.explanations;
    const [dead, others] = [lossesInDeadPairs.filter(isLeft), otherLosses.filter(isLeft)];
    return dead.length + others.length === missing ? this.explanations : this.explain(dead, others);
  }

  private explain(dead: Loss[], others: Loss[]): LossExplanation[] {
    const { risk, marks, policy } = this;
    const { rules, missing, pairs, deadPairs } = this.tally;
    const sparse = (
      mechanism: Mechanism,
      losses: Loss[][],
      lost: number,
      intact: number,
      along = 0,
    ): LossExplanation[] =>
      lost > 0
        ? [
            physicalExplanation(risk, losses, {
              mechanism,
              draws: [{ lost, intact, sparse: mechanism === 'entries' ? 'many' : 'few', along }],
            }),
          ]
        : [];
    const [inDead, inOthers] = [flowsIn(dead, marks, policy, true), flowsIn(others, marks, policy)];
    const along = this.overriddenAlong();
    return [
      ...sparse('entries', [dead, others], dead.length + others.length, rules - missing, along),
      ...sparse('flows', [dead, inOthers.losses], inDead.amount + inOthers.amount, (rules - missing) / 2),
      ...sparse('all-flows', [dead], this.pairsIn(dead), pairs - deadPairs),
    ];
  }

  private pairsIn(losses: Loss[]): number {
    const pairOf = (loss: Loss): number => this.policy.pairOfRule[this.marks.ruleOf(loss)]!;
    return losses.reduce((sum, loss, at) => sum + Number(at === 0 || pairOf(loss) !== pairOf(losses[at - 1]!)), 0);
  }

  /** One wrong entry can override several rules between the same two tags. This counts all but the first of them. */
  private overriddenAlong(): number {
    const { rules } = this.policy;
    const ways = new TupleIndex();
    const permits = this.shadowed.filter((rule) => rules.action[rule] !== DENY);
    for (const rule of permits) ways.intern(rules.scope[rule]!, rules.src[rule]!, rules.dst[rule]!);
    return permits.length - ways.size;
  }
}

/**
 * The rules that were lost with their replies: those of the pairs that lost as many one way as the other, or that are
 * dead. A tally lists losses pair by pair.
 */
export function flowsIn(
  losses: Loss[],
  marks: Observations,
  { rules, pairOfRule }: CompiledPolicy,
  areDead = false,
): Units {
  const flows: Units = { losses: [], amount: 0 };
  for (let start = 0, end = 0; start < losses.length; start = end) {
    const pair = pairOfRule[marks.ruleOf(losses[start]!)];
    let forward = 0;
    for (; end < losses.length; end++) {
      const rule = marks.ruleOf(losses[end]!);
      if (pairOfRule[rule] !== pair) break;
      if (rules.src[rule]! < rules.dst[rule]!) forward++;
    }
    const back = end - start - forward;
    if (forward !== back && !areDead) continue;
    flows.amount += Math.max(forward, back);
    for (let at = start; at < end; at++) flows.losses.push(losses[at]!);
  }
  return flows;
}
