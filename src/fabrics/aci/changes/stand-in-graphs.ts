// The APIC deploys a service graph anew for each contract, and gives its devices pcTags. This does so on the copy.
import type { Gap } from '../../../model/fabric-state.js';
import { groupBy } from '../../../model/lists.js';
import { GRAPH_RELATIONS } from '../compile/contracts.js';
import { nameOfDn, tenantOf } from '../dn.js';
import { deviceOf } from '../graphs/redirect-policies.js';
import { bestMatch, partsOf } from '../graphs/service-graphs.js';
import { lastName, readTemplate, SIDES } from '../graphs/template.js';
import { type ManagedObject, targetOf } from '../managed-object.js';
import { ownerOf } from '../owner.js';
import { candidatesOf, followRelation } from './links.js';
import type { FreeIds } from './stand-in-tags.js';
import type { Tree } from './tree.js';

interface Use {
  contractDn: string;
  graphDn: string;
  instances: readonly ManagedObject[];
}

/** Where a node's connector is plugged in. Those with one `port` share a service EPG. */
interface Plug {
  node: string;
  connector: string;
  lIfCtxDn: string;
  port: string;
}

export class StandInGraphs {
  /** By port. */
  private readonly tags = new Map<string, string>();

  constructor(
    private readonly before: Tree,
    private readonly ids: FreeIds,
  ) {
    for (const { attributes } of before.ofClass('vnsEPgDef')) {
      if (attributes.lIfCtxDn && attributes.pcTag) this.tags.set(portOf(before, attributes.lIfCtxDn), attributes.pcTag);
    }
  }

  /** Deploys the graphs that were read without an instance, as an export has them. Returns whether there was any. */
  fillIn(): boolean {
    const { before } = this;
    const waiting = usesIn(before).filter(({ instances }) => instances.length === 0);
    const deployed = waiting.filter((use) => {
      const plugs = this.plugsOf(before, use);
      if (typeof plugs !== 'string') this.deploy(before, use, plugs);
      return typeof plugs !== 'string';
    });
    return deployed.length > 0;
  }

  /** Deploys the graphs that are new to a contract, or plugged in otherwise. Returns those that cannot be. */
  follow(after: Tree, edited: readonly ManagedObject[]): Gap[] {
    const touchesGraphs = edited.some(({ className }) => className.startsWith('vns'));
    const known = new Set(usesIn(this.before).map(keyOf));
    return usesIn(after).flatMap((use) => {
      const [old, plugs] = [this.plugsOf(this.before, use), this.plugsOf(after, use)];
      if (use.instances.length === 0 || JSON.stringify(old) !== JSON.stringify(plugs)) {
        for (const { dn } of use.instances) after.delete(dn);
        if (typeof plugs !== 'string') this.deploy(after, use, plugs);
      }
      if (typeof plugs !== 'string' || (known.has(keyOf(use)) && !touchesGraphs)) return [];
      return {
        subject: `Service graph ${nameOfDn(use.graphDn)} in contract ${nameOfDn(use.contractDn)}`,
        reason: plugs,
      };
    });
  }

  /** Or why the graph cannot be deployed. */
  private plugsOf(tree: Tree, { contractDn, graphDn }: Use): Plug[] | string {
    if (this.isDeleted(tree, graphDn)) return 'the graph is deleted';
    if (!tree.has(graphDn)) return 'the graph is not in the policy read';
    const { nodes, copyNodes } = readTemplate(tree, graphDn, undefined);
    if (!nodes || nodes.length + copyNodes.length === 0) return 'no nodes lead from its consumer to its provider';
    const selections = [contractDn, graphDn].flatMap((dn) => tree.childrenOf(`uni/tn-${tenantOf(dn)}`, 'vnsLDevCtx'));
    const plugs: Plug[] = [];
    for (const node of nodes) {
      const names = {
        ctrctNameOrLbl: lastName(contractDn),
        graphNameOrLbl: lastName(graphDn),
        nodeNameOrLbl: node.name,
      };
      const selection = bestMatch(selections, names)?.dn;
      const device = selection && deviceOf(tree, selection);
      if (!selection || !device) return `no device selection policy picks a device for node ${node.name}`;
      if (this.isDeleted(tree, device)) return `its device ${nameOfDn(device)} is deleted`;
      for (const { name: connector } of SIDES.map((side) => node[side])) {
        const lIfCtxDn = bestMatch(tree.childrenOf(selection, 'vnsLIfCtx'), { connNameOrLbl: connector })?.dn;
        if (!lIfCtxDn) return `no interface is selected for connector ${connector} of node ${node.name}`;
        if (this.losesDestinations(tree, lIfCtxDn))
          return `connector ${connector} of node ${node.name} would have no destination`;
        plugs.push({ node: node.name, connector, lIfCtxDn, port: portOf(tree, lIfCtxDn) });
      }
    }
    return plugs;
  }

  /** A redirect that had none before has only not been read whole. */
  private losesDestinations(tree: Tree, lIfCtxDn: string): boolean {
    const emptyIn = (own: Tree): string | undefined =>
      own
        .childrenOf(lIfCtxDn, 'vnsRsLIfCtxToSvcRedirectPol')
        .map(targetOf)
        .find((dn) => dn && own.dnsUnder(dn).length === 0);
    return emptyIn(tree) !== undefined && emptyIn(tree) !== emptyIn(this.before);
  }

  private isDeleted(tree: Tree, dn: string): boolean {
    return this.before.has(dn) && !tree.has(dn);
  }

  private deploy(tree: Tree, { contractDn, graphDn }: Use, plugs: readonly Plug[]): void {
    const instance = `uni/tn-${tenantOf(contractDn)}/GraphInst_C-[${contractDn}]-G-[${graphDn}]-S-[uni]`;
    tree.put({ className: 'vnsGraphInst', dn: instance, attributes: { configSt: 'applied' } });
    for (const { node, connector, lIfCtxDn, port } of plugs) {
      if (!this.tags.has(port)) this.tags.set(port, this.ids.take('local'));
      const dn = `${instance}/NodeInst-${node}/LegVNode-0/EPgDef-${connector}`;
      tree.put({ className: 'vnsEPgDef', dn, attributes: { lIfCtxDn, pcTag: this.tags.get(port) } });
    }
  }
}

function usesIn(tree: Tree): Use[] {
  const instances = groupBy(tree.ofClass('vnsGraphInst'), (instance) => partsOf(instance).slice(0, 2).join());
  const uses = tree.ofClass(...GRAPH_RELATIONS).flatMap((relation) => {
    const [contractDn, graphDn] = [
      ownerOf(relation.dn)?.id,
      followRelation(tree, relation) ?? candidatesOf(relation)[0],
    ];
    return contractDn && graphDn ? { contractDn, graphDn } : [];
  });
  return [...groupBy(uses, keyOf)].map(([key, [use]]) => ({ ...use!, instances: instances.get(key) ?? [] }));
}

function keyOf({ contractDn, graphDn }: Omit<Use, 'instances'>): string {
  return [contractDn, graphDn].join();
}

/** A device's interface, in a bridge domain or an L3Out. */
function portOf(tree: Tree, lIfCtxDn: string): string {
  const relations = tree.childrenOf(lIfCtxDn, 'vnsRsLIfCtxToLIf', 'vnsRsLIfCtxToBD', 'vnsRsLIfCtxToInstP');
  return relations.map(targetOf).sort().join() || lIfCtxDn;
}
