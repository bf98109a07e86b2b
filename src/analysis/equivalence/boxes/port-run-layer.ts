import { type Box, overlaps, takesAll, wholeBox } from '../../../model/box.js';
import { type Kinds, NO_RANK, NO_ROW } from '../merged-rules.js';
import type { HighestByPort } from './highest-by-port.js';
import type { Layer } from './layer.js';
import type { ObstacleChoice } from './obstacle-choice.js';

/** Once there is an obstacle, runs that cover less of the target than this are not worth looking for. */
const LEAST_SHARE = 1 / 32;

/** Of the highest strips by port, those of `kinds`. It offers a whole run of adjoining strips as one obstacle. */
export class PortRunLayer implements Layer {
  readonly topRank: number;
  /** Segment trees over the stretches: by node, the places of the highest and of the lowest rule under it. */
  private readonly highs: Int32Array;
  private readonly lows: Int32Array;
  private readonly leaves: number;
  /** By place. */
  private readonly ranks: Float64Array;
  /** In ports, whatever the floor. */
  private readonly longestRun: number = 0;
  private readonly span = wholeBox();
  private readonly run = wholeBox();

  constructor(
    private readonly strips: HighestByPort,
    kinds: Kinds,
  ) {
    const { rules, rows, starts, places } = strips;
    // One leaf to spare, which holds no rule and so ends every run.
    const leaves = 2 ** (32 - Math.clz32(places.length));
    const highs = new Int32Array(2 * leaves).fill(rows.length);
    for (let stretch = 0, runStart = 0; stretch < places.length; stretch++) {
      const place = places[stretch]!;
      if (place < rows.length && rules.kinds[rows[place]!]! & kinds) highs[leaves + stretch] = place;
      else runStart = starts[stretch + 1]!;
      this.longestRun = Math.max(this.longestRun, starts[stretch + 1]! - runStart);
    }
    const lows = highs.slice();
    for (let node = leaves - 1; node > 0; node--) {
      highs[node] = Math.min(highs[2 * node]!, highs[2 * node + 1]!);
      lows[node] = Math.max(lows[2 * node]!, lows[2 * node + 1]!);
    }
    this.leaves = leaves;
    this.highs = highs;
    this.lows = lows;
    this.ranks = new Float64Array(rows.length + 1).fill(NO_RANK);
    for (let place = 0; place < rows.length; place++) this.ranks[place] = rules.ranks[rows[place]!]!;
    this.topRank = this.ranks[highs[1]!]!;
    const at = rules.boxAt(rows[0]!);
    for (const box of [this.span, this.run]) box.set(rules.table.matches.boxes.subarray(at, at + 2));
  }

  highest(box: Box, floor: number): number {
    const node = this.highestNode(box, floor);
    return node > 0 ? this.strips.rows[this.highs[node]!]! : NO_ROW;
  }

  offer(choice: ObstacleChoice, floor: number): void {
    const { strips, highs, leaves, run } = this;
    const { target } = choice;
    if (choice.share > 0 && this.longestRun < LEAST_SHARE * (target[strips.ports + 1]! - target[strips.ports]!)) return;
    let node = this.highestNode(target, floor);
    if (node === 0) return;
    while (node < leaves) node = highs[2 * node] === highs[node] ? 2 * node : 2 * node + 1;
    run[strips.ports] = strips.starts[this.endOfRun(node, -1, floor) + 1]!;
    run[strips.ports + 1] = strips.starts[this.endOfRun(node, 1, floor)]! - 1;
    choice.offerBox(run, 0);
  }

  /** Of the nodes that make up the ports of `box`, one with the highest rule. Zero if that is not above `floor`. */
  private highestNode(box: Box, floor: number): number {
    if (!overlaps(box, this.span, 0)) return 0;
    const { strips, highs, leaves } = this;
    const { ports } = strips;
    let best = takesAll(ports, box, 0) ? 1 : 0;
    if (best === 0) {
      let from = leaves + strips.stretchAt(box[ports]!);
      let to = leaves + strips.stretchAt(box[ports + 1]!) + 1;
      for (; from < to; from = (from + 1) >> 1, to >>= 1) {
        if (from & 1 && highs[from]! < highs[best]!) best = from;
        if (to & 1 && highs[to - 1]! < highs[best]!) best = to - 1;
      }
    }
    return this.ranks[highs[best]!]! > floor ? best : 0;
  }

  /** The nearest stretch from `leaf` in `direction` with no rule above `floor`; -1 if there is none to the left. */
  private endOfRun(leaf: number, direction: -1 | 1, floor: number): number {
    const { lows, ranks, leaves } = this;
    const near = direction === 1 ? 0 : 1;
    let node = leaf;
    while (node > 1 && ((node & 1) !== near || ranks[lows[node + direction]!]! > floor)) node >>= 1;
    if (node === 1) return -1;
    node += direction;
    while (node < leaves) node = 2 * node + (ranks[lows[2 * node + near]!]! > floor ? 1 - near : near);
    return node - leaves;
  }
}
