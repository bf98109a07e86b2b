// Which of the expected rules a leaf may lack without being at fault.
import { originsOf, type RuleId } from '../../../model/policy.js';
import { DENY, PERMIT, UNJUDGED } from '../../../model/rule-table.js';
import type { Need, RuleKey } from '../compile/expectations.js';
import { nameOfDn } from '../dn.js';
import type { Coverage } from './capture.js';
import type { LeafTable } from './leaf-table.js';
import type { Sightings } from './sightings.js';

const NOT_DEPLOYED = 'some EPG pairs have no rules, which is right only while they deploy on demand or elsewhere';
const UNPLACED = 'the leaf has none of their rules, and no fvLocale says whether it should';

/** Fills in `table` for each expected rule whose absence proves nothing, and returns its notes. The rest are missing. */
export function excuseAbsentRules(table: LeafTable, sightings: Sightings, coverage: Coverage | undefined): string[] {
  const notes = new Set<string>();
  const { expectations, policy, tags } = table.aci;
  const { rules } = policy;
  const wasRead = coverage ? readTest(table, sightings, coverage) : () => true;

  function isExcused(rule: RuleId, key: RuleKey, need: Need): boolean {
    const witness = expectations.witnessOf(rule);
    if (witness === 'none' && need !== 'required') return true;
    if (!wasRead(rule, key)) {
      const subject = `VRF ${nameOfDn(tags.vrfOf(key.scope)!.dn)}`;
      table.addGap({ subject, reason: 'the saved output does not hold all its rules' });
      return true;
    }
    if (expectations.standInsOf(rule).some((other) => table.listed.has(expectations.effectOf(other)))) return true;
    if (need === 'required' || sightings.prove(witness, key)) return false;
    if (need === 'unknown') table.addPairGap(key, UNPLACED);
    else notes.add(NOT_DEPLOYED);
    return true;
  }

  for (const [rule, need] of table.needs) {
    if (table.listed.has(expectations.effectOf(rule))) continue;
    const key = keyOf(table, rule);
    const action = rules.action[rule]!;
    if (action === UNJUDGED) {
      table.addGap(expectations.doubtAbout(key)!);
    } else if (expectations.witnessOf(rule) === 'built-in') {
      table.add(rules.priority[rule]!, key, rules.match[rule]!, PERMIT, 'built-in rule');
    } else if (isExcused(rule, key, need)) {
      // An excused deny is taken as present: unjudged, it would hide the loss of the permits above it.
      table.add(rules.priority[rule]!, key, rules.match[rule]!, action === DENY ? DENY : UNJUDGED, 'rule not listed');
    }
  }
  return [...notes];
}

/** A test of whether the output would show a rule if the leaf had it. An excerpt does for the contracts in it. */
function readTest(table: LeafTable, sightings: Sightings, coverage: Coverage): (rule: RuleId, key: RuleKey) => boolean {
  const { expectations, policy } = table.aci;
  const whole = new Set(coverage.wholeScopes);
  const excerpted = new Set(coverage.excerptScopes);
  const usesOf = (rule: RuleId, key: RuleKey): string[] =>
    originsOf(policy, rule).map(({ contract }) => `${contract} ${sightings.pairOf(key)}`);
  const listedRules = excerpted.size > 0 ? [...table.listed].map((effect) => expectations.ruleWith(effect)) : [];
  const shown = new Set(listedRules.flatMap((rule) => usesOf(rule, keyOf(table, rule))));
  return (rule, key) =>
    whole.has(key.scope) || (excerpted.has(key.scope) && usesOf(rule, key).some((use) => shown.has(use)));
}

function keyOf({ aci }: LeafTable, rule: RuleId): RuleKey {
  const { scope, src, dst } = aci.policy.rules;
  return { scope: scope[rule]!, src: src[rule]!, dst: dst[rule]! };
}
