import { IntList } from '../../model/int-list.js';
import { append, groupBy } from '../../model/lists.js';
import { type CompiledPolicy, type EpgPair, NONE, type ObjectIndex, type PairId } from '../../model/policy.js';
import type { CheckedSwitch } from '../../model/switch-result.js';
import { Element, type Reliance } from './element.js';
import { type Loss, Observations, type RuleObservation } from './observations.js';
import { RuleRanges, type SwitchIndex } from './rule-ranges.js';

export interface Visitor {
  /** An element that is the same on each of `places`. One with a missing rule has a single place. */
  onSwitches(element: Element, places: IntList): void;
  /** Each pair once, with the fabric seen as one table, from which a rule is missing if no switch holds it. */
  fabricWide?(element: Element): void;
}

const NO_PAIR: EpgPair = { vrf: NONE, a: NONE, b: NONE };

/**
 * Visits the elements of the risk model pair by pair. Nearly every pair is sound and has all its rules on the same
 * switches, and is then one visit, so the work follows the policy and the findings and not the switches' tables.
 */
export class Scanner {
  readonly marks: Observations;
  private readonly runs: RuleRanges;
  private readonly element: Element;
  private readonly places = new IntList();
  private readonly otherPlaces = new IntList();
  /** By RuleId, for marked rules: on how many switches the rule has no mark. */
  private readonly unmarkedCopies: Int32Array;
  private readonly lostSomewhere: Uint8Array;

  constructor(
    private readonly policy: CompiledPolicy,
    switches: readonly CheckedSwitch[],
    reliance: Reliance = 'any',
  ) {
    this.marks = new Observations(policy, switches);
    this.runs = new RuleRanges(
      policy,
      switches.map(({ id }) => id),
    );
    this.element = new Element(policy, reliance);
    this.unmarkedCopies = new Int32Array(policy.rules.length);
    this.lostSomewhere = new Uint8Array(policy.rules.length);
  }

  /** A scanner scans once. */
  scan(visitor: Visitor): void {
    for (let pair = NONE; pair < this.policy.pairCount; pair++) {
      if (this.runs.firstOf(pair) === NONE) continue;
      if (this.marks.anyOn(pair) || !this.visitAlike(pair, visitor)) this.visitApart(pair, visitor);
    }
  }

  /** Calls `visit` with each policy object that a loss relies on. */
  forEachObject(loss: Loss, visit: (object: ObjectIndex) => void): void {
    const rule = this.marks.ruleOf(loss);
    const { vrf, a, b } = this.endsOf(this.policy.pairOfRule[rule]!);
    if (vrf !== NONE) visit(vrf);
    if (a !== NONE) visit(a);
    if (b !== NONE) visit(b);
    for (const object of this.element.sourcesOf(rule)) visit(object);
  }

  /** Returns false, having visited nothing, if the pair's rules are not all on the same switches. */
  private visitAlike(pair: PairId, visitor: Visitor): boolean {
    const { runs, element, places, otherPlaces } = this;
    let placement = runs.placementOf(runs.firstOf(pair));
    runs.findPlaces(placement, places);
    element.clear();
    for (let run = runs.firstOf(pair); run !== NONE; run = runs.after(run)) {
      if (runs.placementOf(run) !== placement) {
        placement = runs.placementOf(run);
        runs.findPlaces(placement, otherPlaces);
        if (!runs.foundLast(places, otherPlaces)) return false;
      }
      element.addRules(runs.originSetOf(run), runs.sizeOf(run));
    }
    if (places.length === 0) return true;
    element.finish(this.endsOf(pair));
    visitor.onSwitches(element, places);
    visitor.fabricWide?.(element);
    return true;
  }

  private visitApart(pair: PairId, visitor: Visitor): void {
    const { runs, marks, element, places } = this;
    const deployed: number[] = [];
    const runsAt = new Map<SwitchIndex, number[]>();
    for (let run = runs.firstOf(pair); run !== NONE; run = runs.after(run)) {
      runs.findPlaces(runs.placementOf(run), places);
      if (places.length > 0) deployed.push(run);
      for (let index = 0; index < places.length; index++) {
        append(runsAt, places.at(index), run);
      }
    }
    const marked = marks.of(pair);
    const marksAt = groupBy(marked, (mark) => marks.placeOf(mark));
    for (const [place, runsHere] of runsAt) {
      this.fill(runsHere);
      for (const mark of marksAt.get(place) ?? []) this.apply(mark);
      places.length = 0;
      places.push(place);
      if (this.finish(pair)) visitor.onSwitches(element, places);
    }
    if (!visitor.fabricWide) return;
    this.fill(deployed);
    this.applyFabricWide(marked);
    if (this.finish(pair)) visitor.fabricWide(element);
  }

  private fill(runs: readonly number[]): void {
    this.element.clear();
    for (const run of runs) this.element.addRules(this.runs.originSetOf(run), this.runs.sizeOf(run));
  }

  private apply(mark: RuleObservation): void {
    const { marks, element } = this;
    if (marks.isLoss(mark)) {
      element.markMissing(marks.ruleOf(mark));
      element.losses.push(mark);
    } else {
      element.leaveOut(marks.ruleOf(mark));
    }
  }

  /** Only a rule that is marked on all its switches is marked fabric-wide. */
  private applyFabricWide(marked: readonly RuleObservation[]): void {
    const { marks, element, places, unmarkedCopies, lostSomewhere } = this;
    for (const mark of marked) {
      const rule = marks.ruleOf(mark);
      if (unmarkedCopies[rule] === 0) {
        this.runs.findPlaces(this.policy.placementOfRule[rule]!, places);
        unmarkedCopies[rule] = places.length;
      }
      if (marks.isLoss(mark)) lostSomewhere[rule] = 1;
      if (--unmarkedCopies[rule]! > 0) continue;
      if (lostSomewhere[rule]) element.markMissing(rule);
      else element.leaveOut(rule);
    }
    for (const mark of marked)
      if (marks.isLoss(mark) && unmarkedCopies[marks.ruleOf(mark)] === 0) element.losses.push(mark);
  }

  /** Whether any rule of the element is evidence. */
  private finish(pair: PairId): boolean {
    if (this.element.rules > 0) this.element.finish(this.endsOf(pair));
    return this.element.rules > 0;
  }

  private endsOf(pair: PairId): EpgPair {
    return pair === NONE ? NO_PAIR : this.policy.pair(pair);
  }
}
