import { append } from '../../../model/lists.js';
import { ANY, TAG_BITS } from '../../../model/rule.js';
import { nameOfDn } from '../dn.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import type { Bindings } from '../placement/bindings.js';
import { hostsOfEsgs, selectedBy } from '../placement/esgs.js';
import {
  EVIDENCE,
  type Hosts,
  joinHosts,
  leavesIn,
  NO_HOSTS,
  type PlacementEvidence,
  restate,
} from '../placement/evidence.js';
import { DEFAULT_ROUTE_TAG, isGlobalTag, parseId } from '../tags.js';
import type { Compilation } from './compilation.js';
import { defaultRouteOf } from './default-route.js';
import type { Group, Vrf } from './group.js';
import type { Vrfs } from './vrfs.js';

/** ESGs come last, so that their names win for a tag that they share with the EPGs they select. */
const KINDS = {
  fvAEPg: 'epg',
  l3extInstP: 'external',
  l2extInstP: 'epg',
  mgmtInB: 'management',
  fvESg: 'esg',
} as const;

export const GROUP_CLASSES = Object.keys(KINDS);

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
  // An ESG's hosts follow from those of the EPGs of its VRF.
  const hostsOf = ({ kind, dn }: Pick<Draft, 'kind' | 'dn'>): Hosts => {
    if (kind === 'external') return bindings.hostsOfExternal(dn, leaves);
    return kind === 'esg' ? NO_HOSTS : bindings.hostsOfEpg(dn, leaves);
  };
  const members = new Map<Vrf, Draft[]>();
  for (const object of inventory.ofClass(...GROUP_CLASSES)) {
    const vrf = vrfs.of(object);
    const tag = parseId(object.attributes.pcTag, TAG_BITS);
    if (!vrf || tag === undefined) continue;
    const described = describe(compilation, object);
    append(members, vrf, {
      ...described,
      vrf,
      tag,
      hosts: hostsOf(described),
      selected: object.className === 'fvAEPg' && (selected.has(object.dn) || wordOf(object, 'pcTagAllocSrc') === 'esg'),
    });
  }
  const groups = vrfs.all.flatMap((vrf) => {
    const drafts = members.get(vrf) ?? [];
    const ofKind = (wanted: Draft['kind']): Draft[] => drafts.filter(({ kind }) => kind === wanted);
    const esgDns = ofKind('esg').map(({ dn }) => dn);
    const esgHosts = hostsOfEsgs(inventory, bindings, esgDns, ofKind('epg'), leaves);
    const placed = drafts.map((draft) => ({ ...draft, hosts: esgHosts.get(draft.dn) ?? draft.hosts }));
    return [...placed, anyOf(vrf, placed)];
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
  // No source says that a border leaf or a management EPG brings the VRF's own rules to a leaf.
  const unsure = (evidence: PlacementEvidence): PlacementEvidence =>
    EVIDENCE[evidence].need === 'due' ? 'vrf-only' : evidence;
  const hosts = members
    .filter(({ shutDown }) => !shutDown)
    .map(({ kind, hosts }) => (kind === 'epg' || kind === 'esg' ? hosts : restate(hosts, unsure)));
  const flags = { isolated: false, preferred: true, shutDown: false, selected: false };
  return { dn, name: nameOfDn(dn), kind: 'any', vrf, tag: ANY, hosts: joinHosts(hosts), defaultRoute: 'no', ...flags };
}

function register(
  { expectations }: Compilation,
  { dn, kind, vrf, tag, hosts, defaultRoute, shutDown }: Draft,
): Pick<Group, 'index' | 'defaultRouteIndex'> {
  const own = { tag, globalTag: isGlobalTag(tag) };
  const byDefaultRoute = defaultRoute === 'only' && !own.globalTag;
  const tags = byDefaultRoute ? { tag: vrf.tag ?? tag, dstTag: DEFAULT_ROUTE_TAG } : own;
  const leaves = leavesIn(hosts);
  const route = { name: `${nameOfDn(dn)} (0.0.0.0/0)`, scope: vrf.scope, tag: vrf.tag, dstTag: DEFAULT_ROUTE_TAG };
  const defaultRouteIndex =
    defaultRoute === 'also' ? expectations.object('epg', `${dn}/extsubnet-[0.0.0.0/0]`, route, leaves) : undefined;
  const details = { scope: vrf.scope, ...(kind !== 'any' && tags), ...(shutDown && { shutDown }) };
  return { defaultRouteIndex, index: expectations.object('epg', dn, details, leaves) };
}
