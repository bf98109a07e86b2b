// Relations, and what they lead to before and after a change.
import type { ConfigProblem, Gap } from '../../../model/fabric-state.js';
import { bracketed, nameOfDn, parentDn, splitDn, tenantOf } from '../dn.js';
import type { ManagedObject } from '../managed-object.js';
import { ownerOf } from '../owner.js';
import { parseRn } from './known-classes.js';
import { TARGETS, targetAttributeOf } from './settings.js';
import type { Tree } from './tree.js';

/** Relations that hold their target's DN, with the attribute and a noun for the target. */
const BY_DN: Readonly<Record<string, readonly [attribute: string, noun: string]>> = {
  vzRsIf: ['tDn', 'contract'],
  fvRsSecInherited: ['tDn', 'contract master'],
  fvEPgSelector: ['matchEpgDn', 'EPG'],
};

/** Where a relation can lead, in the order in which the APIC looks. Empty for an object that is no relation. */
export function candidatesOf(relation: ManagedObject): string[] {
  const { className, dn, attributes } = relation;
  const byDn = BY_DN[className];
  if (byDn) return [attributes[byDn[0]] || (bracketed(dn) ?? '')];
  const attribute = targetAttributeOf(className);
  const target = attribute && TARGETS[attribute];
  if (!target) return [];
  const name = nameOfTarget(relation, attribute) || 'default';
  return [tenantOf(dn), 'common'].map((tenant) => `uni/tn-${tenant}/${target.prefix}${name}`);
}

/** The DN that a relation leads to in `tree`. */
export function followRelation(tree: Tree, relation: ManagedObject | undefined): string | undefined {
  if (!relation) return undefined;
  const { tDn, state } = relation.attributes;
  if (state && state !== 'formed') return undefined;
  return (tDn ? [tDn] : candidatesOf(relation)).find((dn) => tree.get(dn));
}

/** The DN of a group's VRF, by its relations. */
export function vrfOf(tree: Tree, group: ManagedObject): string | undefined {
  if (group.className === 'vzAny') return parentDn(group.dn);
  const holder = group.className.endsWith('InstP') ? parentDn(group.dn) : group.dn;
  const bridgeDomain = followRelation(tree, tree.childrenOf(holder, 'fvRsBd', 'l2extRsEBd', 'mgmtRsMgmtBD')[0]);
  return followRelation(tree, tree.childrenOf(bridgeDomain ?? holder, 'fvRsCtx', 'fvRsScope', 'l3extRsEctx')[0]);
}

/** Resolves again each relation that the change has written, or whose target it has created or deleted. */
export function resolveRelations(before: Tree, after: Tree): { dangling: ConfigProblem[]; gaps: Gap[] } {
  const lost: ManagedObject[] = [];
  for (const relation of after.objects()) {
    const { className, dn } = relation;
    const candidates = candidatesOf(relation);
    const old = before.get(dn);
    const isNew = old !== relation && (!old || String(candidatesOf(old)) !== String(candidates));
    if (candidates.length === 0 || (!isNew && candidates.every((it) => before.has(it) === after.has(it)))) continue;

    const target = candidates.find((it) => after.get(it));
    const named = className in BY_DN ? {} : { tDn: target };
    after.update(dn, { ...named, state: target ? 'formed' : 'missing-target', stateQual: undefined });
    // A relation that names nothing is as the APIC first makes it.
    if (!target && (className in BY_DN || nameOfTarget(relation, targetAttributeOf(className)!))) lost.push(relation);
  }
  const hasBridgeDomains = before.ofClass('fvBD').length + after.ofClass('fvBD').length > 0;
  const found = lost.map((relation) => describeLoss(relation, before, after, hasBridgeDomains));
  return { dangling: found.map(({ problem }) => problem), gaps: found.flatMap(({ gap }) => gap ?? []) };
}

/** With a gap where the target may exist after all, in a part of the policy that was not read. */
function describeLoss(
  relation: ManagedObject,
  before: Tree,
  after: Tree,
  hasBridgeDomains: boolean,
): { problem: ConfigProblem; gap?: Gap } {
  const { className, dn } = relation;
  const candidates = candidatesOf(relation);
  const noun = BY_DN[className]?.[1] ?? TARGETS[targetAttributeOf(className)!]!.noun;
  const name = nameOfDn(className in BY_DN ? candidates[0]! : splitDn(candidates[0]!).at(-1)!);
  const deleted = candidates.some((it) => before.has(it));
  const { kind = 'vrf', id = parentDn(dn) } = ownerOf(dn) ?? {};
  const object = { kind, id, name: nameOfDn(id) };
  const problem = {
    object,
    message: `The ${noun} "${name}" that it names ${deleted ? 'is deleted' : 'does not exist'}.`,
  };
  const subject = `The ${noun} "${name}" of ${object.name}`;
  const unread = candidates.map(tenantOf).find((tenant) => !after.has(`uni/tn-${tenant}`));
  if (deleted) return { problem };
  if (unread)
    return { problem, gap: { subject, reason: `it may be in tenant ${unread}, which is not in the policy read` } };
  return noun === 'bridge domain' && !hasBridgeDomains
    ? { problem, gap: { subject, reason: 'no fvBD was read' } }
    : { problem };
}

function nameOfTarget({ className, dn, attributes }: ManagedObject, attribute: string): string {
  const name = attributes[attribute] ?? parseRn(className, splitDn(dn).at(-1)!)?.[attribute];
  return name ?? (attributes.tDn ? nameOfDn(splitDn(attributes.tDn).at(-1)!) : '');
}
