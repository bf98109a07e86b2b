// Where the APIC has said on which leaves each EPG is (fvLocale), that answer must follow the changed bindings.
import { groupBy } from '../../../model/lists.js';
import { bracketed, nodesOfPath, parentDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import type { ManagedObject } from '../managed-object.js';
import type { Tree } from './tree.js';

interface Bindings {
  leaves: Set<string>;
  /** VMM domains and access entity profiles: they put an EPG on leaves that the binding does not name. */
  pools: Set<string>;
}

/** Returns the EPGs that get a binding whose leaves cannot be told. */
export function moveLocales(inventory: Inventory, before: Tree, after: Tree): string[] {
  const locales = groupBy(before.ofClass('fvLocale'), ({ dn }) => bracketed(dn));
  if (locales.size === 0) return [];
  const [was, is] = [bindingsIn(before), bindingsIn(after)];
  let pools: ReadonlyMap<string, string[]> | undefined;
  const leavesOfPool = (pool: string): string[] => {
    pools ??= leavesOfPools(inventory);
    return pools.get(pool) ?? [];
  };

  const unplaced: string[] = [];
  for (const epg of new Set([...was.keys(), ...is.keys()])) {
    const [old, now] = [was.get(epg) ?? unbound(), is.get(epg) ?? unbound()];
    const pooled = [...now.pools].filter((pool) => !old.pools.has(pool)).map(leavesOfPool);
    if (pooled.some((leaves) => leaves.length === 0)) unplaced.push(epg);
    const present = locales.get(epg) ?? [];
    for (const id of [...pooled.flat(), ...[...now.leaves].filter((leaf) => !old.leaves.has(leaf))]) {
      const dn = `uni/epp/${epg.includes('/out-') ? 'rtd' : 'fv'}-[${epg}]/node-${id}`;
      if (!present.some((locale) => leafOf(locale) === id))
        after.put({ className: 'fvLocale', dn, attributes: { id } });
    }
    const isGone = (leaf: string): boolean =>
      now.pools.size === 0 && !now.leaves.has(leaf) && (old.pools.size > 0 || old.leaves.has(leaf));
    for (const locale of present) if (isGone(leafOf(locale))) after.delete(locale.dn);
  }
  return unplaced;
}

/** Where each pool has put the EPGs of any tenant. */
function leavesOfPools(inventory: Inventory): Map<string, string[]> {
  const locales = groupBy(inventory.ofClass('fvLocale'), ({ dn }) => bracketed(dn));
  const uses = [...bindingsIn(inventory)].flatMap(([epg, { pools, leaves }]) => {
    const pooled = (locales.get(epg) ?? []).map(leafOf).filter((leaf) => !leaves.has(leaf));
    return [...pools].map((pool) => ({ pool, pooled }));
  });
  return new Map(
    [...groupBy(uses, ({ pool }) => pool)].map(([pool, own]) => [
      pool,
      [...new Set(own.flatMap(({ pooled }) => pooled))],
    ]),
  );
}

function unbound(): Bindings {
  return { leaves: new Set(), pools: new Set() };
}

function leafOf({ dn }: ManagedObject): string {
  return dn.slice(dn.lastIndexOf('-') + 1);
}

function bindingsIn(tree: Tree | Inventory): Map<string, Bindings> {
  const all = new Map<string, Bindings>();
  const of = (epg: string): Bindings => all.get(epg) ?? all.set(epg, unbound()).get(epg)!;
  const classNames = [
    'fvRsPathAtt',
    'fvRsNodeAtt',
    'l3extRsNodeL3OutAtt',
    'fvRsDomAtt',
    'fvRsAepAtt',
    'infraRsFuncToEpg',
  ];
  for (const { className, dn, attributes } of tree.ofClass(...classNames)) {
    const target = attributes.tDn || (bracketed(dn) ?? '');
    const parent = parentDn(dn);
    if (className === 'infraRsFuncToEpg') of(target).pools.add(parentDn(parent));
    else if (className === 'fvRsAepAtt') of(parent).pools.add(`uni/infra/attentp-${attributes.tnInfraAttEntityPName}`);
    else if (target.startsWith('uni/vmmp-')) of(parent).pools.add(target);
    const epgs = className.startsWith('l3ext')
      ? tree.childrenOf(parentDn(parent), 'l3extInstP').map((it) => it.dn)
      : [parent];
    for (const leaf of nodesOfPath(target)) for (const epg of epgs) of(epg).leaves.add(leaf);
  }
  return all;
}
