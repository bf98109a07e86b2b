// What each rule that a leaf lists means for the check.
import { ANY_HEADER, type MatchId } from '../../../model/match-pool.js';
import { ANY } from '../../../model/rule.js';
import { UNJUDGED } from '../../../model/rule-table.js';
import type { EffectId } from '../compile/expectations.js';
import type { Vrf } from '../compile/group.js';
import { UNREAD_TENANT } from '../compile/unread.js';
import { nameOfDn } from '../dn.js';
import { contractLevel, type Level, priorityOf, priorityStepOf } from '../priorities.js';
import { BUILT_IN_SCOPES, DEFAULT_ROUTE_TAG, isReservedTag } from '../tags.js';
import type { LeafFilters } from './leaf-filters.js';
import type { LeafTable } from './leaf-table.js';
import type { IsRefused } from './refusals.js';
import type { RuleList } from './rule-list.js';
import type { ZoningRule } from './zoning-rule.js';

const UNKNOWN_STATE = 'the leaf does not say whether their rules are in force (operSt is blank)';
const CLASH = 'their destination groups cannot all be right, and the addresses were not read: show service redir info';

/** One entry of a listed rule's filter, and what the policy knows of it. */
interface Entry {
  rule: ZoningRule;
  match: MatchId;
  target?: string;
  effect?: EffectId;
  isExpected: boolean;
}

/** Adds the rules in force to `table`: to be judged, or only to be put up with. */
export function addListedRules(table: LeafTable, rules: RuleList, isRefused: IsRefused, filters: LeafFilters): void {
  for (const [scope, { system }] of rules.traitsByScope()) if (!system) noteUnreadVrf(table, scope);
  for (let row = 0; row < rules.length; row++) addListedRule(table, rules.at(row), isRefused, filters);
  for (const target of table.groups.clashes()) table.addGap({ subject: `Redirects to ${target}`, reason: CLASH });
}

function addListedRule(table: LeafTable, rule: ZoningRule, isRefused: IsRefused, filters: LeafFilters): void {
  const matches = filters.matchesOf(rule.filterId);
  if (isRefused(rule)) for (const match of matches ?? []) list(table, rule, match);
  else if (!matches) addUnreadable(table, rule, [ANY_HEADER], unknownFilter(rule));
  else if (rule.enabled === undefined && !rule.implicit) addUnreadable(table, rule, matches, UNKNOWN_STATE);
  else for (const match of matches) addInForce(table, list(table, rule, match));
}

/** Notes the entry as listed, if some rule of the policy does the same. */
function list(table: LeafTable, rule: ZoningRule, match: MatchId): Entry {
  const { expectations, policy } = table.aci;
  const { action } = rule;
  const isService = action === 'redirect' || action === 'copy';
  const target = isService ? table.groups.targetOf(rule, expectations.targetAt(rule, match, action)) : undefined;
  const code = policy.rules.matches.actions.intern(isService ? { action, target } : rule);
  const expected = table.expectedEffect(rule, match, code);
  const effect = expected ?? expectations.findEffect(rule, match, code);
  if (effect !== undefined) table.markListed(effect);
  return { rule, match, target, effect, isExpected: expected !== undefined };
}

function addInForce(table: LeafTable, entry: Entry): void {
  const { rule, match, target, effect, isExpected } = entry;
  // A rule that the policy intends for other leaves does no harm here.
  const judged = effect === undefined ? isMisdirected(table, entry) || isExtra(table, rule) : isExpected;
  if (judged) {
    const outcome = target === undefined ? rule : table.groups.outcomeOf(rule, target);
    if (effect === undefined && rule.action !== 'deny') table.markExtra(rule);
    table.add(priorityOn(table, entry), rule, match, table.rules.matches.actions.intern(outcome), labelOf(rule));
  } else if (rule.action !== 'deny') {
    // A deny is left out: unjudged, it would hide the loss of the permits above it.
    table.add(priorityOf(levelOf(rule), 'doubtful'), rule, match, UNJUDGED, labelOf(rule));
  }
}

/** However a graph is rendered, its redirect must lead to its own device. */
function isMisdirected({ aci }: LeafTable, { rule, match }: Entry): boolean {
  return rule.action === 'redirect' && aci.expectations.targetAt(rule, match, 'redirect') !== undefined;
}

/** A table with no priorities is taken to use the policy's. */
function priorityOn(table: LeafTable, { rule, match, effect }: Entry): number {
  const { expectations, policy } = table.aci;
  if (effect === undefined) {
    const step = expectations.redirects.stepOf(rule, policy.rules.matches.get(match), rule.action);
    return priorityOf(levelOf(rule), rule.implicit ? 'implicit' : step);
  }
  const expected = policy.rules.priority[expectations.ruleWith(effect)]!;
  if (!rule.level) return expected;
  const step = priorityStepOf(expected) === 'overriding' ? 'overriding' : 'contract';
  const own = priorityOf(rule.level, rule.implicit ? 'implicit' : step);
  if (own === expected || !expectations.guessedPriorities.has(effect)) return own;
  table.addPairGap(
    rule,
    `their deny has the priority ${rule.level}, and no source settles what its override should give`,
  );
  return expected;
}

function labelOf({ id }: ZoningRule): string | number {
  return typeof id === 'number' ? id : `rule ${id}`;
}

function levelOf({ level, src, dst, filterId }: ZoningRule): Level {
  return level ?? contractLevel(src, dst, filterId === 'implicit' || filterId === 'default');
}

function addUnreadable(table: LeafTable, rule: ZoningRule, matches: readonly MatchId[], reason: string): void {
  const priority = priorityOf(levelOf(rule), rule.action === 'deny' ? 'overriding' : 'doubtful');
  for (const match of matches) table.add(priority, rule, match, UNJUDGED, labelOf(rule));
  table.markUnreadable(rule, reason);
  if (isExtra(table, rule)) table.addPairGap(rule, reason);
}

function unknownFilter({ filterId }: ZoningRule): string {
  return `the entries of filter ${filterId} are not known (show zoning-filter, actrlEntry)`;
}

/** Even a VRF with only its implicit rules counts: it may have lost all the others. */
function noteUnreadVrf(table: LeafTable, scope: number): void {
  const { tags } = table.aci;
  const vrf = tags.vrfOf(scope);
  if (BUILT_IN_SCOPES.includes(scope)) return;
  if (!vrf) table.addGap({ subject: `The VRF with scope ${scope}`, reason: 'it is not in the policy read' });
  else if (tags.isUnread(vrf.dn)) table.addGap({ subject: `VRF ${nameOfDn(vrf.dn)}`, reason: UNREAD_TENANT });
}

/** Whether a rule that the policy does not give counts against the leaf. Records a gap where nobody can say. */
function isExtra(table: LeafTable, rule: ZoningRule): boolean {
  const { tags, expectations } = table.aci;
  const vrf = tags.vrfOf(rule.scope);
  if (rule.system || !vrf || tags.isUnread(vrf.dn)) return false;
  const ends = [rule.src, rule.dst];
  if (ends.some((tag) => tags.isOfUnreadTenant(vrf, tag))) return false;
  if (rule.implicit) return followsFromPolicy(table, vrf, rule);
  if (ends.some((tag) => tag !== ANY && tag !== DEFAULT_ROUTE_TAG && isReservedTag(tag))) return false;
  const unnamed = ends.filter((tag) => tags.nameOf(vrf, tag) === undefined);
  if (!unnamed.every((tag) => tags.isUnowned(vrf, tag))) {
    table.addPairGap(rule, 'a rule names an EPG that is not in the policy read: a service device, or a deleted EPG');
    return false;
  }
  if (rule.action === 'permit' && expectations.doubts.isGuarded(rule, (tag) => tags.isDevice(vrf, tag))) return true;
  const doubt = expectations.doubts.about(rule, (tag) => !tags.isMember(vrf, tag));
  if (doubt) table.addGap(doubt);
  return !doubt;
}

/** Most implicit rules are the system's own business. These few exist only when the policy asks for them. */
function followsFromPolicy({ aci }: LeafTable, vrf: Vrf, { src, dst, filterId, action, level }: ZoningRule): boolean {
  if (filterId !== 'implicit') return false;
  if (src === ANY && dst === ANY) return true;
  const ofGroup = aci.tags.isMember(vrf, src === ANY ? dst : src);
  if (action === 'permit') return ofGroup && src === ANY;
  return ofGroup && (src === dst || (level?.startsWith('grp_') ?? false));
}
