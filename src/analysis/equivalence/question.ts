import { DENY } from '../../model/rule-table.js';
import type { Layer } from './layers.js';
import { NO_RANK, type Side } from './merged-rules.js';

/**
 * Is there a packet that `row` decides on `side`, and that the other side decides by a rule with one of `actions`
 * and a rank above `floor`? Such a packet is a witness. Every list in a Difference comes from questions like this.
 */
export interface Question {
  row: number;
  side: Side;
  /** A bit for each action. */
  actions: number;
  floor: number;
}

export function seeks({ actions }: Question, { action }: Pick<Layer, 'action'>): boolean {
  return (actions & (1 << action)) !== 0;
}

/** Whether a packet that matches nothing on the other side, and so is denied, would be a witness. */
export function seeksDefault({ actions, floor }: Question): boolean {
  return floor === NO_RANK && (actions & (1 << DENY)) !== 0;
}
