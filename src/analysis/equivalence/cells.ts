import { ANY } from '../../model/rule.js';
import type { MergedRules } from './merged-rules.js';
import type { Key } from './packet-space.js';

/** The rules of both sides that have one key, by that key's number. */
export type KeyCell = number;

/** The cells whose rules apply to the packets of one key, widest first. */
export type Stack = readonly KeyCell[];

const ANY_SCOPE = 4;
const ANY_SRC = 2;
const ANY_DST = 1;
/** The eight ways to have wildcards in a key, widest first. */
const PATTERNS = [7, 6, 5, 3, 4, 2, 1, 0];

const LONGEST_INSERTION_SORT = 32;

/** Finds the rules that apply to a key. A rule with wildcards is never copied into the cells that it spans. */
export class Cells {
  /** Those of a cell are from `starts[cell]` up to `starts[cell + 1]`; for a cell in a stack, highest rank first. */
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  /** By cell, the kinds of rule that it holds. */
  readonly kinds: Uint8Array;
  private readonly isSorted: Uint8Array;
  private readonly patterns: number[];

  constructor(private readonly rules: MergedRules) {
    const { keys, table, cellOfRow } = rules;
    const starts = new Int32Array(keys.size + 1);
    const rows = new Int32Array(table.length);
    this.kinds = new Uint8Array(keys.size);
    for (let row = 0; row < table.length; row++) {
      starts[cellOfRow[row]!]!++;
      this.kinds[cellOfRow[row]!]! |= rules.kinds[row]!;
    }
    for (let cell = 0; cell < keys.size; cell++) starts[cell + 1]! += starts[cell]!;
    for (let row = table.length - 1; row >= 0; row--) rows[--starts[cellOfRow[row]!]!] = row;
    this.starts = starts;
    this.rows = rows;
    this.isSorted = new Uint8Array(keys.size);

    let inUse = 0;
    for (let cell = 0; cell < keys.size; cell++) {
      inUse |= 1 << patternOf(keys.part(cell, 0), keys.part(cell, 1), keys.part(cell, 2));
    }
    this.patterns = PATTERNS.filter((pattern) => inUse & (1 << pattern));
  }

  rowsOf(cell: KeyCell): Int32Array {
    return this.rows.subarray(this.starts[cell], this.starts[cell + 1]);
  }

  /** ANY in `key` stands for a value that no rule names, so that only wildcards match it. */
  stackAt({ scope, src, dst }: Key): Stack {
    const own = patternOf(scope, src, dst);
    const stack: KeyCell[] = [];
    for (const pattern of this.patterns) {
      if ((pattern & own) !== own) continue;
      const cell = this.rules.keys.find(
        pattern & ANY_SCOPE ? ANY : scope,
        pattern & ANY_SRC ? ANY : src,
        pattern & ANY_DST ? ANY : dst,
      );
      if (cell < 0) continue;
      if (!this.isSorted[cell]) this.sort(cell);
      stack.push(cell);
    }
    return stack;
  }

  private sort(cell: KeyCell): void {
    const { rules, rows } = this;
    const start = this.starts[cell]!;
    const end = this.starts[cell + 1]!;
    this.isSorted[cell] = 1;
    if (end - start > LONGEST_INSERTION_SORT) {
      this.rowsOf(cell).sort((a, b) => rules.compareInCell(a, b));
      return;
    }
    // Several times quicker than `sort` on the short lists that most cells have.
    for (let next = start + 1; next < end; next++) {
      const row = rows[next]!;
      let place = next;
      for (; place > start && rules.compareInCell(row, rows[place - 1]!) < 0; place--) rows[place] = rows[place - 1]!;
      rows[place] = row;
    }
  }
}

function patternOf(scope: number, src: number, dst: number): number {
  return (scope === ANY ? ANY_SCOPE : 0) | (src === ANY ? ANY_SRC : 0) | (dst === ANY ? ANY_DST : 0);
}
