import { EquivalenceChecker } from '../../analysis/equivalence/checker.js';
import { BOX_LENGTH, overlaps } from '../../model/box.js';
import { ScoutError } from '../../model/errors.js';
import { distinctBy } from '../../model/lists.js';
import type { CompiledPolicy } from '../../model/policy.js';
import { ANY, type Rule, type RuleKey, ruleKey } from '../../model/rule.js';
import { RuleTable } from '../../model/rule-table.js';
import type { RulesByKey } from '../predict/rules-by-key.js';

/** Whether the equivalence check finds no packet that two lists of rules treat differently, or do not judge. */
export function areEquivalent(policy: CompiledPolicy, before: readonly Rule[], after: readonly Rule[]): boolean {
  const { matches } = policy.rules;
  const rules = RuleTable.of(matches, distinctBy(before, ruleKey));
  const all = Int32Array.from({ length: rules.length }, (_, row) => row);
  try {
    const checker = new EquivalenceChecker({ ...policy, objects: [], rules, rulesOn: () => all });
    const { missing, extra, unjudged } = checker.compare('', RuleTable.of(matches, after));
    return missing.length + extra.length + unjudged.length === 0;
  } catch (error) {
    if (error instanceof ScoutError && error.code === 'too-large') return false;
    throw error;
  }
}

/** The rows that can have a say in any packet with one of these keys. */
export function rowsAround(rules: RulesByKey, keys: Iterable<RuleKey>): Set<number> {
  const { table } = rules;
  const rows = new Set<number>();
  const wideScopes = new Set<number>();
  for (const key of keys) {
    if (key.src === ANY || key.dst === ANY) wideScopes.add(key.scope);
    for (const row of rules.rowsAt(key)) rows.add(row);
  }
  for (let row = 0; row < table.length && wideScopes.size > 0; row++)
    if (wideScopes.has(table.scope[row]!)) rows.add(row);
  return rows;
}

/** The other rows that may match some packet of `row`. A rule with none cannot be spared. */
export function rivalsOf(rules: RulesByKey, row: number): number[] {
  const { scope, src, dst, match, matches } = rules.table;
  const box = matches.boxes.subarray(match[row]! * BOX_LENGTH, (match[row]! + 1) * BOX_LENGTH);
  const stack = rules.rowsAt({ scope: scope[row]!, src: src[row]!, dst: dst[row]! });
  return stack.filter((other) => other !== row && overlaps(box, matches.boxes, match[other]! * BOX_LENGTH));
}
