import { BOX_LENGTH, type Box } from '../../model/box.js';
import { BoxTree, highestOfFew } from './box-tree.js';
import { FEW_RULES, type Layer, type Stack } from './layers.js';
import { type MergedRules, NO_RANK, NO_ROW, otherSide } from './merged-rules.js';
import { type Question, seeks, seeksDefault } from './question.js';

export type BoxAnswer = 'found' | 'none' | 'unsure';

/** How many pieces the search may look at. What one question leaves unused is there for the next. */
export interface BoxEffort {
  perRule: number;
  perQuestion: number;
}

const ALL_ACTIONS = ~0;

/**
 * Answers a question with a few comparisons of integers, where the rules concerned are boxes. It cuts the asking
 * rule's box around each rule that stands in the way, until a piece is a witness or none is left.
 * It gives up on other rules, and when the pieces become many: ROBDDs share that work between questions.
 */
export class BoxSearch {
  /** The witnesses, after the answer `found`. */
  readonly found: Box = new Int32Array(BOX_LENGTH);
  private readonly piece: Box = new Int32Array(BOX_LENGTH);
  /** The pieces still to look at, end to end. */
  private readonly pending: number[] = [];
  private pendingLength = 0;
  private readonly trees = new Map<number, BoxTree>();
  private credit: number;

  constructor(
    private readonly rules: MergedRules,
    private readonly effort: BoxEffort,
  ) {
    this.credit = effort.perRule * rules.table.length;
  }

  answer(question: Question, stack: Stack): BoxAnswer {
    const { piece, pending } = this;
    const { boxes } = this.rules.table.matches;
    const at = this.boxAt(question.row);
    for (let end = 0; end < BOX_LENGTH; end++) pending[end] = boxes[at + end]!;
    this.pendingLength = BOX_LENGTH;
    this.credit += this.effort.perQuestion;
    while (this.pendingLength > 0) {
      if (this.credit <= 0) return 'unsure';
      this.credit--;
      this.pendingLength -= BOX_LENGTH;
      for (let end = 0; end < BOX_LENGTH; end++) piece[end] = pending[this.pendingLength + end]!;
      const answer = this.examinePiece(question, stack);
      if (answer !== 'none') return answer;
    }
    return 'none';
  }

  /** `none` leaves in `pending` whatever of the piece is still open. */
  private examinePiece(question: Question, stack: Stack): BoxAnswer {
    const { piece, found } = this;
    const { ranks } = this.rules;
    const others = stack[otherSide(question.side)];
    const sought = this.highestSought(question, others);
    if (sought === NO_ROW && !seeksDefault(question)) return 'none';

    this.clip(sought === NO_ROW ? question.row : sought);
    let obstacle = this.anyAbove(stack[question.side], ALL_ACTIONS, found, ranks[question.row]!);
    if (obstacle === NO_ROW) {
      obstacle = this.anyAbove(others, ~question.actions, found, sought === NO_ROW ? NO_RANK : ranks[sought]!);
    }
    if (obstacle === NO_ROW) {
      return this.isBox(question.row) && (sought === NO_ROW || this.isBox(sought)) ? 'found' : 'unsure';
    }
    if (!this.isBox(obstacle)) return 'unsure';
    this.cutAround(piece, obstacle);
    return 'none';
  }

  private highestSought(question: Question, layers: Layer[]): number {
    let best = NO_ROW;
    let { floor } = question;
    for (const layer of layers) {
      const row = seeks(question, layer) ? this.highestIn(layer, this.piece, floor) : NO_ROW;
      if (row === NO_ROW) continue;
      best = row;
      floor = this.rules.ranks[row]!;
    }
    return best;
  }

  private anyAbove(layers: Layer[], actions: number, box: Box, floor: number): number {
    for (const layer of layers) {
      const row = actions & (1 << layer.action) ? this.highestIn(layer, box, floor) : NO_ROW;
      if (row !== NO_ROW) return row;
    }
    return NO_ROW;
  }

  private highestIn(layer: Layer, box: Box, floor: number): number {
    if (layer.topRank <= floor) return NO_ROW;
    if (layer.rows.length <= FEW_RULES) return highestOfFew(this.rules, layer.rows, box, floor);
    let tree = this.trees.get(layer.id);
    if (!tree) {
      tree = new BoxTree(this.rules, layer.rows);
      this.trees.set(layer.id, tree);
    }
    return tree.highest(box, floor);
  }

  /** Makes `found` the part of the piece that lies in the box of `row`. */
  private clip(row: number): void {
    const { piece, found } = this;
    const { boxes } = this.rules.table.matches;
    const at = this.boxAt(row);
    for (let low = 0; low < BOX_LENGTH; low += 2) {
      found[low] = Math.max(piece[low]!, boxes[at + low]!);
      found[low + 1] = Math.min(piece[low + 1]!, boxes[at + low + 1]!);
    }
  }

  /** Queues what lies outside the box of `row`. Other ports of the same protocol come up first, for examples' sake. */
  private cutAround(piece: Box, row: number): void {
    const { boxes } = this.rules.table.matches;
    const at = this.boxAt(row);
    for (let side = 0; side < BOX_LENGTH; side += 2) {
      const low = Math.max(piece[side]!, boxes[at + side]!);
      const high = Math.min(piece[side + 1]!, boxes[at + side + 1]!);
      if (piece[side]! < low) this.queue(piece, side, piece[side]!, low - 1);
      if (high < piece[side + 1]!) this.queue(piece, side, high + 1, piece[side + 1]!);
      piece[side] = low;
      piece[side + 1] = high;
    }
  }

  private queue(piece: Box, side: number, low: number, high: number): void {
    const { pending, pendingLength } = this;
    for (let end = 0; end < BOX_LENGTH; end++) pending[pendingLength + end] = piece[end]!;
    pending[pendingLength + side] = low;
    pending[pendingLength + side + 1] = high;
    this.pendingLength += BOX_LENGTH;
  }

  private boxAt(row: number): number {
    return this.rules.table.match[row]! * BOX_LENGTH;
  }

  private isBox(row: number): boolean {
    const { match, matches } = this.rules.table;
    return matches.isBox(match[row]!);
  }
}
