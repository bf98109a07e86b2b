import { BOX_LENGTH, type Box, isInside, LAST_PORT, overlaps } from '../../../model/box.js';
import { type MergedRules, NO_ROW } from '../merged-rules.js';
import type { Layer } from './layer.js';
import type { ObstacleChoice } from './obstacle-choice.js';

const RULES_IN_NODE = 16;
/** Protocols are few, so a difference between them counts as much as one between distant ports. */
const SPREAD_WEIGHTS = [4096, 4096, 1, 1, 1, 1];

/**
 * A priority k-d tree over rules' boxes. A node holds the highest rules of its subtree, and parts the rest by one end
 * of their boxes when a search first goes past it.
 */
export class BoxTree implements Layer {
  readonly topRank: number;
  private readonly ownCount: number;
  /** The bounds of the subtree, then the box of each of its own rules: a search reads them together. */
  private readonly boxes: Int32Array;
  /** The end of the boxes in which they differ most, and the middle of its values. */
  private partingEnd = 0;
  private partingValue = 0;
  private children?: BoxTree[];

  /** `rows` are in order of rank, highest first. */
  constructor(
    private readonly rules: MergedRules,
    private readonly rows: Int32Array,
  ) {
    this.ownCount = Math.min(rows.length, RULES_IN_NODE);
    this.topRank = rules.ranks[rows[0]!]!;
    this.boxes = new Int32Array((1 + this.ownCount) * BOX_LENGTH);
    this.measure();
  }

  highest(box: Box, floor: number): number {
    if (this.topRank <= floor || !overlaps(box, this.boxes, 0)) return NO_ROW;
    const place = this.nextOwn(0, box, floor);
    if (place < this.ownCount) return this.rows[place]!;
    let best = NO_ROW;
    for (const child of this.below()) {
      const row = child.highest(box, best === NO_ROW ? floor : this.rules.ranks[best]!);
      if (row !== NO_ROW) best = row;
    }
    return best;
  }

  offer(choice: ObstacleChoice, floor: number): void {
    if (this.topRank <= floor || !overlaps(choice.target, this.boxes, 0)) return;
    // Once there is an obstacle, only one that covers the whole target is worth the search.
    if (choice.share > 0 && !isInside(choice.target, this.boxes, 0)) return;
    for (let place = 0; choice.share < 1; place++) {
      place = this.nextOwn(place, choice.target, floor);
      if (place === this.ownCount) break;
      choice.offerRule(this.rows[place]!);
    }
    for (const child of this.below()) if (!choice.isGood) child.offer(choice, floor);
  }

  /** The next of its own rules that overlaps `box` and is above `floor`, or else `ownCount`. */
  private nextOwn(from: number, box: Box, floor: number): number {
    const { boxes, ownCount } = this;
    let place = from;
    while (place < ownCount && !overlaps(box, boxes, (1 + place) * BOX_LENGTH)) place++;
    return place < ownCount && this.rules.ranks[this.rows[place]!]! > floor ? place : ownCount;
  }

  private measure(): void {
    const { rules, rows } = this;
    const { boxes } = rules.table.matches;
    let widest = -1;
    for (let end = 0; end < BOX_LENGTH; end++) {
      let least = LAST_PORT;
      let most = 0;
      for (let index = 0; index < rows.length; index++) {
        const value = boxes[rules.boxAt(rows[index]!) + end]!;
        if (index < this.ownCount) this.boxes[(1 + index) * BOX_LENGTH + end] = value;
        least = Math.min(least, value);
        most = Math.max(most, value);
      }
      this.boxes[end] = end % 2 === 0 ? least : most;
      const spread = (most - least) * SPREAD_WEIGHTS[end]!;
      if (spread <= widest) continue;
      widest = spread;
      this.partingEnd = end;
      this.partingValue = (least + most) >> 1;
    }
  }

  /** Each parting halves the spread of one end, which bounds the depth. Equal boxes are parted by rank. */
  private below(): BoxTree[] {
    if (this.children) return this.children;
    const { rules, rows, partingEnd, partingValue } = this;
    const { boxes } = rules.table.matches;
    let halves: number[][] = [[], []];
    for (const row of rows.subarray(RULES_IN_NODE)) {
      halves[boxes[rules.boxAt(row) + partingEnd]! <= partingValue ? 0 : 1]!.push(row);
    }
    const [low = [], high = []] = halves;
    if (high.length === 0) halves = [low.splice(0, (low.length + 1) >> 1), low];
    this.children = halves
      .filter((half) => half.length > 0)
      .map((half) => new BoxTree(rules, new Int32Array(half)))
      .sort((a, b) => b.topRank - a.topRank);
    return this.children;
  }
}
