import { ANY, type RuleKey } from '../../model/rule.js';
import type { RuleTable } from '../../model/rule-table.js';
import { TupleIndex } from '../../model/tuple-index.js';

/** Finds the rules of a table that apply to the packets of one key. */
export class RulesByKey {
  readonly keys: TupleIndex;
  /** By key, its last row plus one; by row, the same for the row before it. */
  private readonly last: Int32Array;
  private readonly previous: Int32Array;

  constructor(readonly table: RuleTable) {
    const { length, scope, src, dst } = table;
    this.keys = new TupleIndex(length >> 2);
    this.last = new Int32Array(length);
    this.previous = new Int32Array(length);
    for (let row = 0; row < length; row++) {
      const key = this.keys.intern(scope[row]!, src[row]!, dst[row]!);
      this.previous[row] = this.last[key]!;
      this.last[key] = row + 1;
    }
  }

  /** By its number in `keys`. */
  keyAt(key: number): RuleKey {
    return { scope: this.keys.part(key, 0), src: this.keys.part(key, 1), dst: this.keys.part(key, 2) };
  }

  /** The rows with just this key, by its number in `keys`. */
  rowsOf(key: number): number[] {
    const rows: number[] = [];
    for (let next = this.last[key] ?? 0; next > 0; next = this.previous[next - 1]!) rows.push(next - 1);
    return rows;
  }

  /** Those with wildcards too, strongest first. */
  rowsAt({ scope, src, dst }: RuleKey): number[] {
    const rows = new Set<number>();
    for (let wild = 0; wild < 8; wild++) {
      const key = this.keys.find(wild & 4 ? ANY : scope, wild & 2 ? ANY : src, wild & 1 ? ANY : dst);
      if (key >= 0) for (const row of this.rowsOf(key)) rows.add(row);
    }
    return [...rows].sort((a, b) => this.table.rank(b) - this.table.rank(a) || a - b);
  }
}
