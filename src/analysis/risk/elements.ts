import { type CompiledPolicy, NONE, type ObjectIndex, type Origin, type RuleId } from '../../model/policy.js';
import type { CheckedSwitch } from '../../model/switch-result.js';
import { IntList } from './int-list.js';

/**
 * An EPG pair on one switch, with its edges to the objects that it relies on (paper, section III-B).
 * A scan reuses one such object for every element, so a visitor copies what it wants to keep.
 */
export interface Element {
  /** The objects at the other end of its edges. */
  objects: IntList;
  /** By ObjectIndex, for its `objects`: how many of the element's rules come from the object. */
  rulesFrom: Int32Array;
  /** Likewise, how many of those are missing. The edge has failed if any is. */
  missingFrom: Int32Array;
  /** The RuleIds of its missing rules. */
  missing: IntList;
}

/**
 * Which objects a rule relies on when several contracts or filters yield it: those of `any` origin, as in the paper,
 * or only those that `every` origin has, because one healthy origin keeps the rule installed.
 */
export type Reliance = 'any' | 'every';

export type RuleStates = Pick<CheckedSwitch, 'missing' | 'covered' | 'unjudged'>;

const PRESENT = 0;
const MISSING = 1;
const NO_EVIDENCE = 2;

/** Groups a switch's expected rules into elements, without an allocation for each. */
export class ElementScanner {
  private readonly objectsOfOrigins: ObjectIndex[][];
  /** By PairId plus one, so that rules of no pair form an element too: the VRF and the two EPGs. */
  private readonly objectsOfPair: Int32Array;
  private readonly stateOfRule: Uint8Array;
  /** The rules of a pair form a chain through their places in the scanned list, counted from one. */
  private readonly lastOfPair: Int32Array;
  private previous = new Int32Array(0);
  private readonly element: Element;

  constructor(
    private readonly policy: CompiledPolicy,
    reliance: Reliance = 'any',
  ) {
    this.objectsOfOrigins = policy.originSets.map((origins) => reliedOn(origins, reliance));
    this.objectsOfPair = new Int32Array((policy.pairCount + 1) * 3).fill(NONE);
    for (let pair = 0; pair < policy.pairCount; pair++) {
      const { vrf, a, b } = policy.pair(pair);
      this.objectsOfPair[pair * 3 + 3] = vrf;
      this.objectsOfPair[pair * 3 + 4] = a;
      this.objectsOfPair[pair * 3 + 5] = b === a ? NONE : b;
    }
    this.stateOfRule = new Uint8Array(policy.rules.length);
    this.lastOfPair = new Int32Array(policy.pairCount + 1);
    this.element = {
      objects: new IntList(),
      rulesFrom: new Int32Array(policy.objects.length),
      missingFrom: new Int32Array(policy.objects.length),
      missing: new IntList(),
    };
  }

  /**
   * Visits each element of `rules`. A rule that is unjudged, or whose work others do, is no evidence and is left out.
   * `sharedByAll` is one more risk of every element, such as the switch, or NONE.
   */
  scan(
    rules: Int32Array,
    { missing, covered, unjudged }: RuleStates,
    sharedByAll: ObjectIndex,
    visit: (element: Element) => void,
  ): void {
    this.mark([covered, unjudged], NO_EVIDENCE);
    this.mark([missing], MISSING);
    const pairs = this.chainByPair(rules);
    for (let index = 0; index < pairs.length; index++) {
      this.gather(rules, pairs.at(index), sharedByAll);
      visit(this.element);
    }
    this.mark([covered, unjudged, missing], PRESENT);
  }

  /** Calls `visit` with each object that `rule` relies on. */
  forEachObject(rule: RuleId, visit: (object: ObjectIndex) => void): void {
    const start = (this.policy.pairOfRule[rule]! + 1) * 3;
    for (let at = start; at < start + 3; at++) if (this.objectsOfPair[at] !== NONE) visit(this.objectsOfPair[at]!);
    for (const object of this.objectsOfOrigins[this.policy.originSetOfRule[rule]!]!) visit(object);
  }

  /** Whether `rule` relies on `object` as its contract or filter. */
  yields(object: ObjectIndex, rule: RuleId): boolean {
    return this.objectsOfOrigins[this.policy.originSetOfRule[rule]!]!.includes(object);
  }

  private mark(lists: Int32Array[], state: number): void {
    for (const rules of lists) for (const rule of rules) this.stateOfRule[rule] = state;
  }

  private chainByPair(rules: Int32Array): IntList {
    if (this.previous.length <= rules.length) this.previous = new Int32Array(rules.length + 1);
    const { lastOfPair, previous, stateOfRule } = this;
    const { pairOfRule } = this.policy;
    const pairs = new IntList();
    for (let place = 1; place <= rules.length; place++) {
      const rule = rules[place - 1]!;
      if (stateOfRule[rule] === NO_EVIDENCE) continue;
      const pair = pairOfRule[rule]! + 1;
      if (lastOfPair[pair] === 0) pairs.push(pair);
      previous[place] = lastOfPair[pair]!;
      lastOfPair[pair] = place;
    }
    return pairs;
  }

  private gather(rules: Int32Array, pair: number, sharedByAll: ObjectIndex): void {
    const { objects, rulesFrom, missing } = this.element;
    for (let index = 0; index < objects.length; index++) rulesFrom[objects.at(index)] = 0;
    objects.length = 0;
    missing.length = 0;

    let ruleCount = 0;
    for (let place = this.lastOfPair[pair]!; place !== 0; place = this.previous[place]!) {
      const rule = rules[place - 1]!;
      const lost = this.stateOfRule[rule]!;
      if (lost) missing.push(rule);
      ruleCount++;
      const sources = this.objectsOfOrigins[this.policy.originSetOfRule[rule]!]!;
      for (let index = 0; index < sources.length; index++) this.addEdge(sources[index]!, 1, lost);
    }
    this.lastOfPair[pair] = 0;
    for (let at = pair * 3; at < pair * 3 + 3; at++) {
      if (this.objectsOfPair[at] !== NONE) this.addEdge(this.objectsOfPair[at]!, ruleCount, missing.length);
    }
    if (sharedByAll !== NONE) this.addEdge(sharedByAll, ruleCount, missing.length);
  }

  private addEdge(object: ObjectIndex, rules: number, missing: number): void {
    const { objects, rulesFrom, missingFrom } = this.element;
    if (rulesFrom[object] === 0) {
      objects.push(object);
      missingFrom[object] = 0;
    }
    rulesFrom[object]! += rules;
    missingFrom[object]! += missing;
  }
}

function reliedOn(origins: readonly Origin[], reliance: Reliance): ObjectIndex[] {
  const objects = new Set(origins.flatMap(({ contract, filter }) => [contract, filter]));
  objects.delete(NONE);
  const inEvery = (object: ObjectIndex): boolean =>
    origins.every(({ contract, filter }) => contract === object || filter === object);
  return [...objects].filter((object) => reliance === 'any' || inEvery(object));
}
