import { sumOf } from '../../../model/lists.js';
import type { CompiledPolicy, RuleId } from '../../../model/policy.js';
import type { SwitchResult } from '../../../model/switch-result.js';
import { count } from '../../../model/words.js';
import type { Blocker } from '../../repairer.js';
import type { Links, PolicyLink } from './links.js';
import type { SavedRelation } from './saved-relation.js';

/** What both methods plan from. */
export interface Situation {
  policy: CompiledPolicy;
  results: readonly SwitchResult[];
  links: Links;
  /** The rules to mend, each with the leaves that lack it. Every one hangs on some link. */
  missing: ReadonlyMap<RuleId, readonly string[]>;
  /** The leaves on which a rule may not be programmed. */
  troubled: ReadonlyMap<string, Blocker>;
  /** Reads a link's relations as they are now. */
  save(link: PolicyLink): Promise<SavedRelation[]>;
}

/** Counts a rule once for each leaf that lacks it, as the report does. */
export function countMissing({ missing }: Pick<Situation, 'missing'>, rules: readonly RuleId[]): number {
  return sumOf(rules, (rule) => missing.get(rule)!.length);
}

/** A plan has to stay short enough for a person to read before confirming it. */
export function leftForLater(situation: Situation, rules: readonly RuleId[]): Blocker[] {
  if (rules.length === 0) return [];
  const reason = `One plan cannot hold the relations of ${count(countMissing(situation, rules), 'more rule')}.`;
  return [{ reason, mend: 'Make another plan after this one, or one for each suspect.' }];
}
