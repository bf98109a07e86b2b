import { objectKey, type RuleId } from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import { DENY, type RuleTable } from '../../../model/rule-table.js';
import type { CheckedSwitch } from '../../../model/switch-result.js';
import type { Culprit, Explained } from '../localizer.js';
import { type ExtraPermit, explainExtraPermits } from './extra-permits.js';
import type { Garbled } from './garbled.js';
import type { WeighedEvidence } from './weights.js';

const CORRUPTION = 'tcam-corruption';

/**
 * Accounts for the extra rules. One that is a garbled copy of a missing rule, or that a lost deny or redirect used to override,
 * goes to that rule's culprit. The rest get suspects of their own.
 */
export function addExposures(
  culprits: Culprit[],
  switches: CheckedSwitch[],
  garbled: Garbled[],
  evidence: WeighedEvidence,
): Culprit[] {
  const { rules } = evidence.policy;
  const permits: ExtraPermit[] = [];
  for (const result of switches.filter(({ extra }) => extra.length > 0)) {
    const parts = culprits.flatMap(({ explained }) => explained.filter(({ switchId }) => switchId === result.id));
    const partOfRule = new Map(parts.flatMap((part) => Array.from(part.missing, (rule) => [rule, part] as const)));
    const lostDenies = [...partOfRule.keys()].filter((rule) => rules.action[rule] === DENY);
    const lostRedirects = [...(result.bypassed ?? [])].filter((rule) => partOfRule.has(rule));
    const twins = new Map(garbled.filter(({ switchId }) => switchId === result.id).map(({ row, rule }) => [row, rule]));
    const rowsOfPart = new Map(parts.map((part): [Explained, number[]] => [part, []]));
    for (let row = 0; row < result.extra.length; row++) {
      const outranks = (deny: RuleId): boolean => rules.rank(deny) > result.extra.rank(row);
      const rule =
        twins.get(row) ??
        lostDenies.find((deny) => outranks(deny) && meet(rules, deny, result.extra, row)) ??
        lostRedirects.find((redirect) => meet(rules, redirect, result.extra, row));
      const part = rule === undefined ? undefined : partOfRule.get(rule);
      if (part) rowsOfPart.get(part)!.push(row);
      else permits.push({ result, row });
    }
    for (const [part, rows] of rowsOfPart) part.extra = Int32Array.from(rows);
  }
  const all = merge(noteCorruption(culprits, garbled), explainExtraPermits(permits, culprits, evidence));
  for (const result of switches) addOverriddenDenies(all, result, rules);
  return all;
}

/**
 * Garbled copies suggest corruption if they stand for most of the loss, and no change explains them as
 * old versions.
 */
function noteCorruption(culprits: Culprit[], garbled: Garbled[]): Culprit[] {
  const corrupted = new Set(
    garbled.filter(({ flipped, changed }) => flipped || !changed).map(({ switchId, rule }) => `${rule} ${switchId}`),
  );
  return culprits.map((culprit) => {
    const corrupt = culprit.explained.some(
      ({ switchId, missing, extra }) =>
        extra.length > 0 && missing.filter((rule) => corrupted.has(`${rule} ${switchId}`)).length * 2 >= missing.length,
    );
    if (!corrupt) return culprit;
    const reason = `${culprit.reason} In their place are rules that differ in a single field.`;
    return { ...culprit, reason, inferredCause: CORRUPTION };
  });
}

/** An object that is behind both missing and extra rules is one entry. */
function merge(culprits: Culprit[], more: Culprit[]): Culprit[] {
  const byObject = new Map(culprits.map((culprit) => [objectKey(culprit.object), culprit]));
  for (const culprit of more) {
    const known = byObject.get(objectKey(culprit.object));
    if (!known) {
      byObject.set(objectKey(culprit.object), culprit);
      continue;
    }
    known.reason += ` ${culprit.reason}`;
    for (const part of culprit.explained) {
      const same = known.explained.find(({ switchId }) => switchId === part.switchId);
      if (same) same.extra = Int32Array.from([...same.extra, ...part.extra]).sort();
      else known.explained.push(part);
    }
  }
  return [...byObject.values()];
}

function addOverriddenDenies(culprits: Culprit[], { id, shadowed, extra }: CheckedSwitch, rules: RuleTable): void {
  const denies = shadowed.filter((rule) => rules.action[rule] === DENY);
  if (denies.length === 0) return;
  for (const part of culprits.flatMap(({ explained }) => explained).filter(({ switchId }) => switchId === id)) {
    const overridden = denies.filter((deny) => part.extra.some((row) => meet(rules, deny, extra, row)));
    part.missing = Int32Array.from([...part.missing, ...overridden]).sort();
  }
}

/** Whether two rules can apply to the same VRF and EPGs. */
function meet(rules: RuleTable, rule: RuleId, extra: RuleTable, row: number): boolean {
  return (
    agree(rules.src[rule]!, extra.src[row]!) &&
    agree(rules.dst[rule]!, extra.dst[row]!) &&
    agree(rules.scope[rule]!, extra.scope[row]!)
  );
}

function agree(a: number, b: number): boolean {
  return a === b || a === ANY || b === ANY;
}
