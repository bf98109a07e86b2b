import type { Gap } from '../../../model/fabric-state.js';
import type { ManagedObject } from '../managed-object.js';

/** How much of a leaf's table saved output holds, when that is not all of it. */
export interface Coverage {
  /** Every rule of these scopes is there. */
  wholeScopes: readonly number[];
  /** Someone picked rules out of these: all those of a contract between two EPGs, or none. */
  excerptScopes: readonly number[];
  /** What is known to be lost, such as the end of a file. */
  gaps: readonly Gap[];
}

/** One leaf's actrlRule and actrlEntry objects, perhaps with its CAM usage, or why they could not be read. */
export type LeafCapture = { objects: readonly ManagedObject[]; coverage?: Coverage } | { reason: string };
