// What each rule that a leaf lists means for the check.
import { ANY_HEADER, type MatchId } from '../../../model/match-pool.js';
import { ACTIONS, ANY } from '../../../model/rule.js';
import { UNJUDGED } from '../../../model/rule-table.js';
import type { EffectId } from '../compile/expectations.js';
import type { Vrf } from '../compile/group.js';
import { UNREAD_TENANT } from '../compile/unread.js';
import { nameOfDn } from '../dn.js';
import { contractLevel, type Level, priorityOf } from '../priorities.js';
import { BUILT_IN_SCOPES, DEFAULT_ROUTE_TAG, isReservedTag } from '../tags.js';
import type { LeafFilters } from './leaf-filters.js';
import type { LeafTable } from './leaf-table.js';
import type { ZoningRule } from './zoning-rule.js';

const UNKNOWN_STATE = 'the leaf does not say whether their rules are in force (operSt is blank)';

/** Adds the rules in force to `table`: to be judged, or only to be put up with. */
export function addListedRules(
  table: LeafTable,
  rules: readonly ZoningRule[],
  refused: ReadonlySet<ZoningRule>,
  filters: LeafFilters,
): void {
  const { expectations } = table.aci;
  const expectedHere = new Set<EffectId>();
  for (const demand of table.demands.keys()) for (const id of demand.rules) expectedHere.add(expectations.effectOf(id));
  for (const rule of rules) {
    const matches = filters.matchesOf(rule.filterId);
    noteUnreadVrf(table, rule);
    if (refused.has(rule)) for (const match of matches ?? []) list(table, rule, match);
    else if (!matches) addUnreadable(table, rule, [ANY_HEADER], unknownFilter(rule));
    else if (rule.enabled === undefined && !rule.implicit) addUnreadable(table, rule, matches, UNKNOWN_STATE);
    else for (const match of matches) addInForce(table, rule, match, expectedHere);
  }
}

/** Returns what the rule does, if some rule of the policy does that too. */
function list(table: LeafTable, rule: ZoningRule, match: MatchId): EffectId | undefined {
  const effect = table.aci.expectations.findEffect(rule, match, ACTIONS.indexOf(rule.action));
  if (effect !== undefined) table.listed.add(effect);
  return effect;
}

function addInForce(table: LeafTable, rule: ZoningRule, match: MatchId, expectedHere: ReadonlySet<EffectId>): void {
  const effect = list(table, rule, match);
  // A rule that the policy intends for other leaves does no harm here.
  const judged = effect === undefined ? isStray(table, rule) : expectedHere.has(effect);
  if (judged) addJudged(table, rule, match, effect);
  else putUpWith(table, rule, match);
}

/** A table with no priorities is taken to use the policy's. */
function addJudged(table: LeafTable, rule: ZoningRule, match: MatchId, effect: EffectId | undefined): void {
  const { expectations, policy } = table.aci;
  const priority =
    effect !== undefined && !rule.level
      ? policy.rules.priority[expectations.ruleWith(effect)]!
      : priorityOf(levelOf(rule), rule.implicit ? 'implicit' : 'contract');
  table.add(priority, rule, match, ACTIONS.indexOf(rule.action), `rule ${rule.id}`);
}

/** A deny is left out: unjudged, it would hide the loss of the permits above it. */
function putUpWith(table: LeafTable, rule: ZoningRule, match: MatchId): void {
  if (rule.action === 'deny') return;
  table.add(priorityOf(levelOf(rule), 'doubtful-permit'), rule, match, UNJUDGED, `rule ${rule.id}`);
}

function levelOf({ level, src, dst, filterId }: ZoningRule): Level {
  return level ?? contractLevel(src, dst, filterId === 'implicit' || filterId === 'default');
}

function addUnreadable(table: LeafTable, rule: ZoningRule, matches: readonly MatchId[], reason: string): void {
  const priority = priorityOf(levelOf(rule), `doubtful-${rule.action}`);
  for (const match of matches) table.add(priority, rule, match, UNJUDGED, `rule ${rule.id}`);
  table.markUnreadable(rule, reason);
  if (isStray(table, rule)) table.addPairGap(rule, reason);
}

function unknownFilter({ filterId }: ZoningRule): string {
  return `the entries of filter ${filterId} are not known (show zoning-filter, actrlEntry)`;
}

/** Even a VRF with only its implicit rules counts: it may have lost all the others. */
function noteUnreadVrf(table: LeafTable, { scope, system }: ZoningRule): void {
  const { tags } = table.aci;
  const vrf = tags.vrfOf(scope);
  if (system || BUILT_IN_SCOPES.includes(scope)) return;
  if (!vrf) table.addGap({ subject: `The VRF with scope ${scope}`, reason: 'it is not in the policy read' });
  else if (tags.isUnread(vrf.dn)) table.addGap({ subject: `VRF ${nameOfDn(vrf.dn)}`, reason: UNREAD_TENANT });
}

/** Whether a rule that the policy does not give counts against the leaf. Records a gap where nobody can say. */
function isStray(table: LeafTable, rule: ZoningRule): boolean {
  const { tags, expectations } = table.aci;
  const vrf = tags.vrfOf(rule.scope);
  if (rule.system || !vrf || tags.isUnread(vrf.dn)) return false;
  const ends = [rule.src, rule.dst];
  if (ends.some((tag) => tags.isOfUnreadTenant(vrf, tag))) return false;
  if (rule.implicit) return followsFromPolicy(table, vrf, rule);
  if (ends.some((tag) => tag !== ANY && tag !== DEFAULT_ROUTE_TAG && isReservedTag(tag))) return false;
  if (ends.some((tag) => tags.nameOf(vrf, tag) === undefined)) {
    table.addPairGap(rule, 'a rule names an EPG that is not in the policy read: a service device, or a deleted EPG');
    return false;
  }
  const doubt = expectations.doubtAbout(rule);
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
