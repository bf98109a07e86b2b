import { parentDn, tenantOf } from './dn.js';
import type { ManagedObject } from './managed-object.js';

/** What a reading is known to have left out. The absence of such objects is no evidence. */
export interface Unread {
  classes: readonly string[];
  /** Tenants of which only some objects, such as the tags, were read. */
  tenants: readonly string[];
  /** There may be tenants of which nothing was read. */
  otherTenants: boolean;
  /** Tenants whose endpoints were not read. */
  endpointsOf: readonly string[];
}

export const ALL_READ: Unread = { classes: [], tenants: [], otherTenants: false, endpointsOf: [] };

/** APIC objects by class, by DN and by parent. Lists are in DN order, whatever order the objects came in. */
export class Inventory {
  private readonly byDn = new Map<string, ManagedObject>();
  private readonly byClass = new Map<string, ManagedObject[]>();
  private readonly byParent = new Map<string, ManagedObject[]>();

  /**
   * Objects with one DN become one, because a tree and a class query can each hold some of its attributes. `base` has
   * the objects of other classes, which then need no new index.
   */
  constructor(
    objects: Iterable<ManagedObject>,
    readonly unread: Unread = ALL_READ,
    private readonly base?: Inventory,
  ) {
    for (const object of objects) {
      const known = this.byDn.get(object.dn);
      const merged = known && { ...object, attributes: { ...known.attributes, ...object.attributes } };
      this.byDn.set(object.dn, merged ?? object);
    }
    for (const dn of [...this.byDn.keys()].sort()) {
      const object = this.byDn.get(dn)!;
      append(this.byClass, object.className, object);
      append(this.byParent, parentDn(dn), object);
    }
  }

  get(dn: string): ManagedObject | undefined {
    return this.byDn.get(dn) ?? this.base?.get(dn);
  }

  lacks(className: string): boolean {
    return this.unread.classes.includes(className);
  }

  ofClass(...classNames: readonly string[]): readonly ManagedObject[] {
    const lists = classNames.map((className) => this.byClass.get(className) ?? this.base?.ofClass(className) ?? []);
    return lists.length === 1 ? lists[0]! : ([] as ManagedObject[]).concat(...lists);
  }

  /** The parent itself need not be in the inventory. */
  childrenOf(dn: string, ...classNames: readonly string[]): readonly ManagedObject[] {
    const own = this.byParent.get(dn)?.filter(({ className }) => classNames.includes(className)) ?? [];
    return this.base ? [...this.base.childrenOf(dn, ...classNames), ...own] : own;
  }
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

export function tenantsIn(objects: readonly ManagedObject[]): string[] {
  const tenants = new Set<string>();
  let prefix = '\0';
  for (const { dn } of objects) {
    const tenant = dn.startsWith(prefix) ? undefined : tenantOf(dn);
    if (tenant === undefined) continue;
    tenants.add(tenant);
    prefix = `uni/tn-${tenant}/`;
  }
  return [...tenants].sort();
}
