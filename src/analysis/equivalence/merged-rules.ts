import { ACTIONS } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import { TupleIndex } from '../../model/tuple-index.js';
import type { Key } from './packet-space.js';

/** The two sides of a comparison. */
export const POLICY = 0;
export const SWITCH = 1;
export type Side = typeof POLICY | typeof SWITCH;

export function otherSide(side: Side): Side {
  return side === POLICY ? SWITCH : POLICY;
}

/** The rules with one scope, source and destination. A wildcard is a value like any other here. */
export type Cell = number;

export const NO_ROW = -1;
/** Below every rule: the rank of the denial of packets that match nothing. */
export const NO_RANK = Number.NEGATIVE_INFINITY;

const BOTH_SIDES = (1 << POLICY) | (1 << SWITCH);

/** One switch's expected and actual rules in one table. A rule that both sides hold word for word is one row. */
export class MergedRules {
  /** The expected rules come first, in the order given. */
  readonly table: RuleTable;
  /** Numbers the cells by scope, source and destination. */
  readonly cells = new TupleIndex(1024);
  /** By row. */
  readonly ranks: Float64Array;
  private readonly rows: TupleIndex;
  /** By row, a bit for each side that holds the rule. */
  private readonly sides: Uint8Array;
  private readonly firstOfCell: Int32Array;
  private readonly nextInCell: Int32Array;
  /** By side and action, the highest rank of all rules, and of those that the other side lacks. */
  private readonly top = new Float64Array(2 * ACTIONS.length).fill(NO_RANK);
  private readonly topUnshared = new Float64Array(2 * ACTIONS.length).fill(NO_RANK);

  constructor(policy: RuleTable, expected: Int32Array, actual: RuleTable) {
    const most = expected.length + actual.length;
    this.table = new RuleTable(policy.matches, most);
    this.rows = new TupleIndex(Math.max(expected.length, actual.length) + 1);
    this.ranks = new Float64Array(most);
    this.sides = new Uint8Array(most);
    this.firstOfCell = new Int32Array(most).fill(NO_ROW);
    this.nextInCell = new Int32Array(most);
    for (let index = 0; index < expected.length; index++) this.add(policy, expected[index]!, POLICY);
    for (let row = 0; row < actual.length; row++) this.add(actual, row, SWITCH);
    this.findTopRanks();
  }

  isOn(side: Side, row: number): boolean {
    return (this.sides[row]! & (1 << side)) !== 0;
  }

  isShared(row: number): boolean {
    return this.sides[row] === BOTH_SIDES;
  }

  keyOf(row: number): Key {
    const { scope, src, dst } = this.table;
    return { scope: scope[row]!, src: src[row]!, dst: dst[row]! };
  }

  /** With `next`, walks the rows of a cell until NO_ROW. */
  first(cell: Cell): number {
    return this.firstOfCell[cell]!;
  }

  next(row: number): number {
    return this.nextInCell[row]!;
  }

  /**
   * Whether a rule with `action` on the side opposite `side` could decide a packet that `row` decides. Against a rule
   * that both sides hold, only a higher one can, and only one that `side` lacks.
   */
  hasRival(row: number, side: Side, action: number): boolean {
    const at = otherSide(side) * ACTIONS.length + action;
    return this.isShared(row) ? this.topUnshared[at]! > this.ranks[row]! : this.top[at]! > NO_RANK;
  }

  private add(from: RuleTable, source: number, side: Side): void {
    const { table } = this;
    const priority = from.priority[source]!;
    const scope = from.scope[source]!;
    const src = from.src[source]!;
    const dst = from.dst[source]!;
    const match = from.match[source]!;
    const action = from.action[source]!;
    const cell = this.cells.intern(scope, src, dst);
    const row = this.rows.intern(cell, priority, match * ACTIONS.length + action);
    if (row === table.length) {
      table.push(priority, scope, src, dst, match, action);
      this.ranks[row] = table.rank(row);
      this.nextInCell[row] = this.firstOfCell[cell]!;
      this.firstOfCell[cell] = row;
    }
    this.sides[row]! |= 1 << side;
  }

  private findTopRanks(): void {
    const { table, ranks, top, topUnshared } = this;
    for (let row = 0; row < table.length; row++) {
      const rank = ranks[row]!;
      for (let side = POLICY; side <= SWITCH; side++) {
        if (!this.isOn(side as Side, row)) continue;
        const at = side * ACTIONS.length + table.action[row]!;
        if (rank > top[at]!) top[at] = rank;
        if (rank > topUnshared[at]! && !this.isShared(row)) topUnshared[at] = rank;
      }
    }
  }
}
