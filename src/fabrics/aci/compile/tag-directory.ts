import { ANY } from '../../../model/rule.js';
import { nameOfDn, tenantOf } from '../dn.js';
import type { ServiceGraphs } from '../graphs/service-graphs.js';
import type { Inventory } from '../inventory.js';
import { DEFAULT_ROUTE_TAG, isGlobalTag, isReservedTag } from '../tags.js';
import type { Group, Vrf } from './group.js';
import { GROUP_CLASSES } from './groups.js';

/** What the scopes and tags in a leaf's rules stand for. */
export class TagDirectory {
  private readonly vrfs: ReadonlyMap<number, Vrf>;
  private readonly local = new Map<Vrf, Map<number, string>>();
  private readonly global = new Map<number, string>();

  /** By VRF, the tags of groups whose tenant's contracts were not read. */
  private readonly unread = new Map<Vrf | undefined, Set<number>>();

  /** Each pcTag read, with its object's scope where that is known. Undefined when some may not have been read. */
  private readonly owned?: ReadonlySet<string>;
  private readonly devices: ReadonlyMap<string, Group>;

  constructor(
    private readonly inventory: Inventory,
    vrfs: readonly Vrf[],
    groups: readonly Group[],
    graphs: ServiceGraphs,
  ) {
    this.devices = graphs.serviceEpgs;
    if (graphs.areAllRendered && hasAllTags(inventory)) this.owned = ownedTags(inventory, groups);
    for (const { tag, name } of this.devices.values()) if (isGlobalTag(tag)) this.global.set(tag, name);
    this.vrfs = new Map(vrfs.map((vrf) => [vrf.scope, vrf]));
    for (const vrf of vrfs) {
      this.local.set(vrf, new Map());
      for (const tag of [vrf.tag, vrf.otherTag])
        if (tag !== undefined && isGlobalTag(tag)) this.global.set(tag, defaultRouteOf(vrf));
    }
    for (const group of groups) if (group.kind !== 'any') this.add(group);
  }

  private add({ dn, vrf, tag, name }: Group): void {
    const home = isGlobalTag(tag) ? undefined : vrf;
    if (this.isUnread(dn)) this.unread.set(home, (this.unread.get(home) ?? new Set()).add(tag));
    this.local.get(vrf)!.set(tag, name);
    if (isGlobalTag(tag)) this.global.set(tag, name);
  }

  get scopes(): number[] {
    return [...this.vrfs.keys()];
  }

  vrfOf(scope: number): Vrf | undefined {
    return this.vrfs.get(scope);
  }

  /** Whether the object's tenant is known by its tags alone. */
  isUnread(dn: string): boolean {
    return this.inventory.unread.tenants.includes(tenantOf(dn) ?? '');
  }

  isOfUnreadTenant(vrf: Vrf, tag: number): boolean {
    return this.unread.get(isGlobalTag(tag) ? undefined : vrf)?.has(tag) ?? false;
  }

  /** Whether the policy is known to have no object with a tag that `nameOf` does not know, as after an EPG is deleted. */
  isUnowned(vrf: Vrf, tag: number): boolean {
    const { owned, inventory } = this;
    // Other tenants can have EPGs in a VRF of common, and global tags anywhere.
    if (!owned || (inventory.unread.otherTenants && (isGlobalTag(tag) || tenantOf(vrf.dn) === 'common'))) return false;
    return !owned.has(`${vrf.scope} ${tag}`) && !owned.has(`any ${tag}`);
  }

  isDevice(vrf: Vrf, tag: number): boolean {
    return [...this.devices.values()].some((device) => device.tag === tag && (device.vrf === vrf || isGlobalTag(tag)));
  }

  /** Whether the tag is that of a group in this very VRF. */
  isMember(vrf: Vrf, tag: number): boolean {
    return this.local.get(vrf)!.has(tag);
  }

  /** Undefined for a tag that nothing in the policy has. */
  nameOf(vrf: Vrf, tag: number): string | undefined {
    if (tag === ANY) return `any EPG of ${nameOfDn(vrf.dn)}`;
    const name = this.local.get(vrf)!.get(tag) ?? this.devices.get(`${vrf.scope} ${tag}`)?.name ?? this.global.get(tag);
    if (name !== undefined) return name;
    if (tag === DEFAULT_ROUTE_TAG || tag === vrf.tag) return defaultRouteOf(vrf);
    return isReservedTag(tag) ? 'the fabric itself' : undefined;
  }
}

function defaultRouteOf({ dn }: Vrf): string {
  return `the default route of ${nameOfDn(dn)}`;
}

function hasAllTags(inventory: Inventory): boolean {
  const groups = inventory.ofClass(...GROUP_CLASSES);
  const lacksClass = [...GROUP_CLASSES, 'vzRsSubjGraphAtt', 'vnsEPgDef'].some((className) =>
    inventory.lacks(className),
  );
  return !lacksClass && groups.length > 0 && groups.every(({ attributes }) => attributes.pcTag);
}

function ownedTags(inventory: Inventory, groups: readonly Group[]): Set<string> {
  const scopes = new Map(groups.map(({ dn, vrf }) => [dn, vrf.scope]));
  return new Set(
    inventory
      .ofClass(...GROUP_CLASSES, 'fvBD', 'vnsEPgDef', 'vnsEPpInfo')
      .map(({ dn, attributes: { pcTag, scope } }) => {
        const home = isGlobalTag(Number(pcTag)) ? undefined : (scopes.get(dn) ?? scope);
        return `${home ?? 'any'} ${pcTag}`;
      }),
  );
}
