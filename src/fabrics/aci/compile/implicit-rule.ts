import type { Action, Rule } from '../../../model/rule.js';
import { type Level, priorityOf } from '../priorities.js';
import type { Vrf } from './group.js';

/** A rule for all traffic that ACI adds on its own; a leaf lists it with the filter `implicit`. */
export function implicitRule({ scope }: Vrf, src: number, dst: number, action: Action, level: Level): Rule {
  return { scope, src, dst, header: {}, action, priority: priorityOf(level, 'implicit') };
}
