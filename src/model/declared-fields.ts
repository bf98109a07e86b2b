// For a fabric whose rules test more than tags and the usual header: addresses, say, or a connection's state.
import { type Bdd, BddEngine, type BddLimits, type BitField, EMPTY, FULL } from '../bdd/bdd.js';
import { allBits, dependsOn, type Masked, maskedIn, matching, tailFixer, valuesIn } from '../bdd/bit-fields.js';
import { memoized } from '../bdd/memoized.js';
import { HEADER_BITS, HEADER_FIELDS, type HeaderField, type HeaderMatch, joinRanges, type Range } from './header.js';
import { type DeclaredText, SCOPE_BITS, TAG_BITS } from './rule.js';
import { hashOf } from './tuple-index.js';

const USUAL_BITS = { scope: SCOPE_BITS, src: TAG_BITS, dst: TAG_BITS, ...HEADER_BITS };

/** The one variable order, for the policy's side and the switch's. Declared fields follow. */
export const BDD_VARIABLES: Record<keyof typeof USUAL_BITS, BitField> = layOut(USUAL_BITS, 0);
const FIRST_DECLARED = Object.values(USUAL_BITS).reduce((sum, bits) => sum + bits, 0);

/** They hold a whole policy, so they are wider than those of one comparison. */
export const DECLARED_LIMITS: BddLimits = { nodes: 2 ** 24, steps: 400_000_000 };

/**
 * A fabric's further fields. A match on them is any set of headers, as a diagram that the policy, the switches and the
 * equivalence check all share. Equal sets are therefore equal matches, however each side spelled them.
 */
export abstract class DeclaredFields<Field extends string = string> {
  readonly sets = new BddEngine(DECLARED_LIMITS);
  readonly variables: Record<Field | HeaderField, BitField>;
  private readonly names: Field[];
  private readonly matched = new Map<string, Bdd>();
  private readonly fixTail = tailFixer(this.sets, FIRST_DECLARED);

  /** Equal in every engine for equal sets. */
  readonly hashOf: (set: Bdd) => number = memoized((set: Bdd) => {
    const { sets } = this;
    return set <= FULL
      ? set
      : hashOf(sets.variableOf(set), this.hashOf(sets.lowOf(set)), this.hashOf(sets.highOf(set)));
  });

  /** `usual` holds the values that examples prefer, the most important first. Other fields prefer zero. */
  constructor(
    widths: Record<Field, number>,
    private readonly usual: Partial<Record<Field, bigint>>,
  ) {
    this.names = Object.keys(widths) as Field[];
    this.variables = { ...BDD_VARIABLES, ...layOut(widths, FIRST_DECLARED) };
  }

  /** What `set` says of the declared fields, in the operator's words. */
  abstract describe(set: Bdd): DeclaredText;

  /** A rule's priority as the operator knows it. */
  abstract shownPriority(priority: number): number;

  equal(field: Field | HeaderField, value: number | bigint): Bdd {
    return this.masked(field, { value: BigInt(value), mask: allBits(this.variables[field].bits) });
  }

  /** Kept, since both sides name the same addresses, and one of IPv6 is 128 nodes. */
  masked(field: Field | HeaderField, masked: Masked): Bdd {
    const variables = this.variables[field];
    const key = `${field} ${masked.value.toString(16)} ${BigInt.asUintN(variables.bits, masked.mask).toString(16)}`;
    return this.matched.get(key) ?? this.matched.set(key, matching(this.sets, variables, masked)).get(key)!;
  }

  /** The first few values of `field` in `set`, or undefined when it has all. */
  valuesOf(set: Bdd, field: Field, most: number): Masked[] | undefined {
    const values = valuesIn(this.sets, set, this.variables[field]);
    if (values === FULL) return undefined;
    const found: Masked[] = [];
    for (const masked of maskedIn(this.sets, values, this.variables[field])) if (found.push(masked) === most) break;
    return found;
  }

  /** The least match on the usual header that holds `set`. */
  around(set: Bdd): HeaderMatch {
    const match: HeaderMatch = {};
    for (const field of HEADER_FIELDS) {
      const values = valuesIn(this.sets, set, BDD_VARIABLES[field]);
      if (values === FULL) continue;
      const runs = this.sets.runs(values, BDD_VARIABLES[field]).filter(({ rest }) => rest !== EMPTY);
      match[field] = joinRanges(runs.map(({ low, high }): Range => [low, high]));
    }
    return match;
  }

  /** Turns sets into those of the usual header alone, by giving each declared field a value. The default is zero. */
  given(values: Partial<Record<Field, bigint>>): (set: Bdd) => Bdd {
    const bits = this.names.map((name) => (values[name] ?? 0n).toString(2).padStart(this.variables[name].bits, '0'));
    const tail = bits.join('');
    return (set) => this.fixTail(set, tail);
  }

  /** Narrows `set`, which is not empty, to one plausible value of each declared field that it depends on. */
  narrowed(set: Bdd): Bdd {
    const names = new Set([...(Object.keys(this.usual) as Field[]), ...this.names]);
    return [...names].reduce((rest, name) => {
      if (!dependsOn(this.sets, rest, this.variables[name])) return rest;
      const usual = this.sets.and(rest, this.equal(name, this.usual[name] ?? 0n));
      if (usual !== EMPTY) return usual;
      const { value, mask } = this.valuesOf(rest, name, 1)![0]!;
      // The first address of a prefix names the network, so the second makes a better example.
      return this.sets.and(rest, this.equal(name, value | (~mask & 1n)));
    }, set);
  }
}

function layOut<Field extends string>(widths: Record<Field, number>, start: number): Record<Field, BitField> {
  const fields = {} as Record<Field, BitField>;
  let first = start;
  for (const field of Object.keys(widths) as Field[]) {
    fields[field] = { first, bits: widths[field] };
    first += widths[field];
  }
  return fields;
}
