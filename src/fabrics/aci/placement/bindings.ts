import { append } from '../../../model/lists.js';
import { bracketed, nodeOf, nodesOfPath, parentDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';
import { LearntEndpoints } from './endpoints.js';
import { type Hosts, hostsBy, type PlacementEvidence } from './evidence.js';

/** An EPG on a leaf, by a static binding or as the APIC has resolved it. */
interface Attachment {
  leaves: readonly string[];
  /** `instrImedcy`; empty where the object has none. */
  immediacy: string;
}

const BINDING_CLASSES = ['fvRsPathAtt', 'fvRsDomAtt', 'infraRsFuncToEpg'];

const known = new WeakMap<Inventory, Bindings>();

/** Made once for an inventory, since the list of leaves needs them before the compiler does. */
export function bindingsOf(inventory: Inventory): Bindings {
  return known.get(inventory) ?? known.set(inventory, new Bindings(inventory)).get(inventory)!;
}

/** What the data says about where EPGs are deployed, each by the DN of its EPG. */
export class Bindings {
  readonly endpoints: LearntEndpoints;
  /** With fvLocale the APIC says where it wants each EPG, so one that has none is nowhere. */
  readonly hasLocales: boolean;
  private readonly resolved = new Map<string, Attachment[]>();
  private readonly statics = new Map<string, Attachment[]>();
  /** VMM domains and access profiles, which name no leaf. */
  private readonly dynamic = new Map<string, ManagedObject[]>();
  /** A physical domain's own immediacy decides nothing. It only shows that some other binding is meant. */
  private readonly inPhysicalDomain = new Set<string>();
  /** By the DN of the L3Out. */
  private readonly borderLeaves = new Map<string, string[]>();

  constructor(private readonly inventory: Inventory) {
    this.endpoints = new LearntEndpoints(inventory);
    this.hasLocales = inventory.ofClass('fvLocale').length > 0;
    for (const object of inventory.ofClass('fvLocale', 'fvIfConn', 'vlanCktEp', 'vzToEPg')) {
      const [epg, leaf] = resolutionOf(object);
      if (epg && leaf) append(this.resolved, epg, { leaves: [leaf], immediacy: wordOf(object, 'instrImedcy') });
    }
    for (const binding of inventory.ofClass('fvRsPathAtt', 'fvRsNodeAtt')) {
      const attachment = { leaves: nodesOfPath(targetOf(binding)), immediacy: wordOf(binding, 'instrImedcy') };
      append(this.statics, parentDn(binding.dn), attachment);
    }
    for (const binding of inventory.ofClass('fvRsDomAtt', 'fvRsAepAtt')) {
      if (/^uni\/(phys|l2dom|l3dom|fc)-/.test(targetOf(binding))) this.inPhysicalDomain.add(parentDn(binding.dn));
      else append(this.dynamic, parentDn(binding.dn), binding);
    }
    for (const profile of inventory.ofClass('infraRsFuncToEpg')) append(this.dynamic, targetOf(profile), profile);
    for (const node of inventory.ofClass('l3extRsNodeL3OutAtt')) {
      for (const leaf of nodesOfPath(targetOf(node))) append(this.borderLeaves, parentDn(parentDn(node.dn)), leaf);
    }
  }

  /** Every node that the policy puts a tenant's EPG on. Those of management and infra are on spines and APICs too. */
  nodes(): Set<string> {
    const ofTenants = <Value>(byDn: Map<string, Value[]>): Value[] =>
      [...byDn].flatMap(([dn, values]) => (dn.includes('/mgmtp-') || tenantOf(dn) === 'infra' ? [] : values));
    const attached = [...ofTenants(this.resolved), ...ofTenants(this.statics)].flatMap(({ leaves }) => leaves);
    return new Set([...attached, ...ofTenants(this.borderLeaves), ...this.endpoints.nodes()]);
  }

  resolvedTo(dn: string): string[] {
    return leavesOf(this.resolved.get(dn));
  }

  /** An L3Out has no immediacy to set. */
  hostsOfExternal(dn: string, leaves: ReadonlySet<string>): Hosts {
    const borders = new Set([...this.resolvedTo(dn), ...(this.borderLeaves.get(parentDn(dn)) ?? [])]);
    const isUnplaced = borders.size === 0 && this.lacksPlacement('l3extRsNodeL3OutAtt');
    const candidates = isUnplaced ? leaves : [...borders].filter((leaf) => leaves.has(leaf));
    return hostsBy(candidates, () => (isUnplaced ? 'placement-unread' : 'border'));
  }

  hostsOfEpg(dn: string, leaves: ReadonlySet<string>): Hosts {
    const learnt = this.endpoints.leavesOf(dn);
    const attachments = [...(this.resolved.get(dn) ?? []), ...(this.statics.get(dn) ?? [])];
    const immediate = new Set(leavesOf(attachments.filter(({ immediacy }) => immediacy === 'immediate')));
    const lazy = new Set(leavesOf(attachments.filter(({ immediacy }) => immediacy === 'lazy')));
    const bound = new Set(leavesOf(this.statics.get(dn)));
    const resolved = new Set(this.resolvedTo(dn));
    const dynamic = this.dynamic.get(dn) ?? [];
    const immediates = dynamic.filter((one) => wordOf(one, 'instrImedcy') === 'immediate').length;
    const allImmediate = dynamic.length > 0 && immediates === dynamic.length;
    const lazyLocales = new Set(leavesOf(this.resolved.get(dn)?.filter(({ immediacy }) => immediacy === 'lazy')));
    const onDemand = this.endpoints.areKnown(dn) ? 'no-endpoint' : 'endpoints-unread';

    const evidenceOn = (leaf: string): PlacementEvidence => {
      if (immediate.has(leaf) || (allImmediate && resolved.has(leaf) && !bound.has(leaf))) return 'immediate';
      if (learnt.has(leaf)) return 'learnt';
      // Only the APIC's own word on a leaf tells which of several bindings lead there.
      if (immediates > 0 && resolved.has(leaf) && !lazyLocales.has(leaf)) return 'bindings-differ';
      if (bound.has(leaf)) return onDemand;
      if (!resolved.has(leaf)) return dynamic.length > 0 && immediates === 0 ? onDemand : 'placement-unread';
      if (dynamic.length > 0 || lazy.has(leaf)) return onDemand;
      return this.withoutBinding(dn, onDemand);
    };
    const placed = [...learnt, ...bound, ...resolved];
    const candidates = this.couldBeAnywhere(dn, placed.length > 0) ? leaves : placed.filter((leaf) => leaves.has(leaf));
    return hostsBy(candidates, evidenceOn);
  }

  /** The leaves that share all of the EPG's ports on `leaf`, so that whatever is learnt there is learnt on them too. */
  vpcPeersOf(dn: string, leaf: string): string[] {
    const [first, ...rest] = (this.statics.get(dn) ?? []).filter(({ leaves }) => leaves.includes(leaf));
    if (!first || this.dynamic.has(dn)) return [];
    return first.leaves.filter((peer) => peer !== leaf && rest.every(({ leaves }) => leaves.includes(peer)));
  }

  /** For a leaf that the EPG is resolved to, although none of the bindings read leads there. */
  private withoutBinding(dn: string, onDemand: PlacementEvidence): PlacementEvidence {
    if (!this.inPhysicalDomain.has(dn) && !this.inventory.lacks('fvRsDomAtt')) return 'immediate';
    return BINDING_CLASSES.some((className) => this.inventory.lacks(className)) ? 'bindings-unread' : onDemand;
  }

  private couldBeAnywhere(dn: string, isPlaced: boolean): boolean {
    if (this.hasLocales) return false;
    if (this.dynamic.has(dn)) return true;
    if (this.statics.has(dn)) return false;
    if (this.inPhysicalDomain.has(dn) || this.inventory.lacks('fvRsPathAtt')) return true;
    return !isPlaced && this.lacksPlacement('fvRsDomAtt');
  }

  /** Whether an EPG with no binding of `className` may still be deployed. */
  private lacksPlacement(className: string): boolean {
    return !this.hasLocales && (this.statics.size === 0 || this.inventory.lacks(className));
  }
}

function leavesOf(attachments: readonly Attachment[] = []): string[] {
  return attachments.flatMap(({ leaves }) => leaves);
}

/** The EPG and the leaf in the APIC's fvLocale and fvIfConn, or in the leaf's own resolved model. */
function resolutionOf({ className, dn, attributes }: ManagedObject): [epg?: string, leaf?: string] {
  if (className === 'vlanCktEp') return [attributes.epgDn, nodeOf(dn)];
  if (className === 'vzToEPg') return [bracketed(dn.slice(dn.indexOf('/epgCont-'))), nodeOf(dn)];
  return [bracketed(dn), /\]\/node-(\d+)/.exec(dn)?.[1]];
}
