import { BOX_LENGTH, type Box, overlaps } from '../../model/box.js';
import { FEW_RULES } from './layers.js';
import { type MergedRules, NO_ROW } from './merged-rules.js';

/** Protocols are few, so a difference between them counts as much as one between distant ports. */
const SPREAD_WEIGHTS = [4096, 4096, 1, 1, 1, 1];

/**
 * A priority k-d tree over rules' boxes. A node holds the highest rules of its subtree, and parts the rest by one end
 * of their boxes when a search first goes past it.
 */
export class BoxTree {
  private readonly topRank: number;
  private readonly bounds = new Int32Array(BOX_LENGTH);
  /** The end of the boxes in which they differ most, and the middle of its values. */
  private partingEnd = 0;
  private partingValue = 0;
  private children?: BoxTree[];

  /** `rows` are in order of rank, highest first. */
  constructor(
    private readonly rules: MergedRules,
    private readonly rows: number[],
  ) {
    this.topRank = rules.ranks[rows[0]!]!;
    this.measure();
  }

  /** The highest rule above `floor` whose box overlaps `box`, or NO_ROW. */
  highest(box: Box, floor: number): number {
    if (this.topRank <= floor || !overlaps(box, this.bounds, 0)) return NO_ROW;
    let best = highestOfFew(this.rules, this.rows, box, floor);
    if (best !== NO_ROW || this.rows.length <= FEW_RULES) return best;
    this.children ??= this.part();
    for (const child of this.children) {
      const row = child.highest(box, best === NO_ROW ? floor : this.rules.ranks[best]!);
      if (row !== NO_ROW) best = row;
    }
    return best;
  }

  private measure(): void {
    const { rows } = this;
    const { match, matches } = this.rules.table;
    const { boxes } = matches;
    let widest = -1;
    for (let end = 0; end < BOX_LENGTH; end++) {
      let least = 65535;
      let most = 0;
      for (let index = 0; index < rows.length; index++) {
        const value = boxes[match[rows[index]!]! * BOX_LENGTH + end]!;
        least = Math.min(least, value);
        most = Math.max(most, value);
      }
      this.bounds[end] = end % 2 === 0 ? least : most;
      const spread = (most - least) * SPREAD_WEIGHTS[end]!;
      if (spread <= widest) continue;
      widest = spread;
      this.partingEnd = end;
      this.partingValue = (least + most) >> 1;
    }
  }

  /** Each parting halves the spread of one end, which bounds the depth. */
  private part(): BoxTree[] {
    const { rules, rows, partingEnd, partingValue } = this;
    const { match, matches } = rules.table;
    const below: number[] = [];
    const above: number[] = [];
    for (let index = FEW_RULES; index < rows.length; index++) {
      const row = rows[index]!;
      (matches.boxes[match[row]! * BOX_LENGTH + partingEnd]! <= partingValue ? below : above).push(row);
    }
    const children = [below, above].filter((half) => half.length > 0).map((half) => new BoxTree(rules, half));
    return children.sort((a, b) => b.topRank - a.topRank);
  }
}

/** `BoxTree.highest` among the first few of `rows`. */
export function highestOfFew({ ranks, table }: MergedRules, rows: number[], box: Box, floor: number): number {
  const { match } = table;
  const { boxes } = table.matches;
  const count = Math.min(rows.length, FEW_RULES);
  for (let index = 0; index < count; index++) {
    const row = rows[index]!;
    if (ranks[row]! <= floor) break;
    if (overlaps(box, boxes, match[row]! * BOX_LENGTH)) return row;
  }
  return NO_ROW;
}
