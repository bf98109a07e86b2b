import { type Bdd, type BddEngine, EMPTY } from './bdd.js';

/**
 * Unions over a list of sets, each made when first needed and kept. They are built from blocks, as in a Fenwick tree,
 * since adding sets one by one can rewrite the whole diagram each time.
 */
export class Unions {
  /** By `end`: the union of the `end & -end` sets before that place. */
  private readonly blocks: (Bdd | undefined)[];
  private readonly prefixes: (Bdd | undefined)[];

  constructor(
    private readonly sets: BddEngine,
    length: number,
    private readonly setAt: (place: number) => Bdd,
  ) {
    this.blocks = new Array(length + 1);
    this.prefixes = new Array(length + 1);
  }

  ofFirst(count: number): Bdd {
    if (count === 0) return EMPTY;
    this.prefixes[count] ??= this.sets.or(this.ofFirst(count & (count - 1)), this.block(count));
    return this.prefixes[count];
  }

  /** The place of the first set that meets `set`, or `count` if none of the first `count` does. */
  firstMeeting(set: Bdd, count: number): number {
    if (count === 0) return 0;
    let passed = 0;
    for (let size = 1 << (31 - Math.clz32(count)); size > 0; size >>= 1) {
      if (passed + size <= count && this.sets.and(set, this.block(passed + size)) === EMPTY) passed += size;
    }
    return passed;
  }

  private block(end: number): Bdd {
    let union = this.blocks[end];
    if (union !== undefined) return union;
    union = this.setAt(end - 1);
    for (let size = 1; size < (end & -end); size *= 2) union = this.sets.or(union, this.block(end - size));
    this.blocks[end] = union;
    return union;
  }
}
