import { type Box, overlaps } from '../../../model/box.js';
import { type Kinds, type MergedRules, NO_ROW } from '../merged-rules.js';
import type { Layer } from './layer.js';
import type { ObstacleChoice } from './obstacle-choice.js';

/** Rules few enough to go through one by one: those of `kinds` in a stretch of `rows`, highest rank first. */
export class RowList implements Layer {
  constructor(
    private readonly rules: MergedRules,
    private readonly rows: Int32Array,
    private readonly start: number,
    private readonly end: number,
    private readonly kinds: Kinds,
  ) {}

  get topRank(): number {
    return this.rules.ranks[this.rows[this.start]!]!;
  }

  highest(box: Box, floor: number): number {
    const place = this.next(this.start, box, floor);
    return place < this.end ? this.rows[place]! : NO_ROW;
  }

  offer(choice: ObstacleChoice, floor: number): void {
    for (let place = this.start; choice.share < 1; place++) {
      place = this.next(place, choice.target, floor);
      if (place === this.end) return;
      choice.offerRule(this.rows[place]!);
    }
  }

  private next(from: number, box: Box, floor: number): number {
    const { rules, rows, end } = this;
    const { ranks, kinds } = rules;
    const { boxes } = rules.table.matches;
    for (let place = from; place < end; place++) {
      const row = rows[place]!;
      if (ranks[row]! <= floor) break;
      if (kinds[row]! & this.kinds && overlaps(box, boxes, rules.boxAt(row))) return place;
    }
    return end;
  }
}
