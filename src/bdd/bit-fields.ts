// Work on fields of any width and mask, such as IPv6 addresses.
import { type Bdd, type BddEngine, type BitField, EMPTY, FULL } from './bdd.js';
import { memoized } from './memoized.js';

/** The numbers that agree with `value` in the bits of `mask`. */
export interface Masked {
  value: bigint;
  mask: bigint;
}

export function allBits(bits: number): bigint {
  return (1n << BigInt(bits)) - 1n;
}

export function matching(sets: BddEngine, { first, bits }: BitField, { value, mask }: Masked): Bdd {
  let set = FULL;
  for (let done = 0; done < bits; done += 32) {
    const [values, masks] = [value, mask].map((all) => Number(BigInt.asUintN(32, all >> BigInt(done))));
    for (let bit = 0; bit < 32 && done + bit < bits; bit++) {
      if (!((masks! >>> bit) & 1)) continue;
      const variable = first + bits - 1 - done - bit;
      set = (values! >>> bit) & 1 ? sets.node(variable, EMPTY, set) : sets.node(variable, set, EMPTY);
    }
  }
  return set;
}

/** In pairs, which keeps the operands small. */
export function unionOf(sets: BddEngine, parts: readonly Bdd[], from = 0, to: number = parts.length): Bdd {
  if (to - from < 2) return to > from ? parts[from]! : EMPTY;
  const middle = (from + to) >> 1;
  return sets.or(unionOf(sets, parts, from, middle), unionOf(sets, parts, middle, to));
}

export function dependsOn(sets: BddEngine, set: Bdd, { first, bits }: BitField): boolean {
  const visit = memoized((node: Bdd): boolean => {
    const variable = sets.variableOf(node);
    return variable < first ? visit(sets.lowOf(node)) || visit(sets.highOf(node)) : variable < first + bits;
  });
  return visit(set);
}

/** The values that `field` takes in `set`, whatever the other variables are. */
export function valuesIn(sets: BddEngine, set: Bdd, { first, bits }: BitField): Bdd {
  const visit = memoized((node: Bdd): Bdd => {
    const variable = sets.variableOf(node);
    if (variable >= first + bits) return node === EMPTY ? EMPTY : FULL;
    const [low, high] = [visit(sets.lowOf(node)), visit(sets.highOf(node))];
    return variable < first ? sets.or(low, high) : sets.node(variable, low, high);
  });
  return visit(set);
}

/**
 * Gives what is left of a set once the variables from `first` on are `bits`, a string of 0 and 1 that covers them
 * all. It serves many `bits` quickly, since a set has only a few nodes at which those variables begin.
 */
export function tailFixer(sets: BddEngine, first: number): (set: Bdd, bits: string) => Bdd {
  const tailsOf = memoized((node: Bdd): Bdd[] => {
    if (sets.variableOf(node) >= first) return node > FULL ? [node] : [];
    return [...new Set([...tailsOf(sets.lowOf(node)), ...tailsOf(sets.highOf(node))])];
  });
  const endOf = (tail: Bdd, bits: string): Bdd => {
    let at = tail;
    while (at > FULL) at = bits[sets.variableOf(at) - first] === '1' ? sets.highOf(at) : sets.lowOf(at);
    return at;
  };
  const known = new Map<string, Bdd>();
  return (set, bits) => {
    const key = `${set} ${tailsOf(set).map((tail) => endOf(tail, bits))}`;
    const visit = memoized((node: Bdd): Bdd => {
      const variable = sets.variableOf(node);
      return variable < first
        ? sets.node(variable, visit(sets.lowOf(node)), visit(sets.highOf(node)))
        : endOf(node, bits);
    });
    return known.get(key) ?? known.set(key, visit(set)).get(key)!;
  };
}

/** Splits `set`, which tests only `field`, into parts that share no value. Least first. */
export function* maskedIn(
  sets: BddEngine,
  set: Bdd,
  field: BitField,
  above: Masked = { value: 0n, mask: 0n },
): Generator<Masked> {
  if (set === FULL) yield above;
  if (set <= FULL) return;
  const bit = 1n << BigInt(field.first + field.bits - 1 - sets.variableOf(set));
  yield* maskedIn(sets, sets.lowOf(set), field, { value: above.value, mask: above.mask | bit });
  yield* maskedIn(sets, sets.highOf(set), field, { value: above.value | bit, mask: above.mask | bit });
}

/** A set as plain numbers, equal in every engine: a variable and two earlier places for each node, and then the root. */
export function writeDiagram(sets: BddEngine, set: Bdd): number[] {
  const numbers: number[] = [];
  const placeOf = memoized((node: Bdd): number => {
    if (node <= FULL) return node;
    return FULL + numbers.push(sets.variableOf(node), placeOf(sets.lowOf(node)), placeOf(sets.highOf(node))) / 3;
  });
  const root = placeOf(set);
  return [...numbers, root];
}

export function readDiagram(sets: BddEngine, numbers: readonly number[]): Bdd {
  const nodes = [EMPTY, FULL];
  for (let at = 0; at + 3 < numbers.length; at += 3) {
    nodes.push(sets.node(numbers[at]!, nodes[numbers[at + 1]!]!, nodes[numbers[at + 2]!]!));
  }
  return nodes[numbers.at(-1)!]!;
}
