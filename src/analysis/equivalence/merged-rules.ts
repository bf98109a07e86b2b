import { BOX_LENGTH } from '../../model/box.js';
import { ACTIONS } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { TupleIndex } from '../../model/tuple-index.js';
import type { Key } from './packet-space.js';

/** The two sides of a comparison. */
export const POLICY = 0;
export const SWITCH = 1;
export type Side = typeof POLICY | typeof SWITCH;

export function otherSide(side: Side): Side {
  return side === POLICY ? SWITCH : POLICY;
}

/** A set of actions, as a bit for each. */
export type Actions = number;
export const ALL_ACTIONS: Actions = 2 ** ACTIONS.length - 1;

/** A choice of rules, as a bit for each side and action. */
export type Kinds = number;

export function kindsOf(side: Side, actions: Actions): Kinds {
  return (actions & ALL_ACTIONS) << (side * ACTIONS.length);
}

export const NO_ROW = -1;
/** Below every rule: the rank of the denial of packets that match nothing. */
export const NO_RANK = Number.NEGATIVE_INFINITY;

/** One switch's expected and actual rules in one table. A rule that both sides hold word for word is one row. */
export class MergedRules {
  /** The expected rules come first, in the order given. */
  readonly table: RuleTable;
  /** Numbers the distinct keys. A wildcard is a value like any other here. */
  readonly keys: TupleIndex;
  /** By row. */
  readonly ranks: Float64Array;
  readonly kinds: Uint8Array;
  private readonly rows: TupleIndex;
  /** By side and action, the highest rank of all rules, and of those that the other side lacks. */
  private readonly top = new Float64Array(2 * ACTIONS.length).fill(NO_RANK);
  private readonly topUnshared = new Float64Array(2 * ACTIONS.length).fill(NO_RANK);

  /** `expected` holds distinct rows of `policy`. */
  constructor(policy: RuleTable, expected: Int32Array, actual: RuleTable) {
    const most = expected.length + actual.length;
    this.table = policy.select(expected, actual.length);
    this.keys = new TupleIndex(most / 4);
    this.rows = new TupleIndex(Math.max(expected.length, actual.length) + 1);
    this.ranks = new Float64Array(most);
    this.kinds = new Uint8Array(most);
    for (let row = 0; row < expected.length; row++) this.add(this.table, row, POLICY);
    for (let row = 0; row < actual.length; row++) this.add(actual, row, SWITCH);
    for (let row = 0; row < this.table.length; row++) {
      this.ranks[row] = this.table.rank(row);
      if (this.isOn(POLICY, row)) this.noteRank(row, POLICY);
      if (this.isOn(SWITCH, row)) this.noteRank(row, SWITCH);
    }
  }

  isOn(side: Side, row: number): boolean {
    return (this.kinds[row]! & kindsOf(side, ALL_ACTIONS)) !== 0;
  }

  isShared(row: number): boolean {
    const kinds = this.kinds[row]!;
    return (kinds & (kinds - 1)) !== 0;
  }

  keyOf(row: number): Key {
    const { scope, src, dst } = this.table;
    return { scope: scope[row]!, src: src[row]!, dst: dst[row]! };
  }

  /** The number of the rule's key in `keys`. */
  cellOf(row: number): number {
    return this.rows.part(row, 0);
  }

  /** Where the rule's box starts in the pool's `boxes`. */
  boxAt(row: number): number {
    return this.table.match[row]! * BOX_LENGTH;
  }

  isBox(row: number): boolean {
    return this.table.matches.isBox(this.table.match[row]!);
  }

  /** Orders rules by key alone. */
  compareKeys(a: number, b: number): number {
    const { scope, src, dst } = this.table;
    return scope[a]! - scope[b]! || src[a]! - src[b]! || dst[a]! - dst[b]!;
  }

  /** Highest rank first. Ties go by content, so that not even an example depends on the order of a table's rows. */
  compareInCell(a: number, b: number): number {
    const { match, matches } = this.table;
    return this.ranks[b]! - this.ranks[a]! || matches.compare(match[a]!, match[b]!);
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
    const row = this.rows.intern(this.keys.intern(scope, src, dst), priority, match * ACTIONS.length + action);
    if (row === table.length) table.push(priority, scope, src, dst, match, action);
    this.kinds[row]! |= kindsOf(side, 1 << action);
  }

  private noteRank(row: number, side: Side): void {
    const rank = this.ranks[row]!;
    const at = side * ACTIONS.length + this.table.action[row]!;
    if (rank > this.top[at]!) this.top[at] = rank;
    if (rank > this.topUnshared[at]! && !this.isShared(row)) this.topUnshared[at] = rank;
  }
}
