// An external EPG's 0.0.0.0/0 does not use the EPG's tag: packets from it carry the VRF's tag, and those to it 15.
import { bracketed } from '../dn.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { DEFAULT_ROUTE_TAG } from '../tags.js';

/** Whether a group matches the default route: not at all, with no other subnet, beside others, or we cannot tell. */
export type DefaultRoute = 'no' | 'only' | 'also' | 'unknown';

export function defaultRouteOf(subnets: readonly ManagedObject[]): DefaultRoute {
  const prefixes = subnets
    .filter((subnet) => subnet.attributes.scope === undefined || wordOf(subnet, 'scope').includes('import-security'))
    .map(({ dn, attributes }) => attributes.ip ?? bracketed(dn) ?? '');
  if (prefixes.length === 0) return 'unknown';
  const defaults = prefixes.filter((prefix) => prefix.endsWith('/0')).length;
  if (defaults === 0) return 'no';
  return defaults === prefixes.length ? 'only' : 'also';
}

/** A tag under which a group appears in rules. Those with a `stand-in` may take the place of the required ones. */
export interface TagUse {
  tag: number;
  role: 'required' | 'tolerated' | 'stand-in';
}

interface Tagged {
  tag: number;
  defaultRoute: DefaultRoute;
  vrf: { tag?: number; otherTag?: number };
}

export function tagUses(group: Tagged, end: 'src' | 'dst', acrossVrfs: boolean): TagUse[] {
  const { tag, defaultRoute, vrf } = group;
  if (defaultRoute === 'no') return [{ tag, role: 'required' }];
  // Between VRFs, releases differ in which of the two forms they use.
  const unsure = defaultRoute === 'unknown' || acrossVrfs;
  const own: TagUse = { tag, role: !unsure && defaultRoute === 'only' ? 'tolerated' : 'required' };
  const routeTag = end === 'src' ? vrf.tag : DEFAULT_ROUTE_TAG;
  if (routeTag === undefined) return [own];
  const other: TagUse[] = end === 'src' && vrf.otherTag !== undefined ? [{ tag: vrf.otherTag, role: 'stand-in' }] : [];
  return [own, { tag: routeTag, role: unsure ? 'stand-in' : 'required' }, ...other];
}
