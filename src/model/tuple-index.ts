import { widened } from './lists.js';

/** Numbers distinct tuples of 32-bit integers 0, 1, 2, … in order of first sight, without an object for each. */
export class TupleIndex {
  size = 0;
  private tuples: Int32Array;
  /** Open addressing; a slot holds an id plus one, so that zero is empty. */
  private slots: Int32Array;

  constructor(expectedSize = 16) {
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(16, expectedSize)));
    this.tuples = new Int32Array(capacity * 3);
    this.slots = new Int32Array(capacity * 2);
  }

  /** The tuple's id; a new tuple gets the next one. */
  intern(a: number, b: number, c: number): number {
    const slot = this.slotOf(a, b, c);
    if (this.slots[slot] !== 0) return this.slots[slot]! - 1;
    const id = this.size++;
    this.tuples[id * 3] = a;
    this.tuples[id * 3 + 1] = b;
    this.tuples[id * 3 + 2] = c;
    this.slots[slot] = id + 1;
    if (this.size * 3 === this.tuples.length) this.grow();
    return id;
  }

  /** The tuple's id, or -1. */
  find(a: number, b: number, c: number): number {
    return this.slots[this.slotOf(a, b, c)]! - 1;
  }

  part(id: number, position: 0 | 1 | 2): number {
    return this.tuples[id * 3 + position]!;
  }

  private slotOf(a: number, b: number, c: number): number {
    const { slots, tuples } = this;
    const mask = slots.length - 1;
    for (let slot = hashOf(a, b, c) & mask; ; slot = (slot + 1) & mask) {
      const at = (slots[slot]! - 1) * 3;
      if (at < 0 || (tuples[at] === a && tuples[at + 1] === b && tuples[at + 2] === c)) return slot;
    }
  }

  private grow(): void {
    this.tuples = widened(this.tuples);
    this.slots = new Int32Array(this.slots.length * 2);
    for (let id = 0; id < this.size; id++) {
      this.slots[this.slotOf(this.part(id, 0), this.part(id, 1), this.part(id, 2))] = id + 1;
    }
  }
}

export function hashOf(a: number, b: number, c: number): number {
  const mixed = Math.imul(Math.imul(Math.imul(a, 0x9e3779b1) + b, 0x85ebca6b) + c, 0xc2b2ae35);
  return mixed ^ (mixed >>> 15);
}
