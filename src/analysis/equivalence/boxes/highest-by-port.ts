import { LAST_PORT } from '../../../model/box.js';
import type { MergedRules } from '../merged-rules.js';

/** Strips are rules that differ only in their range of one port field. This is the highest of them at each port. */
export class HighestByPort {
  /** The first port of each stretch that has one highest rule, and lastly LAST_PORT + 1. */
  readonly starts: Int32Array;
  /** By stretch, that rule's place in `rows`, or `rows.length` where there is none. */
  readonly places: Int32Array;

  /** `rows` are in order of rank, highest first. `ports` is DST_PORTS or SRC_PORTS. */
  constructor(
    readonly rules: MergedRules,
    readonly rows: Int32Array,
    readonly ports: number,
  ) {
    const { boxes } = rules.table.matches;
    const edges = new Int32Array(2 * rows.length + 2);
    for (let place = 0; place < rows.length; place++) {
      edges[2 * place] = boxes[rules.boxAt(rows[place]!) + ports]!;
      edges[2 * place + 1] = boxes[rules.boxAt(rows[place]!) + ports + 1]! + 1;
    }
    edges[edges.length - 1] = LAST_PORT + 1;
    this.starts = withoutRepeats(edges.toSorted());
    this.places = new Int32Array(this.starts.length - 1).fill(rows.length);
    this.paint(edges);
  }

  stretchAt(port: number): number {
    const { starts } = this;
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= port) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Highest rule first, so that each stretch is painted once; `skip` leads past those that are done. */
  private paint(edges: Int32Array): void {
    const { rows, starts, places } = this;
    const skip = new Int32Array(starts.length);
    for (let place = 0; place < rows.length; place++) {
      let stretch = this.stretchAt(edges[2 * place]!);
      while (starts[stretch]! < edges[2 * place + 1]!) {
        if (skip[stretch] === 0) {
          places[stretch] = place;
          skip[stretch] = 1;
        }
        skip[stretch]! += skip[stretch + skip[stretch]!]!;
        stretch += skip[stretch]!;
      }
    }
  }
}

function withoutRepeats(sorted: Int32Array): Int32Array {
  let count = 1;
  for (let index = 1; index < sorted.length; index++) {
    if (sorted[index] !== sorted[count - 1]) sorted[count++] = sorted[index]!;
  }
  return sorted.subarray(0, count);
}
