import { ScoutError } from '../../../model/errors.js';
import { type Action, ANY, type RuleKey, SCOPE_BITS, TAG_BITS } from '../../../model/rule.js';
import { shorten } from '../../../model/words.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { type Level, parseLevel } from '../priorities.js';
import { parseId } from '../tags.js';

/** The part of a zoning rule that most of a leaf's rules have in common. */
export interface RuleTraits {
  action: Exclude<Action, 'unjudged'>;
  /** The number of the destination group that it redirects to, where the table shows it. */
  group?: string;
  /** The oldest releases do not show it. */
  level?: Level;
  /** It serves the switch's management, not a tenant. */
  system: boolean;
  /** False for a rule that the APIC only counts, to estimate a change. */
  installed: boolean;
  /** Undefined when `operSt` is blank. */
  enabled: boolean | undefined;
  /** Why it is not enabled, such as `hwprog-fail-tcam-full`. */
  failure: string;
  /** Kept only for a rule that is disabled. */
  modified?: string;
}

/** What a leaf has one rule for. */
export interface RuleName extends RuleKey {
  filterId: string;
}

/** One row of a leaf's `show zoning-rule`. */
export interface ZoningRule extends RuleName, RuleTraits {
  /** The leaf's own number for it. */
  id: number | string;
  /** ACI added it on its own; it is no contract's. */
  implicit: boolean;
}

/** The attributes that `parseTraits` reads, besides `modTs`. */
export const TRAIT_NAMES: readonly string[] = ['action', 'prio', 'operSt', 'operStQual', 'type', 'intent'];

export const IS_FILTER_ID = /^(?:\d+|default|implicit|implarp)$/;

const RULE_RN = /\/rule-(\d+)-s-(\w+)-d-(\w+)-f-(\w+)$/;
const PASSING = /permit|redir|copy/;

/** Throws a ScoutError that names the value which makes no sense, as `parseTraits` does. */
export function parseRuleName({ attributes, dn }: ManagedObject): RuleName {
  const complete = attributes.scopeId && attributes.sPcTag && attributes.dPcTag && attributes.fltId;
  const [, scope, src, dst, filter] = complete ? [] : (RULE_RN.exec(dn) ?? []);
  const filterId = attributes.fltId?.trim().toLowerCase() || filter;
  if (!filterId || !IS_FILTER_ID.test(filterId)) refuse('filter id', filterId);
  return {
    scope: parseId(attributes.scopeId ?? scope, SCOPE_BITS) ?? refuse('scope', attributes.scopeId),
    src: parseTag(attributes.sPcTag ?? src),
    dst: parseTag(attributes.dPcTag ?? dst),
    filterId,
  };
}

export function parseTraits(attributes: Attributes): RuleTraits {
  const word = (name: string): string => attributes[name]?.trim().toLowerCase() ?? '';
  const [action, state] = [word('action'), word('operSt')];
  if (!action.includes('deny') && !PASSING.test(action)) refuse('action', action);
  if (!['enabled', 'disabled', ''].includes(state)) refuse('operSt', state);
  return {
    action: actionOf(action),
    group: action.includes('(') ? /destgrp-(\d+)/.exec(action)?.[1] : undefined,
    level: parseLevel(word('prio')),
    system: ['mgmt', 'snmp', 'infra'].includes(word('type')),
    installed: word('intent') !== 'estimate_add',
    enabled: state === '' ? undefined : state === 'enabled',
    failure: word('operStQual'),
    modified: attributes.modTs,
  };
}

export function isImplicitFilter(filterId: string): boolean {
  return filterId === 'implicit' || filterId === 'implarp';
}

/** The attributes that name a rule, as the REST API writes them. */
export function namingAttributes({ scope, src, dst, filterId }: RuleName): Record<string, string> {
  const [sPcTag = '', dPcTag = ''] = [src, dst].map((tag) => (tag === ANY ? 'any' : String(tag)));
  return { scopeId: String(scope), sPcTag, dPcTag, fltId: filterId };
}

export function rnOfRule({ scope, src, dst, filterId }: RuleName): string {
  return `rule-${scope}-s-${src === ANY ? 'any' : src}-d-${dst === ANY ? 'any' : dst}-f-${filterId}`;
}

function actionOf(words: string): RuleTraits['action'] {
  if (/(?<![a-z_])deny/.test(words)) return 'deny';
  if (words.includes('redir')) return 'redirect';
  return words.includes('copy') ? 'copy' : 'permit';
}

/** The REST API writes the wildcard as `any`, and the command line as 0. */
function parseTag(text: string | undefined): number {
  return /^\s*(any|0)\s*$/i.test(text ?? '') ? ANY : (parseId(text, TAG_BITS) ?? refuse('pcTag', text));
}

function refuse(what: string, value = ''): never {
  throw new ScoutError('bad-input', `the ${what} "${shorten(value, 40)}" is not understood`);
}
