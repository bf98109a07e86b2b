import { ANY } from '../../../model/rule.js';
import { nameOfDn } from '../dn.js';
import { DEFAULT_ROUTE_TAG, isGlobalTag, isReservedTag } from '../tags.js';
import type { Group } from './groups.js';
import type { Vrf } from './vrfs.js';

/** What the scopes and tags in a leaf's rules stand for. */
export class TagDirectory {
  private readonly vrfs: ReadonlyMap<number, Vrf>;
  private readonly local = new Map<Vrf, Map<number, string>>();
  private readonly global = new Map<number, string>();

  constructor(vrfs: readonly Vrf[], groups: Iterable<Group>) {
    this.vrfs = new Map(vrfs.map((vrf) => [vrf.scope, vrf]));
    for (const vrf of vrfs) {
      this.local.set(vrf, new Map());
      if (vrf.tag !== undefined && isGlobalTag(vrf.tag)) this.global.set(vrf.tag, defaultRouteOf(vrf));
    }
    for (const { vrf, tag, name, kind } of groups) {
      if (kind === 'any') continue;
      this.local.get(vrf)!.set(tag, name);
      if (isGlobalTag(tag)) this.global.set(tag, name);
    }
  }

  vrfOf(scope: number): Vrf | undefined {
    return this.vrfs.get(scope);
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
