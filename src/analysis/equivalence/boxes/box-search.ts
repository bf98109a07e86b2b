import { BOX_LENGTH, type Box } from '../../../model/box.js';
import type { Cells, Stack } from '../cells.js';
import {
  type Actions,
  ALL_ACTIONS,
  kindsOf,
  type MergedRules,
  NO_RANK,
  NO_ROW,
  otherSide,
  POLICY,
  type PolicyOrSwitch,
} from '../merged-rules.js';
import { seeksDefault, type WitnessQuery } from '../witness-query.js';
import type { Layer } from './layer.js';
import { Layers } from './layers.js';
import { ObstacleChoice } from './obstacle-choice.js';

export type BoxAnswer = 'found' | 'none' | 'unsure';

/** How many pieces the search may look at. What one question leaves unused is there for the next. */
export interface BoxEffort {
  perRule: number;
  perQuestion: number;
}

/**
 * Answers a question with a few comparisons of integers, where the rules concerned are boxes. It cuts the asking
 * rule's box around one obstacle after another, until a piece is a witness or none is left.
 * It gives up on other rules, and when the pieces become too many; ROBDDs then answer.
 */
export class BoxSearch {
  /** The witnesses, after the answer `found`. */
  readonly found: Box = new Int32Array(BOX_LENGTH);
  private readonly piece: Box = new Int32Array(BOX_LENGTH);
  /** The pieces still to look at, end to end. */
  private readonly pending: number[] = [];
  private pendingLength = 0;
  private readonly layers: Layers;
  private readonly choice: ObstacleChoice;
  private credit: number;
  private stack: Stack = [];
  /** By Kinds, the layers of `stack`. */
  private stackLayers: (Layer[] | undefined)[] = [];

  constructor(
    private readonly rules: MergedRules,
    cells: Cells,
    private readonly effort: BoxEffort,
  ) {
    this.layers = new Layers(rules, cells);
    this.choice = new ObstacleChoice(rules, this.found);
    this.credit = effort.perRule * rules.table.length;
  }

  answer(question: WitnessQuery, stack: Stack): BoxAnswer {
    const { piece, pending, rules } = this;
    if (stack !== this.stack) this.stackLayers = new Array(64);
    this.stack = stack;
    this.pendingLength = 0;
    this.queue(rules.table.matches.boxes, rules.boxAt(question.row));
    this.credit += this.effort.perQuestion;
    while (this.pendingLength > 0) {
      if (this.credit <= 0) return 'unsure';
      this.credit--;
      this.pendingLength -= BOX_LENGTH;
      for (let end = 0; end < BOX_LENGTH; end++) piece[end] = pending[this.pendingLength + end]!;
      const answer = this.examinePiece(question);
      if (answer !== 'none') return answer;
    }
    return 'none';
  }

  /** `none` leaves in `pending` whatever of the piece is still open. */
  private examinePiece(question: WitnessQuery): BoxAnswer {
    const { rules, choice } = this;
    const { row, side, actions } = question;
    const sought = this.highestSought(question);
    if (sought === NO_ROW && !seeksDefault(question)) return 'none';

    this.clip(sought === NO_ROW ? row : sought);
    const soughtRank = sought === NO_ROW ? NO_RANK : rules.ranks[sought]!;
    choice.reset();
    // The policy's rules go first: they are the fewer and the wider.
    if (side === POLICY) this.findObstacle(side, ALL_ACTIONS, rules.ranks[row]!);
    this.findObstacle(otherSide(side), ALL_ACTIONS & ~actions, soughtRank);
    if (side !== POLICY) this.findObstacle(side, ALL_ACTIONS, rules.ranks[row]!);
    if (choice.share > 0) {
      this.cutAround(choice.best);
      return 'none';
    }
    const isExact = !choice.sawOtherShape && rules.isBox(row) && (sought === NO_ROW || rules.isBox(sought));
    return isExact ? 'found' : 'unsure';
  }

  private highestSought(question: WitnessQuery): number {
    let best = NO_ROW;
    let { floor } = question;
    for (const layer of this.layersOf(otherSide(question.side), question.actions)) {
      const row = layer.topRank > floor ? layer.highest(this.piece, floor) : NO_ROW;
      if (row === NO_ROW) continue;
      best = row;
      floor = this.rules.ranks[row]!;
    }
    return best;
  }

  private findObstacle(side: PolicyOrSwitch, actions: Actions, floor: number): void {
    const { choice } = this;
    if (choice.isGood) return;
    for (const layer of this.layersOf(side, actions)) {
      if (layer.topRank > floor) layer.offer(choice, floor);
      if (choice.isGood) return;
    }
  }

  private layersOf(side: PolicyOrSwitch, actions: Actions): Layer[] {
    const kinds = kindsOf(side, actions);
    this.stackLayers[kinds] ??= this.layers.of(this.stack, side, actions);
    return this.stackLayers[kinds];
  }

  /** Makes `found` the part of the piece that lies in the box of `row`. */
  private clip(row: number): void {
    const { piece, found } = this;
    const { boxes } = this.rules.table.matches;
    const at = this.rules.boxAt(row);
    for (let low = 0; low < BOX_LENGTH; low += 2) {
      found[low] = Math.max(piece[low]!, boxes[at + low]!);
      found[low + 1] = Math.min(piece[low + 1]!, boxes[at + low + 1]!);
    }
  }

  /**
   * Queues the rest of the piece. Other ports of the same protocol come up first, and of those the fewer:
   * a gap between obstacles is the likeliest witness.
   */
  private cutAround(obstacle: Box): void {
    const { piece } = this;
    for (let side = 0; side < BOX_LENGTH; side += 2) {
      const low = piece[side]!;
      const high = piece[side + 1]!;
      const from = Math.max(low, obstacle[side]!);
      const to = Math.min(high, obstacle[side + 1]!);
      const belowIsMore = from - low > high - to;
      if (belowIsMore) this.queuePart(side, low, from - 1);
      this.queuePart(side, to + 1, high);
      if (!belowIsMore) this.queuePart(side, low, from - 1);
      piece[side] = from;
      piece[side + 1] = to;
    }
  }

  private queuePart(side: number, low: number, high: number): void {
    if (low > high) return;
    const start = this.queue(this.piece, 0);
    this.pending[start + side] = low;
    this.pending[start + side + 1] = high;
  }

  /** Copies a box into `pending`, and returns where it starts there. */
  private queue(boxes: Int32Array, at: number): number {
    const start = this.pendingLength;
    for (let end = 0; end < BOX_LENGTH; end++) this.pending[start + end] = boxes[at + end]!;
    this.pendingLength += BOX_LENGTH;
    return start;
  }
}
