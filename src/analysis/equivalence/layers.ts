import { ANY } from '../../model/rule.js';
import { type Cell, type MergedRules, NO_ROW, POLICY, type Side, SWITCH } from './merged-rules.js';
import type { Key } from './packet-space.js';

/** The rules of one cell, one side and one action. */
export interface Layer {
  /** Numbers the layers of a switch from zero, for the searches to keep their indexes by. -1 if it is not kept. */
  id: number;
  action: number;
  /** Highest rank first. */
  rows: number[];
  topRank: number;
}

/** By side, the layers whose rules apply to the packets of one key, widest cell first. */
export type Stack = readonly [policy: Layer[], onSwitch: Layer[]];

/** Up to this many rules are quicker to go through than to index. */
export const FEW_RULES = 8;

const ANY_SCOPE = 4;
const ANY_SRC = 2;
const ANY_DST = 1;
/** The eight ways to have wildcards in a key, widest first. */
const PATTERNS = [7, 6, 5, 3, 4, 2, 1, 0];

/** Finds the rules that apply to a key. A wildcard rule is never copied into the cells that it spans. */
export class Layers {
  private readonly patterns: number[];
  private readonly kept: (Stack | undefined)[];
  private count = 0;

  constructor(private readonly rules: MergedRules) {
    const { cells } = rules;
    let inUse = 0;
    for (let cell = 0; cell < cells.size; cell++) {
      inUse |= 1 << patternOf(cells.part(cell, 0), cells.part(cell, 1), cells.part(cell, 2));
    }
    this.patterns = PATTERNS.filter((pattern) => inUse & (1 << pattern));
    this.kept = new Array(cells.size).fill(undefined);
  }

  /** ANY in `key` stands for a value that no rule names, so that only wildcards match it. */
  stackAt({ scope, src, dst }: Key): Stack {
    const own = patternOf(scope, src, dst);
    const stack: Stack = [[], []];
    for (const pattern of this.patterns) {
      if ((pattern & own) !== own) continue;
      const cell = this.rules.cells.find(
        pattern & ANY_SCOPE ? ANY : scope,
        pattern & ANY_SRC ? ANY : src,
        pattern & ANY_DST ? ANY : dst,
      );
      if (cell < 0) continue;
      const layers = this.kept[cell] ?? this.layersOf(cell, pattern !== 0);
      for (const layer of layers[POLICY]) stack[POLICY].push(layer);
      for (const layer of layers[SWITCH]) stack[SWITCH].push(layer);
    }
    return stack;
  }

  /** A small cell without wildcards is seldom needed twice, and there are too many of them to keep. */
  private layersOf(cell: Cell, hasWildcard: boolean): Stack {
    const rows = this.rowsByRank(cell);
    const keep = hasWildcard || rows.length > FEW_RULES;
    const layers: Stack = [this.byAction(rows, POLICY, keep), this.byAction(rows, SWITCH, keep)];
    if (keep) this.kept[cell] = layers;
    return layers;
  }

  private rowsByRank(cell: Cell): number[] {
    const { rules } = this;
    const { ranks } = rules;
    const rows: number[] = [];
    for (let row = rules.first(cell); row !== NO_ROW; row = rules.next(row)) {
      // Insertion is several times quicker than `sort` on the short lists that most cells have.
      let place = rows.push(row) - 1;
      for (; rows.length <= FEW_RULES && place > 0 && ranks[rows[place - 1]!]! < ranks[row]!; place--) {
        rows[place] = rows[place - 1]!;
      }
      rows[place] = row;
    }
    return rows.length > FEW_RULES ? rows.sort((a, b) => ranks[b]! - ranks[a]!) : rows;
  }

  private byAction(rows: number[], side: Side, keep: boolean): Layer[] {
    const { rules } = this;
    const layers: Layer[] = [];
    for (const row of rows) {
      if (!rules.isOn(side, row)) continue;
      const action = rules.table.action[row]!;
      let place = 0;
      while (place < layers.length && layers[place]!.action !== action) place++;
      if (place < layers.length) layers[place]!.rows.push(row);
      else layers.push({ id: keep ? this.count++ : -1, action, rows: [row], topRank: rules.ranks[row]! });
    }
    return layers;
  }
}

function patternOf(scope: number, src: number, dst: number): number {
  return (scope === ANY ? ANY_SCOPE : 0) | (src === ANY ? ANY_SRC : 0) | (dst === ANY ? ANY_DST : 0);
}
