import { ScoutError } from '../../../model/errors.js';
import { type Action, ANY, SCOPE_BITS, TAG_BITS } from '../../../model/rule.js';
import { shorten } from '../../../model/words.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { type Level, parseLevel } from '../priorities.js';
import { parseId } from '../tags.js';

/** One row of a leaf's `show zoning-rule`. */
export interface ZoningRule {
  /** The leaf's own number for it. */
  id: string;
  scope: number;
  src: number;
  dst: number;
  filterId: string;
  action: Exclude<Action, 'unjudged'>;
  /** The number of the destination group that it redirects to, where the table shows it. */
  group?: string;
  dn: string;
  /** The oldest releases do not show it. */
  level?: Level;
  /** ACI added it on its own; it is no contract's. */
  implicit: boolean;
  /** It serves the switch's management, not a tenant. */
  system: boolean;
  /** Undefined when `operSt` is blank. */
  enabled: boolean | undefined;
  /** Why it is not enabled, such as `hwprog-fail-tcam-full`. */
  failure: string;
  modified?: string;
}

const RULE_RN = /\/rule-(\d+)-s-(\w+)-d-(\w+)-f-(\w+)$/;
const PASSING = /permit|redir|copy/;

/** Throws a ScoutError that names the value which makes no sense. */
export function parseZoningRule(object: ManagedObject): ZoningRule {
  const { attributes, dn } = object;
  const complete = attributes.scopeId && attributes.sPcTag && attributes.dPcTag && attributes.fltId;
  const [, scope, src, dst, filter] = complete ? [] : (RULE_RN.exec(dn) ?? []);
  const filterId = wordOf(object, 'fltId') || filter;
  const action = wordOf(object, 'action');
  const state = wordOf(object, 'operSt');
  if (!filterId || !/^(\d+|default|implicit|implarp)$/.test(filterId)) refuse('filter id', filterId);
  if (!action.includes('deny') && !PASSING.test(action)) refuse('action', action);
  if (!['enabled', 'disabled', ''].includes(state)) refuse('operSt', state);
  return {
    id: attributes.id ?? '',
    scope: parseId(attributes.scopeId ?? scope, SCOPE_BITS) ?? refuse('scope', attributes.scopeId),
    src: parseTag(attributes.sPcTag ?? src),
    dst: parseTag(attributes.dPcTag ?? dst),
    filterId,
    action: actionOf(action),
    group: action.includes('(') ? /destgrp-(\d+)/.exec(action)?.[1] : undefined,
    dn,
    level: parseLevel(wordOf(object, 'prio')),
    implicit: filterId === 'implicit' || filterId === 'implarp',
    system: ['mgmt', 'snmp', 'infra'].includes(wordOf(object, 'type')),
    enabled: state === '' ? undefined : state === 'enabled',
    failure: wordOf(object, 'operStQual'),
    modified: attributes.modTs,
  };
}

function actionOf(words: string): ZoningRule['action'] {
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
