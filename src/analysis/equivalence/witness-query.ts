import { DENY } from '../../model/rule-table.js';
import { type Actions, NO_RANK, type PolicyOrSwitch } from './merged-rules.js';

/**
 * Is there a packet that `row` decides on `side`, and that the other side decides by a rule with one of `actions`
 * and a rank above `floor`? Such a packet is a witness, and such a rule is sought. An obstacle is a higher rule on
 * the asking side, or a rule on the other side that is not sought and outranks those that are.
 */
export interface WitnessQuery {
  row: number;
  side: PolicyOrSwitch;
  actions: Actions;
  floor: number;
}

/** Whether a packet that matches nothing on the other side, and so is denied, would be a witness. */
export function seeksDefault({ actions, floor }: WitnessQuery): boolean {
  return floor === NO_RANK && (actions & (1 << DENY)) !== 0;
}
