// Rules that a leaf lists, but that its hardware does not hold.
import { parseInstant } from '../../../io/forgiving.js';
import type { Fault, Instant } from '../../../model/events.js';
import { count } from '../../../model/words.js';
import type { RuleList } from './rule-list.js';
import type { RuleTraits } from './zoning-rule.js';

/** A simulated leaf has no hardware, and shows every rule as disabled with no reason, even the built-in ones. */
export function looksSimulated(rules: RuleList): boolean {
  return (
    !rules.has(({ enabled }) => enabled !== false) && rules.all().some(({ implicit, failure }) => implicit && !failure)
  );
}

export type IsRefused = (rule: RuleTraits) => boolean;

export function refusalTest(isSimulated: boolean): IsRefused {
  return ({ enabled, failure }) => enabled === false && (!isSimulated || failure !== '');
}

/** The fault that the APIC raises for such rules, for when its log is not at hand. */
export function refusalFaults(leaf: string, rules: RuleList, isRefused: IsRefused, now: Instant): Fault[] {
  const refused = rules.has(isRefused) ? rules.where(isRefused).all() : [];
  const inHardware = refused.filter(({ failure }) => !failure.startsWith('swprog'));
  if (inHardware.length === 0) return [];
  const raisedAt = inHardware.reduce((first, rule) => Math.min(first, parseInstant(rule.modified ?? '') ?? now), now);
  const reasons = [...new Set(inHardware.map(({ failure }) => failure || 'disabled'))].join(', ');
  const message = `${count(inHardware.length, 'zoning rule')} failed hardware programming (${reasons})`;
  return [{ raisedAt, switch: leaf, likeCode: 'F1203', severity: 'major', message }];
}
