import type { Check } from '../check/checker.js';
import { findObject } from '../check/find-object.js';
import { objectLabel } from '../check/report/wording.js';
import { digestOf } from '../io/digest.js';
import { type CompiledPolicy, NONE, objectKey } from '../model/policy.js';
import type { Rule } from '../model/rule.js';
import type { CheckedSwitch } from '../model/switch-result.js';
import { wordsOf } from '../model/words.js';
import type { RepairScope } from './plan.js';

export type DifferenceKind = 'missing' | 'extra';

/** Differences of one side on one switch. */
export interface RepairTarget {
  result: CheckedSwitch;
  /** RuleIds of missing rules, or rows of the switch's `extra`. Ascending. */
  rules: number[];
}

export interface RepairSelection {
  targets: RepairTarget[];
  /** The scope in words. */
  subject?: string;
  /** The suspect's place in the hypothesis. */
  suspect?: number;
  /** Whether a switch could hold some of the scope's rules. */
  concerns(switchId: string): boolean;
}

export function differencesOf(result: CheckedSwitch, side: DifferenceKind): number[] {
  return side === 'missing' ? [...result.missing] : Array.from({ length: result.extra.length }, (_, row) => row);
}

/** The differences in scope. A suspect that this check does not name has none. */
export function select(
  { collection: { policy }, results, culprits }: Check,
  scope: RepairScope,
  side: DifferenceKind,
): RepairSelection {
  const onlySwitch =
    scope.switch === undefined ? undefined : findObject(policy.switches, scope.switch, wordsOf(policy).switch[0]);
  const wanted = scope.suspect && objectKey(scope.suspect);
  const place = culprits.findIndex(({ object, alternatives }) =>
    [object, ...alternatives].some((ref) => objectKey(ref) === wanted),
  );
  const culprit = culprits[place];
  const explained = new Map(culprit?.explained.map((part) => [part.switchId, [...part[side]].sort((a, b) => a - b)]));
  const inScope = (id: string): boolean => onlySwitch === undefined || id === onlySwitch.id;

  const targets = results.flatMap((result) => {
    if (result.status !== 'checked' || !inScope(result.id)) return [];
    const rules = scope.suspect ? (explained.get(result.id) ?? []) : differencesOf(result, side);
    return rules.length > 0 ? [{ result, rules }] : [];
  });
  const suspect = scope.suspect && (culprit?.object ?? { ...scope.suspect, name: scope.suspect.id });
  const subject = [suspect, onlySwitch].flatMap((object) => (object ? objectLabel(object) : [])).join(' on ');
  return {
    targets,
    subject: subject || undefined,
    suspect: culprit && place,
    concerns: (id) => inScope(id) && (scope.suspect?.kind !== 'switch' || scope.suspect.id === id),
  };
}

/**
 * Names rules so that a later check recognises them. Priorities and tags are left out, because a repair can change
 * both, and a rule that is still missing under a new tag must not count as mended.
 */
export function fingerprints(policy: CompiledPolicy, { result, rules }: RepairTarget, side: DifferenceKind): string[] {
  const byTags = ({ scope, src, dst, header, action }: Rule): string => digestOf(scope, src, dst, header, action);
  if (side === 'extra') return rules.map((row) => byTags(result.extra.at(row)));
  return rules.map((id) => {
    const rule = policy.rules.at(id);
    const pair = policy.pairOfRule[id]!;
    if (pair === NONE) return byTags(rule);
    const { vrf, a, b } = policy.pair(pair);
    const ends = [a, b].map((index) => policy.objects[index]).map((epg) => `${epg?.id} ${epg?.tag === rule.src}`);
    return digestOf(policy.objects[vrf]?.id, ends.sort(), rule.header, rule.action);
  });
}
