import { append, groupBy } from '../../model/lists.js';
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

const ALL_READ: Unread = { classes: [], tenants: [], otherTenants: false, endpointsOf: [] };

/** APIC objects by class, by DN and by parent. Lists are in DN order, whatever order the objects came in. */
export class Inventory {
  private readonly byDn = new Map<string, ManagedObject>();
  private readonly byClass = new Map<string, ManagedObject[]>();
  /** By class, once it is asked for. */
  private readonly byParent = new Map<string, Map<string, ManagedObject[]>>();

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
    for (const object of this.byDn.values()) append(this.byClass, object.className, object);
    for (const list of this.byClass.values()) list.sort(byDn);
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
    let children: readonly ManagedObject[] = NO_OBJECTS;
    for (const className of classNames) {
      const own = this.parentsOf(className).get(dn);
      if (own) children = children.length === 0 ? own : [...children, ...own].sort(byDn);
    }
    return children;
  }

  private parentsOf(className: string): ReadonlyMap<string, ManagedObject[]> {
    if (this.base && !this.byClass.has(className)) return this.base.parentsOf(className);
    let parents = this.byParent.get(className);
    if (!parents) {
      parents = groupBy(this.ofClass(className), ({ dn }) => parentDn(dn));
      this.byParent.set(className, parents);
    }
    return parents;
  }
}

const NO_OBJECTS: readonly ManagedObject[] = [];

function byDn(a: ManagedObject, b: ManagedObject): number {
  return a.dn < b.dn ? -1 : 1;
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
