// How far a change can reach. Compiling only that part is what makes a prediction quick on a large fabric.
import { bracketed, splitDn, tenantOf } from '../dn.js';
import { append } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { candidatesOf } from './links.js';
import type { Tree } from './tree.js';

/** A test of whether an object is needed to compile every rule that the `changed` objects can alter. */
export function extentOf(
  changed: readonly ManagedObject[],
  trees: readonly Tree[],
): (object: ManagedObject) => boolean {
  const users = new Map<string, string[]>();
  const partners = new Map<string, string[]>();
  for (const [from, to, joins] of trees.flatMap(linksIn)) {
    append(users, to, from);
    if (joins) append(partners, from, to);
    if (joins) append(partners, to, from);
  }
  const parts = new Set(changed.map(partOfObject));
  // An object outside the tenants, such as an access profile, can bear on any of them.
  if (parts.has(undefined)) return () => true;
  // A set's iterator also visits what is added on the way.
  for (const neighbours of [users, partners]) {
    for (const part of parts) for (const other of neighbours.get(part!) ?? []) parts.add(other);
  }
  return (object) => {
    const part = partOfObject(object);
    return part === undefined || parts.has(part) || part.startsWith('common/');
  };
}

/** A tenant; in tenant common, which all others use, one object at its top. */
function partOf(dn: string): string | undefined {
  const tenant = tenantOf(dn);
  return tenant === 'common' ? `common/${splitDn(dn)[2]}` : tenant;
}

function partOfObject({ dn }: ManagedObject): string | undefined {
  return partOf(dn) ?? partOf(bracketed(dn) ?? '');
}

/** A link `joins` two parts when their EPGs can share a rule, and not just a filter or a contract's wording. */
function linksIn(tree: Tree): [from: string, to: string, joins: boolean][] {
  const links = new Map<string, [string, string, boolean]>();
  for (const object of tree.objects()) {
    const from = partOf(object.dn);
    if (from === undefined) continue;
    const named = Object.values(object.attributes).filter((value) => value?.startsWith('uni/tn-')) as string[];
    const found = candidatesOf(object).find((it) => tree.has(it));
    for (const dn of found ? [...named, found] : named) {
      const to = partOf(dn);
      if (to === undefined || to === from) continue;
      const target = tree.get(dn);
      const isLocal = target?.className === 'vzBrCP' && wordOf(target, 'scope') !== 'global';
      const joins =
        target?.className !== 'vzFilter' && !(isLocal && to.startsWith('common/') && !from.startsWith('common/'));
      links.set(`${from} ${to} ${joins}`, [from, to, joins]);
    }
  }
  return [...links.values()];
}
