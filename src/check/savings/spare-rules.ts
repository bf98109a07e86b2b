import type { CompiledPolicy } from '../../model/policy.js';
import { ruleKey } from '../../model/rule.js';
import { DENY, PERMIT, type RuleTable } from '../../model/rule-table.js';
import { RulesByKey } from '../predict/rules-by-key.js';
import { Names } from '../report/names.js';
import { areEquivalent, rivalsOf, rowsAround } from './proof.js';
import type { Saving } from './saving.js';

const MAX_PROOFS = 500;

/** The permits on a switch that the policy does not ask for, or not twice, and that decide nothing by themselves. */
export function spareRules(policy: CompiledPolicy, switchId: string, actual: RuleTable): Saving[] {
  const expected = new Set([...policy.rules.select(policy.rulesOn(switchId))].map(ruleKey));
  const rules = new RulesByKey(actual);
  const spare = new Map<number, 'redundant' | 'shadowed'>();
  for (let row = 0, proofs = 0; row < actual.length && proofs < MAX_PROOFS; row++) {
    const rule = actual.at(row);
    if (expected.delete(ruleKey(rule)) || actual.action[row] !== PERMIT) continue;
    const rivals = rivalsOf(rules, row).filter((rival) => !spare.has(rival));
    // The table's last deny is a rival of every rule, and spares none.
    if (rivals.every((rival) => actual.action[rival] === DENY && actual.rank(rival) < actual.rank(row))) continue;
    proofs++;
    const around = [...rowsAround(rules, [rule])].filter((other) => !spare.has(other));
    const [before, after] = [around, around.filter((other) => other !== row)].map((rows) => [...actual.select(rows)]);
    if (areEquivalent(policy, before!, after!))
      spare.set(row, actual.action[rivals[0]!] === DENY ? 'shadowed' : 'redundant');
  }
  if (spare.size === 0) return [];
  const names = new Names(policy);
  return (['redundant', 'shadowed'] as const).flatMap((kind) => {
    const texts = [...spare].flatMap(([row, own]) => (own === kind ? names.rule(actual.at(row)) : []));
    return texts.length > 0
      ? { kind, step: { do: 'remove-rules', rules: texts }, entries: texts.length, because: [] }
      : [];
  });
}
