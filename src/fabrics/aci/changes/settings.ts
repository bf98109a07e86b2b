// The attributes that a change may set. A misspelt name or value must not quietly become a default.
import { distance } from 'fastest-levenshtein';
import { messageOf } from '../../../model/errors.js';
import { shorten } from '../../../model/words.js';
import { matchOfEntry } from '../filter-entry.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import { namingOf } from './known-classes.js';

const ENFORCEMENT = ['enforced', 'unenforced'];
const YES_OR_NO = ['yes', 'no', 'true', 'false'];
const OF_GROUP = { pcEnfPref: ENFORCEMENT, prefGrMemb: ['include', 'exclude'], shutdown: ['yes', 'no'] };
const OF_FILTER_RELATION = { action: ['permit', 'deny'], priorityOverride: ['default', 'level1', 'level2', 'level3'] };

const CHOICES: Readonly<Record<string, Readonly<Record<string, readonly string[]>>>> = {
  fvCtx: { pcEnfPref: ENFORCEMENT, pcEnfDir: ['ingress', 'egress'] },
  fvAEPg: OF_GROUP,
  fvESg: OF_GROUP,
  l3extInstP: OF_GROUP,
  vzAny: { prefGrMemb: ['enabled', 'disabled'] },
  vzBrCP: { scope: ['context', 'application-profile', 'tenant', 'global'] },
  vzSubj: { revFltPorts: YES_OR_NO },
  vzRsSubjFiltAtt: OF_FILTER_RELATION,
  vzRsFiltAtt: OF_FILTER_RELATION,
  vzEntry: { stateful: YES_OR_NO, applyToFrag: YES_OR_NO },
};

/** Any object can have these, and none bears on rules. */
const COMMON =
  /^(dn|rn|status|pcv_status|descr|annotation|nameAlias|owner(Key|Tag)|userdom|childAction|lcOwn|modTs|uid|extMngdBy|monPolDn)$/;

/** What the APIC works out by itself. A saved reply holds them, and a change cannot set them. */
export function isAssigned(className: string, name: string): boolean {
  if (name === 'scope') return className !== 'vzBrCP' && className !== 'l3extSubnet';
  if (name === 'tDn') return isNamedRelation(className);
  return ['pcTag', 'otherPcTag', 'pcTagAllocSrc', 'fwdId', 'revId', 'state', 'stateQual'].includes(name);
}

/** The attribute by which a relation names its target, where its RN does not show that. */
const TARGET_NAMES: Readonly<Record<string, string>> = {
  fvRsBd: 'tnFvBDName',
  l2extRsEBd: 'tnFvBDName',
  mgmtRsMgmtBD: 'tnFvBDName',
  fvRsCtx: 'tnFvCtxName',
  fvRsScope: 'tnFvCtxName',
  l3extRsEctx: 'tnFvCtxName',
  vzRsGraphAtt: 'tnVnsAbsGraphName',
  vzRsSubjGraphAtt: 'tnVnsAbsGraphName',
  vzRsInTermGraphAtt: 'tnVnsAbsGraphName',
  vzRsOutTermGraphAtt: 'tnVnsAbsGraphName',
};

/** By such an attribute: how the target's RN starts, and what it is called. */
export const TARGETS: Readonly<Record<string, { prefix: string; noun: string }>> = {
  tnVzBrCPName: { prefix: 'brc-', noun: 'contract' },
  tnVzCPIfName: { prefix: 'cif-', noun: 'contract interface' },
  tnVzTabooName: { prefix: 'taboo-', noun: 'taboo contract' },
  tnVzFilterName: { prefix: 'flt-', noun: 'filter' },
  tnFvBDName: { prefix: 'BD-', noun: 'bridge domain' },
  tnFvCtxName: { prefix: 'ctx-', noun: 'VRF' },
  tnVnsAbsGraphName: { prefix: 'AbsGraph-', noun: 'service graph' },
};

/** Such as `tnVzBrCPName`; undefined for a class that is no relation by name. */
export function targetAttributeOf(className: string): string | undefined {
  return TARGET_NAMES[className] ?? namingOf(className).find((name) => name in TARGETS);
}

function isNamedRelation(className: string): boolean {
  return targetAttributeOf(className) !== undefined;
}

/** Those of the attributes that bear on rules and that a change can set. */
export function settingsOf(className: string, attributes: Attributes): Record<string, string> {
  const used = Object.entries(usedPart({ className, attributes }).attributes);
  return Object.fromEntries(used.filter(([name]) => !isAssigned(className, name))) as Record<string, string>;
}

export function isSetting(className: string, name: string): boolean {
  return name in settingsOf(className, { [name]: '' });
}

/** Why the APIC would not take these attributes. It names no value, since any may be a secret. */
export function mistakeIn(object: ManagedObject): string | undefined {
  const { className, attributes } = object;
  const choices = CHOICES[className] ?? {};
  for (const [name, allowed] of Object.entries(choices)) {
    const value = attributes[name]?.toLowerCase();
    if (value && !allowed.includes(value)) return `its ${name} is none of ${allowed.join(', ')}`;
  }
  // A device's interface is named as its vendor does, such as Gig0/1.
  const hasName = namingOf(className).includes('name') && className !== 'vnsCIf';
  const misnamed = Object.keys(attributes).find(
    (name) => (name === 'name' ? hasName : name in TARGETS) && !isName(attributes[name]!, name),
  );
  if (misnamed) return `its ${misnamed} is not one that the APIC allows: up to 64 letters, digits and _ . : -`;
  // Releases add attributes to most classes, so only a near miss counts there. A filter entry is all meaning.
  const meant = [...Object.keys(choices), targetAttributeOf(className) ?? []].flat();
  const isMisspelt = (name: string): boolean =>
    !COMMON.test(name) &&
    !isSetting(className, name) &&
    !meant.includes(name) &&
    (className === 'vzEntry' || meant.some((known) => distance(known, name) <= 2));
  const misspelt = Object.keys(attributes).find(isMisspelt);
  if (misspelt) return `a ${className} has no attribute ${shorten(misspelt, 40)}`;
  try {
    if (className === 'vzEntry') matchOfEntry(object);
    return undefined;
  } catch (error) {
    return `its ${messageOf(error).split(' ')[0]} is not understood`;
  }
}

/** A relation with an empty name leads to the default. */
function isName(text: string, attribute: string): boolean {
  return /^[\w.:-]{1,64}$/.test(text) || (text === '' && attribute !== 'name');
}
