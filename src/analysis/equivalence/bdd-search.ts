import { type Bdd, EMPTY } from '../../bdd/bdd.js';
import type { Layer, Stack } from './layers.js';
import type { WorkMeter } from './limits.js';
import { type MergedRules, NO_RANK, NO_ROW, otherSide } from './merged-rules.js';
import type { PacketSpace } from './packet-space.js';
import { type Question, seeks, seeksDefault } from './question.js';

/** Answers any question, with ROBDDs over the header alone. */
export class BddSearch {
  private readonly unions = new Map<number, Unions>();

  constructor(
    private readonly rules: MergedRules,
    private readonly space: PacketSpace,
    private readonly meter: WorkMeter,
  ) {}

  /** Some of the witnesses' headers; EMPTY only when there is no witness. */
  answer(question: Question, stack: Stack): Bdd {
    const { ranks } = this.rules;
    const others = stack[otherSide(question.side)];
    const obstacles = others.filter((layer) => !seeks(question, layer));
    let open = this.minusAbove(this.headers(question.row), stack[question.side], ranks[question.row]!);
    while (open !== EMPTY) {
      this.meter.spend();
      const sought = this.highestSought(question, others, open);
      if (sought === NO_ROW) return seeksDefault(question) ? this.minusAbove(open, obstacles, NO_RANK) : EMPTY;
      open = this.minusAbove(open, obstacles, ranks[sought]!);
      const witnesses = this.space.sets.and(open, this.headers(sought));
      if (witnesses !== EMPTY) return witnesses;
    }
    return EMPTY;
  }

  private highestSought(question: Question, layers: Layer[], headers: Bdd): number {
    const { ranks } = this.rules;
    let best = NO_ROW;
    let { floor } = question;
    for (const layer of layers) {
      if (!seeks(question, layer) || layer.topRank <= floor) continue;
      const count = this.countAbove(layer, floor);
      const place = this.unionsOf(layer).firstMeeting(headers, count);
      if (place === count) continue;
      best = layer.rows[place]!;
      floor = ranks[best]!;
    }
    return best;
  }

  private minusAbove(headers: Bdd, layers: Layer[], floor: number): Bdd {
    let rest = headers;
    for (const layer of layers) {
      if (rest === EMPTY || layer.topRank <= floor) continue;
      rest = this.space.sets.minus(rest, this.unionsOf(layer).ofFirst(this.countAbove(layer, floor)));
    }
    return rest;
  }

  private countAbove({ rows }: Layer, floor: number): number {
    let low = 0;
    let high = rows.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rules.ranks[rows[middle]!]! > floor) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private unionsOf({ id, rows }: Layer): Unions {
    const unions = this.unions.get(id) ?? new Unions(this.space, rows.length, (place) => this.headers(rows[place]!));
    if (id >= 0) this.unions.set(id, unions);
    return unions;
  }

  private headers(row: number): Bdd {
    return this.space.headers(this.rules.table.match[row]!);
  }
}

/**
 * Unions over a list of sets, each made when first needed and kept. They are built from blocks, as in a Fenwick tree,
 * since adding sets one by one can rewrite the whole diagram each time.
 */
class Unions {
  /** By `end`: the union of the `end & -end` sets before that place. */
  private readonly blocks: (Bdd | undefined)[];
  private readonly prefixes: (Bdd | undefined)[];

  constructor(
    private readonly space: PacketSpace,
    length: number,
    private readonly setAt: (place: number) => Bdd,
  ) {
    this.blocks = new Array(length + 1);
    this.prefixes = new Array(length + 1);
  }

  ofFirst(count: number): Bdd {
    if (count === 0) return EMPTY;
    this.prefixes[count] ??= this.space.sets.or(this.ofFirst(count & (count - 1)), this.block(count));
    return this.prefixes[count];
  }

  /** The place of the first set that meets `set`, or `count` if none of the first `count` does. */
  firstMeeting(set: Bdd, count: number): number {
    let passed = 0;
    for (let size = 1 << (31 - Math.clz32(count)); size > 0; size >>= 1) {
      if (passed + size <= count && this.space.sets.and(set, this.block(passed + size)) === EMPTY) passed += size;
    }
    return passed;
  }

  private block(end: number): Bdd {
    let union = this.blocks[end];
    if (union !== undefined) return union;
    union = this.setAt(end - 1);
    for (let size = 1; size < (end & -end); size *= 2) union = this.space.sets.or(union, this.block(end - size));
    this.blocks[end] = union;
    return union;
  }
}
