import type { Gap } from '../../../model/fabric-state.js';
import type { Inventory } from '../inventory.js';
import type { Expectations } from './expectations.js';
import type { Relations } from './relations.js';

/** What every step of the compiler reads from and writes to. */
export interface Compilation {
  inventory: Inventory;
  relations: Relations;
  expectations: Expectations;
  /** Those that belong to no one leaf. */
  gaps: Gap[];
}
