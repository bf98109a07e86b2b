import type { HeaderField } from './header.js';

/** Most rules match one range of protocols, one of destination ports and one of source ports: a box. */
export const BOX_FIELDS = ['protocol', 'dstPort', 'srcPort'] as const satisfies readonly HeaderField[];

/** The low and then the high end of each of BOX_FIELDS. */
export type Box = Int32Array;
export const BOX_LENGTH = 2 * BOX_FIELDS.length;

/** Where the ranges of ports start in a box. */
export const DST_PORTS = 2;
export const SRC_PORTS = 4;
export const LAST_PORT = 65535;

export function wholeBox(): Box {
  return Int32Array.of(0, 255, 0, LAST_PORT, 0, LAST_PORT);
}

/** Whether `box` shares a header with the box that starts at `at` in `boxes`. */
export function overlaps(box: Box, boxes: Int32Array, at: number): boolean {
  return (
    box[2]! <= boxes[at + 3]! &&
    box[3]! >= boxes[at + 2]! &&
    box[4]! <= boxes[at + 5]! &&
    box[5]! >= boxes[at + 4]! &&
    box[0]! <= boxes[at + 1]! &&
    box[1]! >= boxes[at]!
  );
}

/** Whether `box` lies wholly inside the box that starts at `at` in `boxes`. */
export function isInside(box: Box, boxes: Int32Array, at: number): boolean {
  return (
    box[2]! >= boxes[at + 2]! &&
    box[3]! <= boxes[at + 3]! &&
    box[4]! >= boxes[at + 4]! &&
    box[5]! <= boxes[at + 5]! &&
    box[0]! >= boxes[at]! &&
    box[1]! <= boxes[at + 1]!
  );
}

/** Whether the box that starts at `at` in `boxes` takes every port of DST_PORTS or of SRC_PORTS. */
export function takesAll(ports: number, boxes: Int32Array, at: number): boolean {
  return boxes[at + ports] === 0 && boxes[at + ports + 1] === LAST_PORT;
}
