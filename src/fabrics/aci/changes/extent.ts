// How far a change can reach. Copying and compiling only that part is what makes a prediction quick on a large fabric.
import { append } from '../../../model/lists.js';
import { bracketed, splitDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import type { AciChange } from './change.js';
import { candidatesOf } from './links.js';

const COMMON = 'uni/tn-common';

/** The compiler asks whether the fabric has any of these at all, so a part keeps one of each. */
const TELLING_CLASSES = ['fvLocale', 'fvRsPathAtt', 'fvBD'];

/** Those of `objects` that are needed to compile every rule that the changes can alter, and the rest. */
export function splitByExtent(
  inventory: Inventory,
  objects: readonly ManagedObject[],
  changes: readonly AciChange[],
): { near: ManagedObject[]; far: ManagedObject[] } {
  const edits = changes.flatMap((change) => change.edits).filter(({ dn }) => dn !== 'uni');
  const parts = new Set(edits.map(({ dn }) => partOf(dn)));
  // An access profile can bear on any tenant, and so can a device selection in common; a second policy can delete any.
  const isTotal = ({ replaces }: AciChange): boolean => replaces.some((dn) => dn === 'uni' || dn === COMMON);
  const all = { near: [...objects], far: [] };
  if (
    parts.has(undefined) ||
    changes.some(isTotal) ||
    edits.some(({ dn, action }) => (dn === COMMON && action === 'delete') || dn.startsWith(`${COMMON}/ldevCtx-`))
  )
    return all;

  const { users, partners } = linksAmong(inventory, [...objects, ...edits], new Set(edits.map(({ dn }) => dn)));
  // A set's iterator also visits what is added on the way.
  for (const neighbours of [users, partners]) {
    for (const part of parts) for (const other of neighbours.get(part!) ?? []) parts.add(other);
  }
  const telling = new Set(TELLING_CLASSES.map((className) => inventory.ofClass(className)[0]));
  const split: ReturnType<typeof splitByExtent> = { near: [], far: [] };
  for (const object of objects) {
    const part = partOf(object.dn) ?? partOf(bracketed(object.dn) ?? '');
    const isNear = part === undefined || parts.has(part) || part.startsWith('common/') || telling.has(object);
    split[isNear ? 'near' : 'far'].push(object);
  }
  // A part must be compiled twice, and the whole is compiled once already.
  return split.near.length > split.far.length ? all : split;
}

/** A tenant; in tenant common, which all others use, one object at its top. */
function partOf(dn: string): string | undefined {
  const tenant = tenantOf(dn);
  return tenant === 'common' ? `common/${splitDn(dn)[2]}` : tenant;
}

/** By part: the parts that use it, and those whose EPGs can share a rule with its own, before or after the edits. */
function linksAmong(
  inventory: Inventory,
  objects: readonly ManagedObject[],
  edited: ReadonlySet<string>,
): Record<'users' | 'partners', Map<string, string[]>> {
  const [users, partners] = [new Map<string, string[]>(), new Map<string, string[]>()];
  for (const object of objects) {
    for (const dn of foreignTargetsOf(object)) {
      const [from, to] = [partOf(object.dn), partOf(dn)];
      const target = inventory.get(dn);
      if (
        from === undefined ||
        to === undefined ||
        to === from ||
        (!target && !edited.has(dn) && to.startsWith('common/'))
      )
        continue;
      append(users, to, from);
      // Tenants that use one filter, or one contract that keeps to its VRF or tenant, have nothing else in common.
      const keepsApart = target?.className === 'vzBrCP' && wordOf(target, 'scope') !== 'global' && !edited.has(dn);
      if (dn.includes('/flt-') || (keepsApart && to.startsWith('common/') && !from.startsWith('common/'))) continue;
      append(partners, from, to);
      append(partners, to, from);
    }
  }
  return { users, partners };
}

/** The DNs that an object names, and the place in tenant common where its relation can lead. */
function foreignTargetsOf(object: ManagedObject): string[] {
  const targets = candidatesOf(object).slice(-1);
  for (const name in object.attributes) {
    const value = object.attributes[name];
    if (value?.startsWith('uni/tn-')) targets.push(value);
  }
  return targets;
}
