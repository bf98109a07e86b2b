import { IntList } from '../../model/int-list.js';
import {
  type CompiledPolicy,
  type EpgPair,
  NONE,
  type ObjectIndex,
  type Origin,
  objectsIn,
  type RuleId,
} from '../../model/policy.js';

/**
 * Which objects a rule relies on when several contracts or filters yield it: those of `any` origin, as in the paper,
 * or only those that `every` origin has, because one sound origin keeps the rule installed.
 */
export type Reliance = 'any' | 'every';

/**
 * An EPG pair on a switch, with its edges to the objects that it relies on (paper, section III-B).
 * A scan fills one such object again and again, so a visitor copies what it wants to keep.
 */
export class Element {
  /** The objects at the other end of its edges. */
  readonly objects = new IntList();
  /** By ObjectIndex, for its `objects`: how many of the element's rules come from the object. */
  readonly rulesFrom: Int32Array;
  /** Likewise, how many of those are missing. The edge has failed if any is. */
  readonly missingFrom: Int32Array;
  rules = 0;
  missing = 0;
  /** The Losses behind `missing`. */
  readonly losses = new IntList();
  private readonly objectsOfOrigins: ObjectIndex[][];

  constructor(
    private readonly policy: CompiledPolicy,
    reliance: Reliance,
  ) {
    this.objectsOfOrigins = policy.originSets.map((origins) => reliedOn(origins, reliance));
    this.rulesFrom = new Int32Array(policy.objects.length);
    this.missingFrom = new Int32Array(policy.objects.length);
  }

  /** The contracts and filters that a rule relies on. */
  sourcesOf(rule: RuleId): readonly ObjectIndex[] {
    return this.objectsOfOrigins[this.policy.originSetOfRule[rule]!]!;
  }

  clear(): void {
    for (let index = 0; index < this.objects.length; index++) this.rulesFrom[this.objects.at(index)] = 0;
    this.objects.length = 0;
    this.losses.length = 0;
    this.rules = 0;
    this.missing = 0;
  }

  addRules(originSet: number, amount: number): void {
    const sources = this.objectsOfOrigins[originSet]!;
    for (let index = 0; index < sources.length; index++) this.addEdge(sources[index]!, amount, 0);
    this.rules += amount;
  }

  /** For a rule that was added. */
  markMissing(rule: RuleId): void {
    for (const object of this.sourcesOf(rule)) this.missingFrom[object]!++;
    this.missing++;
  }

  /** Takes back a rule that was added, because it is no evidence. */
  leaveOut(rule: RuleId): void {
    for (const object of this.sourcesOf(rule)) if (--this.rulesFrom[object]! === 0) this.objects.remove(object);
    this.rules--;
  }

  /** Adds the edges to the VRF and the EPGs, on which all its rules rely. */
  finish({ vrf, a, b }: EpgPair): void {
    if (vrf !== NONE) this.addEdge(vrf, this.rules, this.missing);
    if (a !== NONE) this.addEdge(a, this.rules, this.missing);
    if (b !== NONE && b !== a) this.addEdge(b, this.rules, this.missing);
  }

  private addEdge(object: ObjectIndex, rules: number, missing: number): void {
    if (this.rulesFrom[object] === 0) {
      this.objects.push(object);
      this.missingFrom[object] = missing;
    }
    this.rulesFrom[object]! += rules;
  }
}

function reliedOn(origins: readonly Origin[], reliance: Reliance): ObjectIndex[] {
  const objects = new Set(origins.flatMap(objectsIn));
  objects.delete(NONE);
  const inEvery = (object: ObjectIndex): boolean => origins.every((origin) => objectsIn(origin).includes(object));
  return [...objects].filter((object) => reliance === 'any' || inEvery(object));
}
