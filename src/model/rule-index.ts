import { widened } from './lists.js';
import type { PackedRule, RuleTable } from './rule-table.js';
import { TupleIndex } from './tuple-index.js';

const NO_ROW = -1;
const LONGEST_CHAIN = 12;

/**
 * Keeps a table free of repeated rules. The rules of one key form a chain: they are few and mostly added together,
 * so they lie close in memory, where a hash of them all would miss the cache each time. Only the rest are hashed.
 */
export class RuleIndex {
  /** Numbers the distinct triples of scope, source and destination. */
  readonly keys: TupleIndex;
  /** By row, its number in `keys`. The array is replaced as the table grows. */
  keyOfRow: Int32Array;
  /** By key, its last chained row plus one, so that zero is none. */
  private heads: Int32Array;
  /** By row, the same for the row before it in its chain. */
  private links: Int32Array;
  private readonly overflow = new TupleIndex();
  private readonly effects = new TupleIndex();
  private readonly overflowRows: number[] = [];

  /** The rules that `table` already holds must be distinct. */
  constructor(
    private readonly table: RuleTable,
    expectedKeys: number,
  ) {
    this.keys = new TupleIndex(expectedKeys);
    this.heads = new Int32Array(expectedKeys);
    this.links = new Int32Array(table.priority.length);
    this.keyOfRow = new Int32Array(table.priority.length);
    for (let row = 0; row < table.length; row++) this.findOrEnter(table.packedAt(row), row);
  }

  /** The row of `rule`, which is added to the table if it is new. */
  intern(rule: PackedRule): number {
    const { table } = this;
    const row = this.findOrEnter(rule, table.length);
    if (row === table.length) table.push(rule.priority, rule.scope, rule.src, rule.dst, rule.match, rule.action);
    return row;
  }

  private findOrEnter({ priority, scope, src, dst, match, action }: PackedRule, newRow: number): number {
    const { table } = this;
    const key = this.keys.intern(scope, src, dst);
    if (key === this.heads.length) this.heads = widened(this.heads);
    let chained = 0;
    for (let row = this.heads[key]! - 1; row !== NO_ROW; row = this.links[row]! - 1, chained++) {
      if (table.match[row] === match && table.priority[row] === priority && table.action[row] === action) return row;
    }
    if (newRow === this.links.length) {
      this.links = widened(this.links);
      this.keyOfRow = widened(this.keyOfRow);
    }
    this.keyOfRow[newRow] = key;
    if (chained < LONGEST_CHAIN) {
      this.links[newRow] = this.heads[key]!;
      this.heads[key] = newRow + 1;
      return newRow;
    }
    const place = this.overflow.intern(key, priority, this.effects.intern(match, action, 0));
    if (place === this.overflowRows.length) this.overflowRows.push(newRow);
    return this.overflowRows[place]!;
  }
}
