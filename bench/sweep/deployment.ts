// Where each EPG of a real policy is deployed, with generated endpoints.
import { bracketed, nodesOfPath, parentDn } from '../../src/fabrics/aci/dn.js';
import type { Inventory } from '../../src/fabrics/aci/inventory.js';
import type { ManagedObject } from '../../src/fabrics/aci/managed-object.js';
import { groupBy } from '../../src/model/lists.js';
import type { Random } from '../../src/simulation/random.js';
import type { End } from './pairs.js';

const IDLE = 0.25;
const MOVED = 0.25;

export interface Deployment {
  leaves: string[];
  /** By the DN of an EPG, ESG or vzAny: the leaves where it is deployed. */
  on: Map<string, string[]>;
  /** Those that hold its rules and may not need to: its endpoint has left, or they are only border leaves of a vzAny. */
  alsoOn: Map<string, string[]>;
  endpoints: ManagedObject[];
}

export function deploy(inventory: Inventory, ends: readonly End[], random: Random): Deployment {
  const leaves = inventory
    .ofClass('fabricNode')
    .flatMap(({ attributes: { id, role } }) => (role === 'leaf' ? [id!] : []));
  const locales = groupBy(inventory.ofClass('fvLocale'), ({ dn }) => bracketed(dn));
  const esgOf = new Map(
    inventory.ofClass('fvEPgSelector').map(({ dn, attributes }) => [attributes.matchEpgDn, parentDn(dn)]),
  );
  const deployment: Deployment = { leaves, on: new Map(), alsoOn: new Map(), endpoints: [] };
  const add = (where: 'on' | 'alsoOn', dn: string, more: readonly string[]): void =>
    void deployment[where].set(dn, [...new Set([...(deployment[where].get(dn) ?? []), ...more])]);

  const resolvedTo = ({ object: { dn } }: End): string[] =>
    leaves.filter((leaf) => locales.get(dn)?.some((locale) => locale.dn.endsWith(`/node-${leaf}`)));

  function attach(end: End, esg: string | undefined): void {
    const [home, uplink, earlier] = leavesOfEndpoint(resolvedTo(end), random);
    if (!home) return;
    deployment.endpoints.push(...endpoint(end.object.dn, deployment.endpoints.length, home, uplink, esg));
    for (const holder of [end.object.dn, `${end.vrf.dn}/any`, ...(esg ? [esg] : [])]) {
      add('on', holder, [home]);
      if (earlier) add('alsoOn', holder, [earlier]);
    }
  }

  for (const end of ends.filter(({ kind }) => kind !== 'ESG' && kind !== 'vzAny')) {
    const { object, kind, vrf } = end;
    const immediate = kind === 'EPG' ? immediateLeaves(inventory, object.dn, resolvedTo(end)) : resolvedTo(end);
    add('on', object.dn, immediate);
    add(kind === 'L3Out' ? 'alsoOn' : 'on', `${vrf.dn}/any`, immediate);
    if (kind === 'EPG') attach(end, esgOf.get(object.dn));
  }
  // An ESG that selects by tag takes an endpoint of any EPG of its VRF.
  for (const { object, vrf } of ends.filter((end) => inventory.childrenOf(end.object.dn, 'fvTagSelector').length > 0)) {
    const hosts = ends.filter((end) => end.kind === 'EPG' && end.vrf === vrf && resolvedTo(end).length > 0);
    if (hosts.length > 0) attach(random.pick(hosts), object.dn);
  }
  return deployment;
}

/** Where it is learnt, where its idle uplink is, and where it was before. None for an idle EPG. */
function leavesOfEndpoint(resolved: readonly string[], random: Random): string[] {
  return random.chance(IDLE) ? [] : random.sample(resolved, Math.min(random.chance(MOVED) ? 3 : 2, resolved.length));
}

function immediateLeaves(inventory: Inventory, dn: string, resolved: readonly string[]): readonly string[] {
  const isImmediate = ({ attributes }: ManagedObject): boolean => attributes.instrImedcy === 'immediate';
  const domains = inventory.childrenOf(dn, 'fvRsDomAtt').filter(({ attributes }) => attributes.tDn!.includes('/vmmp-'));
  const paths = inventory
    .childrenOf(dn, 'fvRsPathAtt')
    .filter(isImmediate)
    .flatMap(({ attributes }) => nodesOfPath(attributes.tDn!));
  return domains.some(isImmediate) ? resolved : paths;
}

/** A virtual machine, whose host has a second uplink that carries nothing. */
function endpoint(epg: string, number: number, leaf: string, idleUplink?: string, esg = ''): ManagedObject[] {
  const dn = `${epg}/cep-${number}`;
  const addr = `10.${number >> 8}.${number & 255}.1`;
  const path = (node: string, lcC: string): ManagedObject => {
    const tDn = `topology/pod-1/paths-${node}/pathep-[eth1/1]`;
    return { className: 'fvRsCEpToPathEp', dn: `${dn}/rscEpToPathEp-[${tDn}]`, attributes: { tDn, lcC } };
  };
  return [
    { className: 'fvCEp', dn, attributes: { lcC: 'learned,vmm', esgUsegDn: esg } },
    { className: 'fvIp', dn: `${dn}/ip-[${addr}]`, attributes: { addr, esgUsegDn: esg } },
    path(leaf, 'learned,vmm'),
    ...(idleUplink ? [path(idleUplink, 'vmm')] : []),
  ];
}
