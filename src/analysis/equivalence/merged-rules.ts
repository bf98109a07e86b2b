import { BOX_LENGTH } from '../../model/box.js';
import { ACTIONS } from '../../model/rule.js';
import { RuleIndex } from '../../model/rule-index.js';
import type { RuleTable } from '../../model/rule-table.js';
import type { TupleIndex } from '../../model/tuple-index.js';
import type { Key } from './packet-space.js';

/** The two sides of a comparison. */
export const POLICY = 0;
export const SWITCH = 1;
export type PolicyOrSwitch = typeof POLICY | typeof SWITCH;

export function otherSide(side: PolicyOrSwitch): PolicyOrSwitch {
  return side === POLICY ? SWITCH : POLICY;
}

/** A set of actions, as a bit for each. */
export type Actions = number;
export const ALL_ACTIONS: Actions = 2 ** ACTIONS.length - 1;

/** A choice of rules, as a bit for each side and action. */
export type Kinds = number;

export function kindsOf(side: PolicyOrSwitch, actions: Actions): Kinds {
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
  /** By row, the number of its key. */
  readonly cellOfRow: Int32Array;
  /** By side and action, the highest rank of all rules, and of those that the other side lacks. */
  private readonly top = new Float64Array(2 * ACTIONS.length).fill(NO_RANK);
  private readonly topUnshared = new Float64Array(2 * ACTIONS.length).fill(NO_RANK);

  /** The `expected` rules must be distinct. */
  constructor(expected: RuleTable, actual: RuleTable) {
    const table = expected.copy(actual.length);
    const index = new RuleIndex(table, expected.length >> 1);
    const kinds = new Uint8Array(expected.length + actual.length);
    for (let row = 0; row < expected.length; row++) kinds[row] = kindsOf(POLICY, 1 << table.action[row]!);
    for (let row = 0; row < actual.length; row++) {
      kinds[index.intern(actual.packedAt(row))]! |= kindsOf(SWITCH, 1 << actual.action[row]!);
    }
    this.table = table;
    this.keys = index.keys;
    this.cellOfRow = index.keyOfRow;
    this.kinds = kinds;
    this.ranks = new Float64Array(table.length);
    for (let row = 0; row < table.length; row++) {
      this.ranks[row] = table.rank(row);
      if (this.isOn(POLICY, row)) this.noteRank(row, POLICY);
      if (this.isOn(SWITCH, row)) this.noteRank(row, SWITCH);
    }
  }

  isOn(side: PolicyOrSwitch, row: number): boolean {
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
  hasRival(row: number, side: PolicyOrSwitch, action: number): boolean {
    const at = otherSide(side) * ACTIONS.length + action;
    return this.isShared(row) ? this.topUnshared[at]! > this.ranks[row]! : this.top[at]! > NO_RANK;
  }

  private noteRank(row: number, side: PolicyOrSwitch): void {
    const rank = this.ranks[row]!;
    const at = side * ACTIONS.length + this.table.action[row]!;
    if (rank > this.top[at]!) this.top[at] = rank;
    if (rank > this.topUnshared[at]! && !this.isShared(row)) this.topUnshared[at] = rank;
  }
}
