import { BOX_LENGTH, type Box } from '../../../model/box.js';
import type { MergedRules } from '../merged-rules.js';

/** An obstacle that covers this much of the target ends the search for a better one. */
const GOOD_SHARE = 0.25;

/** Keeps, of the obstacles offered, the one that covers most of a target: a poor choice cuts it into many pieces. */
export class ObstacleChoice {
  readonly best: Box = new Int32Array(BOX_LENGTH);
  /** How much of the target `best` covers; zero before any offer. */
  share = 0;
  /** Whether a rule that is no box may be in the way. */
  sawOtherShape = false;

  constructor(
    private readonly rules: MergedRules,
    readonly target: Box,
  ) {}

  get isGood(): boolean {
    return this.share >= GOOD_SHARE;
  }

  reset(): void {
    this.share = 0;
    this.sawOtherShape = false;
  }

  /** The rule's box must overlap the target. */
  offerRule(row: number): void {
    if (this.rules.isBox(row)) this.offerBox(this.rules.table.matches.boxes, this.rules.boxAt(row));
    else this.sawOtherShape = true;
  }

  offerBox(boxes: Int32Array, at: number): void {
    const { target, best } = this;
    let covered = 1;
    let whole = 1;
    for (let low = 0; low < BOX_LENGTH; low += 2) {
      // Few protocols are in use, so leaving out all others costs little.
      const common = Math.min(target[low + 1]!, boxes[at + low + 1]!) - Math.max(target[low]!, boxes[at + low]!) + 1;
      const size = target[low + 1]! - target[low]! + 1;
      covered *= low === 0 && common < size ? size / 8 : common;
      whole *= size;
    }
    if (covered / whole <= this.share) return;
    this.share = covered / whole;
    for (let end = 0; end < BOX_LENGTH; end++) best[end] = boxes[at + end]!;
  }
}
