import type { Box } from '../../../model/box.js';
import type { ObstacleChoice } from './obstacle-choice.js';

/** Some rules of one cell, arranged for searching. */
export interface Layer {
  readonly topRank: number;
  /** The highest rule above `floor` whose box overlaps `box`, or NO_ROW. It may pass over rules that decide nothing there. */
  highest(box: Box, floor: number): number;
  /** Leaves `choice` with an obstacle, or with `sawOtherShape`, if `highest` would find a rule in its target. */
  offer(choice: ObstacleChoice, floor: number): void;
}
