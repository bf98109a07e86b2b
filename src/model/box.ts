import type { HeaderField } from './header.js';

/** Most rules match one range of protocols, one of destination ports and one of source ports: a box. */
export const BOX_FIELDS = ['protocol', 'dstPort', 'srcPort'] as const satisfies readonly HeaderField[];

/** The low and then the high end of each of BOX_FIELDS. */
export type Box = Int32Array;
export const BOX_LENGTH = 2 * BOX_FIELDS.length;

export function wholeBox(): Box {
  return Int32Array.of(0, 255, 0, 65535, 0, 65535);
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
