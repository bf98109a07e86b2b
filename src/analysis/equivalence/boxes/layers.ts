import { DST_PORTS, SRC_PORTS, takesAll } from '../../../model/box.js';
import { append } from '../../../model/lists.js';
import type { Cells, KeyCell, Stack } from '../cells.js';
import { type Actions, kindsOf, type MergedRules, type PolicyOrSwitch } from '../merged-rules.js';
import { BoxTree } from './box-tree.js';
import { HighestByPort } from './highest-by-port.js';
import type { Layer } from './layer.js';
import { PortRunLayer } from './port-run-layer.js';
import { RowList } from './row-list.js';

/** Up to this many rules are quicker to go through than to index. */
const MOST_IN_LIST = 48;
const FEWEST_STRIPS = 16;
const NOT_A_STRIP = -1;

/** One side's rules in a large cell. */
interface Shapes {
  byPort: HighestByPort[];
  others: Int32Array;
  byActions: (Layer[] | undefined)[];
}

/** Indexes each large cell once, when it is first searched, however many keys it spans. */
export class Layers {
  private readonly shapes = new Map<number, Shapes>();

  constructor(
    private readonly rules: MergedRules,
    private readonly cells: Cells,
  ) {}

  /** The rules of `stack` that are on `side` and have one of `actions`. */
  of(stack: Stack, side: PolicyOrSwitch, actions: Actions): Layer[] {
    const { rules } = this;
    const { rows, starts, kinds: kindsInCell } = this.cells;
    const kinds = kindsOf(side, actions);
    const layers: Layer[] = [];
    for (const cell of stack) {
      if ((kindsInCell[cell]! & kinds) === 0) continue;
      if (starts[cell + 1]! - starts[cell]! <= MOST_IN_LIST) {
        layers.push(new RowList(rules, rows, starts[cell]!, starts[cell + 1]!, kinds));
      } else {
        for (const layer of this.indexed(cell, side, actions)) layers.push(layer);
      }
    }
    return layers;
  }

  private indexed(cell: KeyCell, side: PolicyOrSwitch, actions: Actions): Layer[] {
    const { rules } = this;
    const shapes = this.shapes.get(2 * cell + side) ?? this.sortByShape(cell, side);
    let layers = shapes.byActions[actions];
    if (layers) return layers;
    const kinds = kindsOf(side, actions);
    const others = shapes.others.filter((row) => rules.kinds[row]! & kinds);
    layers = shapes.byPort.map((alike) => new PortRunLayer(alike, kinds));
    if (others.length > 0) layers.push(new BoxTree(rules, others));
    shapes.byActions[actions] = layers;
    return layers;
  }

  private sortByShape(cell: KeyCell, side: PolicyOrSwitch): Shapes {
    const { rules } = this;
    const rows = this.cells.rowsOf(cell).filter((row) => rules.isOn(side, row));
    const shapeAt = rows.map((row) => this.shapeOf(row));
    const strips = new Map<number, number[]>();
    for (let at = 0; at < rows.length; at++) if (shapeAt[at] !== NOT_A_STRIP) append(strips, shapeAt[at]!, rows[at]!);
    for (const [shape, { length }] of strips) if (length < FEWEST_STRIPS) strips.delete(shape);
    const shapes: Shapes = {
      byPort: [...strips].map(([shape, alike]) => new HighestByPort(rules, new Int32Array(alike), shape >> 16)),
      others: rows.filter((_, at) => !strips.has(shapeAt[at]!)),
      byActions: [],
    };
    this.shapes.set(2 * cell + side, shapes);
    return shapes;
  }

  /** For a strip, its port field and then a byte for each end of its protocols. */
  private shapeOf(row: number): number {
    const { boxes } = this.rules.table.matches;
    const at = this.rules.boxAt(row);
    const ports = takesAll(SRC_PORTS, boxes, at) ? DST_PORTS : SRC_PORTS;
    const isStrip = this.rules.isBox(row) && (ports === DST_PORTS || takesAll(DST_PORTS, boxes, at));
    return isStrip ? (ports << 16) | (boxes[at]! << 8) | boxes[at + 1]! : NOT_A_STRIP;
  }
}
