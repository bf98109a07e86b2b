import { ANY } from '../../../model/rule.js';
import { nameOfDn, tenantOf } from '../dn.js';
import { DEFAULT_ROUTE_TAG, isGlobalTag, isReservedTag } from '../tags.js';
import type { Group, Vrf } from './group.js';

/** What the scopes and tags in a leaf's rules stand for. */
export class TagDirectory {
  private readonly vrfs: ReadonlyMap<number, Vrf>;
  private readonly local = new Map<Vrf, Map<number, string>>();
  private readonly global = new Map<number, string>();

  /** By VRF, the tags of groups whose tenant's contracts were not read. */
  private readonly unread = new Map<Vrf | undefined, Set<number>>();

  constructor(
    vrfs: readonly Vrf[],
    groups: Iterable<Group>,
    private readonly unreadTenants: readonly string[],
  ) {
    this.vrfs = new Map(vrfs.map((vrf) => [vrf.scope, vrf]));
    for (const vrf of vrfs) {
      this.local.set(vrf, new Map());
      for (const tag of [vrf.tag, vrf.otherTag])
        if (tag !== undefined && isGlobalTag(tag)) this.global.set(tag, defaultRouteOf(vrf));
    }
    for (const { dn, vrf, tag, name, kind } of groups) {
      if (kind === 'any') continue;
      const home = isGlobalTag(tag) ? undefined : vrf;
      if (this.isUnread(dn)) this.unread.set(home, (this.unread.get(home) ?? new Set()).add(tag));
      this.local.get(vrf)!.set(tag, name);
      if (isGlobalTag(tag)) this.global.set(tag, name);
    }
  }

  vrfOf(scope: number): Vrf | undefined {
    return this.vrfs.get(scope);
  }

  /** Whether the object's tenant is known by its tags alone. */
  isUnread(dn: string): boolean {
    return this.unreadTenants.includes(tenantOf(dn) ?? '');
  }

  isOfUnreadTenant(vrf: Vrf, tag: number): boolean {
    return this.unread.get(isGlobalTag(tag) ? undefined : vrf)?.has(tag) ?? false;
  }

  /** Whether the tag is that of a group in this very VRF. */
  isMember(vrf: Vrf, tag: number): boolean {
    return this.local.get(vrf)!.has(tag);
  }

  /** Undefined for a tag that nothing in the policy has. */
  nameOf(vrf: Vrf, tag: number): string | undefined {
    if (tag === ANY) return `any EPG of ${nameOfDn(vrf.dn)}`;
    const name = this.local.get(vrf)!.get(tag) ?? this.global.get(tag);
    if (name !== undefined) return name;
    if (tag === DEFAULT_ROUTE_TAG || tag === vrf.tag) return defaultRouteOf(vrf);
    return isReservedTag(tag) ? 'the fabric itself' : undefined;
  }
}

function defaultRouteOf({ dn }: Vrf): string {
  return `the default route of ${nameOfDn(dn)}`;
}
