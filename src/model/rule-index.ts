import { widened } from './lists.js';
import { ACTIONS } from './rule.js';
import type { PackedRule, RuleTable } from './rule-table.js';
import { TupleIndex } from './tuple-index.js';

const NO_ROW = -1;
const LONGEST_CHAIN = 16;

/**
 * Keeps a table free of repeated rules. The rules of one key form a chain: they are few and mostly added together,
 * so they lie close in memory, where a hash of millions would miss the cache each time. Only the rest are hashed.
 */
export class RuleIndex {
  /** Numbers the distinct triples of scope, source and destination. */
  private readonly keys: TupleIndex;
  /** By key, its last chained row plus one, so that zero is none. */
  private heads: Int32Array;
  /** By row, the same for the row before it in its chain. */
  private links: Int32Array;
  private readonly overflow = new TupleIndex();
  private readonly overflowRows: number[] = [];

  /** `table` must be empty. */
  constructor(
    private readonly table: RuleTable,
    expectedKeys: number,
  ) {
    this.keys = new TupleIndex(expectedKeys);
    this.heads = new Int32Array(expectedKeys);
    this.links = new Int32Array(table.priority.length);
  }

  /** The row of `rule`, which is added to the table if it is new. */
  intern({ priority, scope, src, dst, match, action }: PackedRule): number {
    const { table } = this;
    const key = this.keys.intern(scope, src, dst);
    if (key === this.heads.length) this.heads = widened(this.heads);
    let chained = 0;
    for (let row = this.heads[key]! - 1; row !== NO_ROW; row = this.links[row]! - 1, chained++) {
      if (table.match[row] === match && table.priority[row] === priority && table.action[row] === action) return row;
    }
    const row = table.length;
    if (row === this.links.length) this.links = widened(this.links);
    if (chained < LONGEST_CHAIN) {
      this.links[row] = this.heads[key]!;
      this.heads[key] = row + 1;
    } else {
      const place = this.overflow.intern(key, priority, match * ACTIONS.length + action);
      if (place < this.overflowRows.length) return this.overflowRows[place]!;
      this.overflowRows.push(row);
    }
    return table.push(priority, scope, src, dst, match, action);
  }
}
