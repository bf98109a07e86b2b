// Joins a graph's template, its device selection policies and its deployed instance into a Chain.
import { groupBy } from '../../../model/lists.js';
import type { ObjectIndex } from '../../../model/policy.js';
import { SCOPE_BITS, TAG_BITS } from '../../../model/rule.js';
import type { Compilation } from '../compile/compilation.js';
import type { Group, Vrf } from '../compile/group.js';
import type { Vrfs } from '../compile/vrfs.js';
import { bracketed, nameOfDn, nodesOfPath, parentDn, tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { hasEnded } from '../logs/faults.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';
import type { Bindings } from '../placement/bindings.js';
import { hostsBy } from '../placement/evidence.js';
import { isGlobalTag, parseId } from '../tags.js';
import type { Chain, ChainNode, Connector } from './chain.js';
import { deviceOf, type RedirectTarget, readRedirectTargets } from './redirect-policies.js';
import { type ConnectorSide, lastName, type NodeTemplate, readTemplate, SIDES } from './template.js';

const INSTANCE = /\/GraphInst_C-\[(.+?)\]-G-\[(.+?)\]-S-\[(.+?)\]/;

/** One use of a graph. */
interface Use {
  contractDn: string;
  graphDn: string;
  instance?: ManagedObject;
  /** Where a device is taken to be when nothing says. */
  vrf: Vrf;
}

export class ServiceGraphs {
  /** By the DN of a connector's vnsLIfCtx. */
  readonly targets: ReadonlyMap<string, RedirectTarget>;
  /** By scope and tag. */
  readonly serviceEpgs = new Map<string, Group>();
  /** By the DN of a selection policy, the graph that a fault of it is about. */
  readonly owners = new Map<string, string>();
  /** The graphs and instances that are known to have failed. */
  readonly failed: ReadonlySet<string>;
  private readonly inventory: Inventory;
  private readonly instances: ReadonlyMap<string, ManagedObject[]>;
  private readonly chains = new Map<string, Chain | string>();

  constructor(
    private readonly compilation: Compilation,
    private readonly vrfs: Vrfs,
    private readonly bindings: Bindings,
    private readonly leaves: ReadonlySet<string>,
  ) {
    const { inventory } = compilation;
    this.inventory = inventory;
    this.targets = readRedirectTargets(inventory);
    this.instances = groupBy(inventory.ofClass('vnsGraphInst'), (instance) => partsOf(instance).slice(0, 2).join());
    const faulty = inventory.ofClass('faultInst').filter((fault) => !hasEnded(fault));
    const unapplied = inventory
      .ofClass('vnsGraphInst')
      .filter((instance) => wordOf(instance, 'configSt').includes('fail'));
    const holders = [...faulty, ...unapplied].map(
      ({ dn }) => /^uni\/tn-[^/]+\/(?:AbsGraph-[^/]+|GraphInst_C-.+?-S-\[.+?\])/.exec(dn)?.[0],
    );
    this.failed = new Set(holders.filter((dn) => dn !== undefined));
  }

  /** Whether every graph that a pair uses has its service EPGs, so that no other tag can be a device's. */
  get areAllRendered(): boolean {
    return [...this.chains.values()].every((chain) => typeof chain !== 'string' && isRendered(chain));
  }

  /** The chain, or why its rules cannot be predicted. */
  chainFor(contractDn: string, graphDn: string, ends: Record<ConnectorSide, Group>): Chain | string {
    const instance = instanceFor(this.instances.get([contractDn, graphDn].join()) ?? [], ends);
    const key = [contractDn, graphDn, instance?.dn, ends.provider.vrf.dn].join();
    if (!this.chains.has(key))
      this.chains.set(key, this.read({ contractDn, graphDn, instance, vrf: ends.provider.vrf }));
    return this.chains.get(key)!;
  }

  private read(use: Use): Chain | string {
    const { graphDn, instance } = use;
    const name = nameOfDn(graphDn);
    const { nodes: steps, copyNodes } = readTemplate(this.inventory, graphDn, instance);
    if (!steps) return `the order of the nodes of service graph ${name} was not read (vnsAbsConnection)`;
    if (steps.length + copyNodes.length === 0) return `service graph ${name} is not in the policy read (vnsAbsGraph)`;
    const devices = [...steps, ...copyNodes].map((node) => this.deviceFor(use, node));
    const template = this.inventory.get(graphDn);
    const chain: Chain = {
      name,
      via: [
        this.register('graph', graphDn),
        ...new Set(devices.flatMap((dn) => (dn ? this.register('device', dn) : []))),
      ],
      nodes: steps.map((node, place) => this.nodeOf(use, node, devices[place])),
      copyTarget: copyNodes.length > 0 ? nameOfDn(devices[steps.length] ?? graphDn) : undefined,
      hasContractFilters: template !== undefined && wordOf(template, 'filterBetweenNodes') === 'filters-from-contract',
    };
    // Where it has failed, the policy's redirects are due all the same.
    if (this.failed.has(graphDn) || this.failed.has(instance?.dn ?? '')) return chain;
    const isApplied = !instance || ['', 'applied'].includes(wordOf(instance, 'configSt'));
    if (isApplied && isRendered(chain)) return chain;
    return `service graph ${name} has no applied instance with pcTags in the policy read: /api/class/vnsGraphInst.json?rsp-subtree=full`;
  }

  private nodeOf(use: Use, node: NodeTemplate, deviceDn: string | undefined): ChainNode {
    const device = deviceDn ? nameOfDn(deviceDn) : `${nameOfDn(use.graphDn)}/${node.name}`;
    const selection = this.selectionFor(use, node);
    const [consumer, provider] = SIDES.map((side): Connector => {
      const { name, directConnect } = node[side];
      const deployed =
        use.instance && this.inventory.get(`${use.instance.dn}/NodeInst-${node.name}/LegVNode-0/EPgDef-${name}`);
      const choices = selection === undefined ? [] : this.inventory.childrenOf(selection, 'vnsLIfCtx');
      const context =
        this.inventory.get(deployed?.attributes.lIfCtxDn ?? '') ?? bestMatch(choices, { connNameOrLbl: name });
      // Each connector has a redirect policy of its own or none. Only where that was not read does the node's mode decide.
      const byMode = wordOf(node.object, 'routingMode') === 'redirect' ? device : undefined;
      const isRead = context !== undefined && !this.inventory.lacks('vnsRsLIfCtxToSvcRedirectPol');
      const target = isRead ? this.targets.get(context.dn)?.name : byMode;
      const tag = parseId(deployed?.attributes.pcTag, TAG_BITS);
      const epg = tag === undefined ? undefined : this.serviceEpg(use, tag, `${device}/${name}`, context, deviceDn);
      return { epg, target, directConnect };
    });
    return { device, consumer: consumer!, provider: provider! };
  }

  private selectionFor({ contractDn, graphDn, instance }: Use, node: NodeTemplate): string | undefined {
    const { inventory } = this;
    const [inForce] = instance
      ? inventory.childrenOf(`${instance.dn}/NodeInst-${node.name}`, 'vnsRsNodeInstToLDevCtx')
      : [];
    const tenants = new Set([instance?.dn ?? '', contractDn, graphDn].map(tenantOf));
    const choices = [...tenants].flatMap((tenant) => inventory.childrenOf(`uni/tn-${tenant}`, 'vnsLDevCtx'));
    const names = { ctrctNameOrLbl: lastName(contractDn), graphNameOrLbl: lastName(graphDn), nodeNameOrLbl: node.name };
    const dn = (inForce && targetOf(inForce)) || bestMatch(choices, names)?.dn;
    if (dn) this.owners.set(dn, graphDn);
    return dn;
  }

  private deviceFor(use: Use, node: NodeTemplate): string | undefined {
    return deviceOf(this.inventory, this.selectionFor(use, node) ?? '') ?? deviceOf(this.inventory, node.object.dn);
  }

  private register(type: 'graph' | 'device', dn: string): ObjectIndex {
    return this.compilation.expectations.object('contract', dn, { type });
  }

  /** Connectors on one interface share their service EPG, which is named after that interface. */
  private serviceEpg(use: Use, tag: number, fallback: string, context?: ManagedObject, deviceDn?: string): Group {
    const { inventory } = this;
    const info = inventory
      .ofClass('vnsEPpInfo')
      .find(({ dn, attributes }) => Number(attributes.pcTag) === tag && bracketed(dn) === deviceDn);
    const vrf =
      (context && this.vrfs.ofConnector(context)) ??
      this.vrfs.withScope(parseId(info?.attributes.scope, SCOPE_BITS)) ??
      use.vrf;
    const known = this.serviceEpgs.get(`${vrf.scope} ${tag}`);
    if (known) return known;

    const [toInterface] = context ? inventory.childrenOf(context.dn, 'vnsRsLIfCtxToLIf') : [];
    const name = toInterface && deviceDn ? `${nameOfDn(deviceDn)}/${lastName(targetOf(toInterface))}` : fallback;
    const dn = info?.dn ?? `${deviceDn ?? use.graphDn}/svcEpg-${vrf.scope}-${tag}`;
    const resolved = this.bindings.resolvedTo(dn);
    const ports = inventory.ofClass('vnsRsCIfPathAtt').filter((port) => port.dn.startsWith(`${deviceDn}/`));
    const leaves = (resolved.length > 0 ? resolved : ports.map(targetOf).flatMap(nodesOfPath)).filter((leaf) =>
      this.leaves.has(leaf),
    );
    const details = { name, scope: vrf.scope, tag, globalTag: isGlobalTag(tag), device: true } as const;
    const index = this.compilation.expectations.object('epg', dn, details, [...new Set(leaves)]);
    const flags = { isolated: false, preferred: false, shutDown: false, selected: false };
    const hosts = hostsBy(leaves, () => 'immediate');
    const group: Group = { dn, name, index, kind: 'service', vrf, tag, hosts, defaultRoute: 'no', ...flags };
    this.serviceEpgs.set(`${vrf.scope} ${tag}`, group);
    return group;
  }
}

export function isRendered({ nodes }: Chain): boolean {
  return nodes.every(({ consumer, provider }) => consumer.epg && provider.epg);
}

export function partsOf({ dn, attributes }: ManagedObject): [contract?: string, graph?: string, scope?: string] {
  const [, contract, graph, scope] = INSTANCE.exec(dn) ?? [];
  return [attributes.ctrctDn || contract, attributes.graphDn || graph, scope];
}

/** A contract has an instance for each VRF, profile or tenant that its scope keeps apart. */
function instanceFor(
  instances: readonly ManagedObject[],
  { consumer, provider }: Record<ConnectorSide, Group>,
): ManagedObject | undefined {
  const ofEnd = ({ dn, vrf }: Group): string[] => [parentDn(dn), vrf.dn, `uni/tn-${tenantOf(dn)}`];
  const scopes = [...ofEnd(provider), ...ofEnd(consumer), 'uni'];
  const fitting = scopes.flatMap((scope) => instances.filter((instance) => partsOf(instance)[2] === scope));
  return (
    fitting[0] ??
    instances.find((instance) => !/\/(ctx|ap)-/.test(partsOf(instance)[2] ?? '') && instances.length === 1)
  );
}

/** Of the objects whose attributes have these names or the wildcard, the one with fewest wildcards. */
export function bestMatch(objects: readonly ManagedObject[], names: Record<string, string>): ManagedObject | undefined {
  const wildcardsOf = (object: ManagedObject): number =>
    Object.entries(names).reduce((sum, [attribute, name]) => {
      if (object.attributes[attribute] === name) return sum;
      return sum + (wordOf(object, attribute) === 'any' ? 1 : Number.POSITIVE_INFINITY);
    }, 0);
  return objects
    .filter((object) => Number.isFinite(wildcardsOf(object)))
    .sort((a, b) => wildcardsOf(a) - wildcardsOf(b))[0];
}
