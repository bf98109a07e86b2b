// An ESG has no bindings. Its rules are due wherever one of its endpoints is learnt.

import { addressTest, isAddress, readPrefix } from '../../../io/prefix.js';
import { append } from '../../../model/lists.js';
import { bracketed } from '../dn.js';
import type { Inventory } from '../inventory.js';
import type { ManagedObject } from '../managed-object.js';
import type { Bindings } from './bindings.js';
import { type Hosts, hostsBy, leavesIn, type PlacementEvidence } from './evidence.js';

interface Member {
  dn: string;
  hosts: Hosts;
}

interface Subnet {
  esg: string;
  length: number;
  holds(address: string): boolean;
}

/** The hosts of each ESG of one VRF, by DN. `epgs` are the VRF's EPGs. */
export function hostsOfEsgs(
  inventory: Inventory,
  bindings: Bindings,
  esgs: readonly string[],
  epgs: readonly Member[],
  leaves: ReadonlySet<string>,
): Map<string, Hosts> {
  if (esgs.length === 0) return new Map();
  const selectors = new Selectors(inventory, esgs);
  const learnt = new Map<string | undefined, string[]>();
  for (const { dn } of epgs) {
    for (const endpoint of bindings.endpoints.of(dn)) {
      for (const esg of selectors.esgsOf(dn, endpoint.parts))
        for (const leaf of endpoint.leaves) append(learnt, esg, leaf);
    }
  }
  const unclassified = new Set(learnt.get(undefined));
  const ofVrf = epgs.flatMap(({ hosts }) => leavesIn(hosts));
  const unread = epgs.filter(({ dn }) => !bindings.endpoints.areKnown(dn));

  const hostsOf = (esg: string): Hosts => {
    const own = new Set(learnt.get(esg));
    const resolved = bindings.resolvedTo(esg);
    const known = [...own, ...(resolved.length > 0 ? resolved : ofVrf)].filter((leaf) => leaves.has(leaf));
    if (known.length === 0 && !bindings.hasLocales) return hostsBy(leaves, () => 'placement-unread');
    const sources = unread.filter(({ dn }) => selectors.maySelectFrom(esg, dn));
    const unseen = new Set(sources.flatMap(({ hosts }) => leavesIn(hosts)));
    if (!bindings.endpoints.areKnown(esg)) for (const leaf of resolved) unseen.add(leaf);
    return hostsBy(known, (leaf): PlacementEvidence => {
      if (own.has(leaf)) return 'learnt';
      if (unseen.has(leaf)) return 'endpoints-unread';
      return unclassified.has(leaf) && selectors.needsApic(esg) ? 'members-unread' : 'no-endpoint';
    });
  };
  return new Map(esgs.map((esg) => [esg, hostsOf(esg)]));
}

export function selectedBy({ dn, attributes }: ManagedObject): string {
  return attributes.matchEpgDn ?? bracketed(dn) ?? '';
}

/** Sorts the endpoints of one VRF into its ESGs. */
class Selectors {
  private readonly byEpg = new Map<string, string>();
  /** Longest first. */
  private readonly subnets: Subnet[] = [];
  /** ESGs whose members only the APIC can name, such as those that select by tag. */
  private readonly opaque = new Set<string>();
  private readonly byEpgAlone = new Set<string>();
  private readonly apicNamesEsgs: boolean;

  constructor(inventory: Inventory, esgs: readonly string[]) {
    this.apicNamesEsgs = inventory
      .ofClass('fvCEp', 'fvIp')
      .some(({ attributes }) => attributes.esgUsegDn !== undefined);
    for (const esg of esgs) {
      const ofEpgs = inventory.childrenOf(esg, 'fvEPgSelector');
      const others = inventory.childrenOf(esg, 'fvEPSelector', 'fvTagSelector');
      for (const selector of ofEpgs) this.byEpg.set(selectedBy(selector), esg);
      const subnets = others.flatMap((selector) => subnetOf(esg, selector) ?? []);
      this.subnets.push(...subnets);
      if (others.length === 0 && ofEpgs.length > 0) this.byEpgAlone.add(esg);
      const lacksAddresses = subnets.length > 0 && inventory.ofClass('fvIp').length === 0 && inventory.lacks('fvIp');
      const lacksSelectors = others.length + ofEpgs.length === 0 && inventory.lacks('fvEPSelector');
      if (subnets.length < others.length || lacksAddresses || lacksSelectors) this.opaque.add(esg);
    }
    this.subnets.sort((a, b) => b.length - a.length);
  }

  /** The APIC's own word comes first, then the address, then the EPG. Undefined stands for an ESG that is not known. */
  esgsOf(epg: string, parts: readonly ManagedObject[]): (string | undefined)[] {
    const named = parts.flatMap(({ attributes }) => attributes.esgUsegDn || []);
    if (named.length > 0) return named;
    const addresses = parts.flatMap(({ dn, className, attributes }) =>
      className === 'fvIp'
        ? (attributes.addr ?? bracketed(dn.slice(dn.lastIndexOf('/ip-'))) ?? [])
        : (attributes.ip ?? []),
    );
    const byAddress = addresses.map((address) => this.subnets.find((subnet) => subnet.holds(address))?.esg);
    const found = byAddress.filter((esg) => esg !== undefined);
    const esgs = found.length > 0 ? found : [this.byEpg.get(epg)].filter((esg) => esg !== undefined);
    return this.apicNamesEsgs ? esgs : [...esgs, undefined];
  }

  maySelectFrom(esg: string, epg: string): boolean {
    return !this.byEpgAlone.has(esg) || this.byEpg.get(epg) === esg;
  }

  needsApic(esg: string): boolean {
    return this.opaque.has(esg);
  }
}

/** Reads `ip=='10.0.1.0/24'`. */
function subnetOf(esg: string, { attributes }: ManagedObject): Subnet | undefined {
  const prefix = readPrefix(/^ip ?== ?'([^']+)'$/.exec(attributes.matchExpression ?? '')?.[1] ?? '');
  if (!prefix) return undefined;
  const isInside = addressTest(prefix);
  return {
    esg,
    length: prefix.length,
    holds: (address) => isAddress(address) && address !== '0.0.0.0' && isInside(address),
  };
}
