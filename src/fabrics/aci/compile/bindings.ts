import { bracketed, nodesOfPath, parentDn } from '../dn.js';
import { append, type Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import type { Hosts } from './expectations.js';

export const NOWHERE: Hosts = { required: [], possible: [], unknown: [] };

/** What the data says about where EPGs are deployed, each by the DN of its EPG. */
export class Bindings {
  private readonly locales = new Map<string, string[]>();
  private readonly endpoints = new Map<string, string[]>();
  private readonly statics = new Map<string, { leaf: string; onDemand: boolean }[]>();
  private readonly domains = new Map<string, ManagedObject[]>();
  /** By the DN of the L3Out. */
  private readonly borderLeaves = new Map<string, string[]>();

  constructor(inventory: Inventory) {
    for (const { dn } of inventory.ofClass('fvLocale')) {
      append(this.locales, bracketed(dn) ?? '', dn.slice(dn.lastIndexOf('-') + 1));
    }
    for (const binding of inventory.ofClass('fvRsPathAtt', 'fvRsNodeAtt')) {
      for (const leaf of nodesOfPath(targetOf(binding))) {
        append(this.statics, parentDn(binding.dn), { leaf, onDemand: isOnDemand(binding) });
      }
    }
    for (const domain of inventory.ofClass('fvRsDomAtt')) append(this.domains, parentDn(domain.dn), domain);
    for (const profile of inventory.ofClass('infraRsFuncToEpg')) append(this.domains, targetOf(profile), profile);
    for (const node of inventory.ofClass('l3extRsNodeL3OutAtt')) {
      for (const leaf of nodesOfPath(targetOf(node))) append(this.borderLeaves, parentDn(parentDn(node.dn)), leaf);
    }
    for (const endpoint of inventory.ofClass('fvCEp')) this.addEndpoint(inventory, endpoint);
  }

  /** With fvLocale the APIC says where it wants each EPG, so one that has none is nowhere. */
  get complete(): boolean {
    return this.locales.size > 0;
  }

  /** Every node that the policy puts something on. */
  nodes(): Set<string> {
    const bound = [...this.statics.values()].flatMap((bindings) => bindings.map(({ leaf }) => leaf));
    return new Set([...[...this.locales.values(), ...this.borderLeaves.values()].flat(), ...bound]);
  }

  /** An EPG must have its rules where a binding is immediate or an endpoint is attached. Undefined: it can be anywhere. */
  hostsOf(dn: string, leaves: ReadonlySet<string>): Hosts | undefined {
    const located = new Set(this.locales.get(dn) ?? (this.complete ? [] : this.borderLeaves.get(parentDn(dn))));
    const attached = this.leavesWithEndpoints([dn]);
    const statics = this.statics.get(dn) ?? [];
    const placed = new Set([...located, ...attached, ...statics.map(({ leaf }) => leaf)]);
    if (placed.size === 0) return this.couldBeAnywhere(dn) ? undefined : NOWHERE;

    const immediate = new Set(statics.filter(({ onDemand }) => !onDemand).map(({ leaf }) => leaf));
    const bound = new Set(statics.map(({ leaf }) => leaf));
    const domainsAreImmediate = !this.domains.get(dn)?.some(isOnDemand);
    const isRequired = (leaf: string): boolean => {
      if (located.size > 0 && !located.has(leaf)) return false;
      return attached.has(leaf) || (bound.has(leaf) ? immediate.has(leaf) : domainsAreImmediate);
    };
    const hosts = [...placed].filter((leaf) => leaves.has(leaf)).sort();
    return { ...NOWHERE, required: hosts.filter(isRequired), possible: hosts.filter((leaf) => !isRequired(leaf)) };
  }

  /** The leaves that have learnt an endpoint of any of these EPGs or ESGs. */
  leavesWithEndpoints(dns: readonly string[]): Set<string> {
    return new Set(dns.flatMap((dn) => this.endpoints.get(dn) ?? []));
  }

  private addEndpoint(inventory: Inventory, endpoint: ManagedObject): void {
    // An endpoint that only a VM manager has reported has sent no packet yet.
    if (!(wordOf(endpoint, 'lcC') || 'learned').includes('learned')) return;
    const parts = [endpoint, ...inventory.childrenOf(endpoint.dn, 'fvIp', 'fvRsCEpToPathEp')];
    const groups = [parentDn(endpoint.dn), ...parts.flatMap(({ attributes }) => attributes.esgUsegDn || [])];
    for (const leaf of parts.flatMap((part) => nodesOfPath(part.attributes.fabricPathDn || targetOf(part)))) {
      for (const group of groups) append(this.endpoints, group, leaf);
    }
  }

  private couldBeAnywhere(dn: string): boolean {
    return !this.complete && (this.statics.size === 0 || this.domains.has(dn));
  }
}

/** Hosts of several EPGs together, with each leaf in the first list that names it. */
export function joinHosts(all: readonly Hosts[]): Hosts {
  const taken = new Set<string>();
  const take = (need: keyof Hosts): string[] => {
    const leaves = [...new Set([...new Set(all)].flatMap((hosts) => hosts[need]))].filter((leaf) => !taken.has(leaf));
    for (const leaf of leaves) taken.add(leaf);
    return leaves.sort();
  };
  return { required: take('required'), possible: take('possible'), unknown: take('unknown') };
}

export function targetOf({ dn, attributes }: ManagedObject): string {
  return attributes.tDn || (bracketed(dn) ?? '');
}

function isOnDemand(binding: ManagedObject): boolean {
  return wordOf(binding, 'instrImedcy') === 'lazy';
}
