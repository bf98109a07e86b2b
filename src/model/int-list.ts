import { widened } from './lists.js';

/** A growing list of 32-bit integers, at half the memory of an array and with nothing for the collector to visit. */
export class IntList {
  length = 0;
  private values: Int32Array;

  constructor(capacity = 16) {
    this.values = new Int32Array(capacity);
  }

  push(value: number): void {
    if (this.length === this.values.length) this.values = widened(this.values);
    this.values[this.length++] = value;
  }

  at(index: number): number {
    return this.values[index]!;
  }

  /** The last value takes its place. */
  remove(value: number): void {
    this.values[this.values.indexOf(value)] = this.values[--this.length]!;
  }

  /** Shares memory with the list. */
  view(): Int32Array {
    return this.values.subarray(0, this.length);
  }
}
