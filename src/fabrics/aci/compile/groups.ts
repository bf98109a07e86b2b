import type { ObjectIndex } from '../../../model/policy.js';
import { ANY, TAG_BITS } from '../../../model/rule.js';
import { bracketed, nameOfDn } from '../dn.js';
import { append, type Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { DEFAULT_ROUTE_TAG, isGlobalTag, parseId } from '../tags.js';
import { type Bindings, joinHosts, NOWHERE } from './bindings.js';
import type { Compilation } from './compilation.js';
import { type DefaultRoute, defaultRouteOf } from './default-route.js';
import type { Hosts } from './expectations.js';
import type { Vrf, Vrfs } from './vrfs.js';

/** ESGs come last, so that their names win for a tag that they share with the EPGs they select. */
const KINDS = {
  fvAEPg: 'epg',
  l3extInstP: 'external',
  l2extInstP: 'epg',
  mgmtInB: 'management',
  fvESg: 'esg',
} as const;

export const GROUP_CLASSES = Object.keys(KINDS);

/** Whatever can take part in a contract: an EPG of any class, an ESG, or a VRF's vzAny. */
export interface Group {
  dn: string;
  name: string;
  index: ObjectIndex;
  kind: (typeof KINDS)[keyof typeof KINDS] | 'any';
  vrf: Vrf;
  /** ANY for vzAny. */
  tag: number;
  hosts: Hosts;
  defaultRoute: DefaultRoute;
  /** Where the default route is one subnet among others, the object that has its tags. */
  defaultRouteIndex?: ObjectIndex;
  isolated: boolean;
  preferred: boolean;
  shutDown: boolean;
  /** An EPG that an ESG selects: its packets carry the ESG's tag. */
  selected: boolean;
}

type Draft = Omit<Group, 'index'>;

/** The groups that have a tag and a VRF, by DN. Each VRF has its vzAny, whose hosts are the leaves of the VRF. */
export function readGroups(
  compilation: Compilation,
  vrfs: Vrfs,
  bindings: Bindings,
  leaves: ReadonlySet<string>,
): Map<string, Group> {
  const { inventory } = compilation;
  const selected = new Set(inventory.ofClass('fvEPgSelector').map(selectedBy));
  const anywhere: Hosts = bindings.complete ? NOWHERE : { ...NOWHERE, unknown: [...leaves] };
  const members = new Map<Vrf, Draft[]>();
  for (const object of inventory.ofClass(...GROUP_CLASSES)) {
    const vrf = vrfs.of(object);
    const tag = parseId(object.attributes.pcTag, TAG_BITS);
    if (!vrf || tag === undefined) continue;
    append(members, vrf, {
      ...describe(compilation, object),
      vrf,
      tag,
      hosts: bindings.hostsOf(object.dn, leaves) ?? anywhere,
      selected: object.className === 'fvAEPg' && (selected.has(object.dn) || wordOf(object, 'pcTagAllocSrc') === 'esg'),
    });
  }
  const groups = vrfs.all.flatMap((vrf) => {
    const drafts = members.get(vrf) ?? [];
    const any = anyOf(vrf, drafts);
    const placed = Object.values(any.hosts).some((hosts) => hosts.length > 0);
    const place = (draft: Draft): Draft =>
      draft.kind === 'esg'
        ? { ...draft, hosts: hostsOfEsg(inventory, bindings, draft.dn, placed ? any.hosts : anywhere) }
        : draft;
    return [...drafts.map(place), any];
  });
  return new Map(groups.map((draft) => [draft.dn, { ...draft, ...register(compilation, draft) }]));
}

function describe(
  { inventory }: Compilation,
  object: ManagedObject,
): Omit<Draft, 'vrf' | 'tag' | 'hosts' | 'selected'> {
  const kind = KINDS[object.className as keyof typeof KINDS];
  return {
    dn: object.dn,
    name: nameOfDn(object.dn),
    kind,
    defaultRoute: kind === 'external' ? defaultRouteOf(inventory.childrenOf(object.dn, 'l3extSubnet')) : 'no',
    // On an EPG, unlike on a VRF, this word means that its endpoints are kept apart.
    isolated: wordOf(object, 'pcEnfPref') === 'enforced',
    preferred: wordOf(object, 'prefGrMemb') === 'include',
    shutDown: wordOf(object, 'shutdown') === 'yes',
  };
}

function anyOf(vrf: Vrf, members: readonly Draft[]): Draft {
  const dn = `${vrf.dn}/any`;
  // Only the endpoints of an ordinary EPG are sure to bring the VRF's rules to a leaf.
  const hosts = members
    .filter(({ shutDown }) => !shutDown)
    .map(({ kind, hosts }) => (kind === 'epg' ? hosts : onDemand(hosts)));
  const flags = { isolated: false, preferred: true, shutDown: false, selected: false };
  return { dn, name: nameOfDn(dn), kind: 'any', vrf, tag: ANY, hosts: joinHosts(hosts), defaultRoute: 'no', ...flags };
}

/**
 * An ESG has no bindings: its rules go to any leaf of the VRF on which one of its endpoints turns up.
 * No source confirms that they must be there even then, so that makes their absence only a gap.
 */
function hostsOfEsg(inventory: Inventory, bindings: Bindings, dn: string, ofVrf: Hosts): Hosts {
  const { possible, unknown } = onDemand(ofVrf);
  const active = bindings.leavesWithEndpoints([dn, ...inventory.childrenOf(dn, 'fvEPgSelector').map(selectedBy)]);
  return {
    required: [],
    unknown: [...unknown, ...possible.filter((leaf) => active.has(leaf))],
    possible: possible.filter((leaf) => !active.has(leaf)),
  };
}

function selectedBy({ dn, attributes }: ManagedObject): string {
  return attributes.matchEpgDn ?? bracketed(dn) ?? '';
}

function onDemand({ required, possible, unknown }: Hosts): Hosts {
  return { required: [], possible: [...required, ...possible], unknown };
}

function register(
  { expectations }: Compilation,
  { dn, kind, vrf, tag, hosts, defaultRoute }: Draft,
): Pick<Group, 'index' | 'defaultRouteIndex'> {
  const own = { tag, globalTag: isGlobalTag(tag) };
  const byDefaultRoute = defaultRoute === 'only' && !own.globalTag;
  const tags = byDefaultRoute ? { tag: vrf.tag ?? tag, dstTag: DEFAULT_ROUTE_TAG } : own;
  const leaves = [...hosts.required, ...hosts.possible, ...hosts.unknown];
  const route = { name: `${nameOfDn(dn)} (0.0.0.0/0)`, scope: vrf.scope, tag: vrf.tag, dstTag: DEFAULT_ROUTE_TAG };
  const defaultRouteIndex =
    defaultRoute === 'also' ? expectations.object('epg', `${dn}/extsubnet-[0.0.0.0/0]`, route, leaves) : undefined;
  const details = { scope: vrf.scope, ...(kind !== 'any' && tags) };
  return { defaultRouteIndex, index: expectations.object('epg', dn, details, leaves) };
}
