import { IntList } from '../../model/int-list.js';
import { type CompiledPolicy, NONE, type PairId, type RuleId } from '../../model/policy.js';
import type { CheckedSwitch } from '../../model/switch-result.js';
import type { SwitchIndex } from './rule-ranges.js';

/** An expected rule that is not simply present on one switch, by number. */
export type RuleObservation = number;
/** A mark for a missing rule. Losses have the lowest numbers. */
export type Loss = RuleObservation;

/**
 * What the equivalence check found, by EPG pair. Besides the losses, it marks the rules that are no evidence either
 * way: those that are unjudged, and those whose work other rules do.
 */
export class Observations {
  readonly lossCount: number;
  /** By Place. A switch's losses follow each other, in the order of its `missing`. */
  readonly firstLoss: Loss[] = [];
  private readonly rules = new IntList();
  private readonly places = new IntList();
  /** By PairId plus one. */
  private readonly lastOfPair: Int32Array;
  private readonly earlier = new IntList();

  constructor(policy: CompiledPolicy, switches: readonly CheckedSwitch[]) {
    this.lastOfPair = new Int32Array(policy.pairCount + 1).fill(NONE);
    const add = (rules: Int32Array, place: SwitchIndex): void => {
      for (let index = 0; index < rules.length; index++) {
        const slot = policy.pairOfRule[rules[index]!]! + 1;
        this.earlier.push(this.lastOfPair[slot]!);
        this.lastOfPair[slot] = this.rules.length;
        this.rules.push(rules[index]!);
        this.places.push(place);
      }
    };
    for (const [place, { missing }] of switches.entries()) {
      this.firstLoss.push(this.rules.length);
      add(missing, place);
    }
    this.lossCount = this.rules.length;
    for (const [place, { covered, unjudged }] of switches.entries())
      for (const rules of [covered, unjudged]) add(rules, place);
  }

  anyOn(pair: PairId): boolean {
    return this.lastOfPair[pair + 1] !== NONE;
  }

  of(pair: PairId): RuleObservation[] {
    const marks: RuleObservation[] = [];
    for (let mark = this.lastOfPair[pair + 1]!; mark !== NONE; mark = this.earlier.at(mark)) marks.push(mark);
    return marks;
  }

  isLoss(mark: RuleObservation): boolean {
    return mark < this.lossCount;
  }

  ruleOf(mark: RuleObservation): RuleId {
    return this.rules.at(mark);
  }

  placeOf(mark: RuleObservation): SwitchIndex {
    return this.places.at(mark);
  }
}
