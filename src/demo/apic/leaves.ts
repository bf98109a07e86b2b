// How the stand-in's leaves turn policy into zoning rules. It shares no code with Scout's compiler, and knows
// only pairs within a VRF that is enforced at ingress, two-way subjects, inheritance and a firewall with one arm.
import type { ApicObject, ApicTree } from './tree.js';

type Attributes = ApicObject['attributes'];
export type RuleAttributes = Record<string, string>;

export interface LeafTables {
  /** By RN. */
  rules: Map<string, RuleAttributes>;
  /** The entries of the rules' filters, by filter id. */
  filters: Map<string, Attributes[]>;
  /** By a redirect's RN, the redirect policy that it leads to. */
  redirects: Map<string, string>;
}

const ANY_ENTRY = {
  applyToFrag: 'no',
  arpOpc: 'unspecified',
  dFromPort: 'unspecified',
  dToPort: 'unspecified',
  etherT: 'unspecified',
  icmpv4T: 'unspecified',
  icmpv6T: 'unspecified',
  matchDscp: 'unspecified',
  prot: 'unspecified',
  sFromPort: 'unspecified',
  sToPort: 'unspecified',
  stateful: 'no',
  tcpRules: '',
};

/** What a real reply carries besides, so that replies have their real size. Copying is far quicker with every key in place. */
const USUAL_RULE = {
  id: '',
  scopeId: '',
  sPcTag: '',
  dPcTag: '',
  fltId: '',
  action: '',
  prio: '',
  actrlCfgFailedBmp: '',
  actrlCfgFailedTs: '00:00:00:00.000',
  actrlCfgState: '0',
  childAction: '',
  ctrctName: '',
  descr: '',
  direction: 'uni-dir',
  intent: 'install',
  lcOwn: 'implicit',
  markDscp: 'unspecified',
  modTs: '2026-01-05T09:00:00.000+00:00',
  monPolDn: 'uni/tn-common/monepg-default',
  name: '',
  nameAlias: '',
  operSt: 'enabled',
  operStQual: '',
  qosGrp: 'unspecified',
  sessionId: '0',
  status: '',
  type: 'tenant',
};

const DEFAULT_ROUTE_TAG = '15';
const BLACK_HOLE_SCOPE = '16777200';

export function entryAttributes(attributes: Attributes): Attributes {
  return { ...ANY_ENTRY, ...attributes };
}

export function ruleAttributes(...parts: Attributes[]): Attributes {
  return Object.assign({ ...USUAL_RULE }, ...parts);
}

export function ruleRn({ scopeId, sPcTag, dPcTag, fltId }: RuleAttributes): string {
  return `scope-${scopeId}/rule-${scopeId}-s-${sPcTag}-d-${dPcTag}-f-${fltId}`;
}

export function renderLeaf(tree: ApicTree, leaf: string): LeafTables {
  const rules = new Map<string, RuleAttributes>();
  const filters = new Map<string, Record<string, string>[]>([
    ['implicit', [entryAttributes({})]],
    ['implarp', [entryAttributes({ etherT: 'arp' })]],
  ]);
  const redirects = new Map<string, string>();
  const add = (rule: RuleAttributes) => rules.set(ruleRn(rule), rule);
  const hosted = deployedOn(tree, leaf);

  for (const scopeId of new Set([BLACK_HOLE_SCOPE, ...hosted.map((epg) => epg.attributes.scope!)])) {
    const all = { scopeId, sPcTag: 'any', dPcTag: 'any' };
    add({ ...all, fltId: 'implicit', action: 'deny,log', prio: 'any_any_any' });
    add({ ...all, fltId: 'implarp', action: 'permit', prio: 'any_any_filter' });
  }
  for (const { consumer, provider, contract } of pairsOf(tree, hosted)) {
    const service = serviceOf(tree, contract);
    const [client, server] = [tagsOf(tree, consumer), tagsOf(tree, provider)];
    for (const relation of tree.below(contract).filter(({ className }) => className === 'vzRsSubjFiltAtt')) {
      const filter = tree.get(relation.attributes.tDn!);
      if (!filter) continue;
      const { fwdId = '', revId = '' } = filter.attributes;
      const entries = tree.childrenOf(filter.dn).map(({ attributes }) => attributes);
      filters.set(fwdId, entries).set(revId, entries.map(swapPorts));
      const action = service === undefined ? relation.attributes.action! : 'redir';
      const both = {
        scopeId: consumer.attributes.scope!,
        action,
        prio: 'fully_qual',
        sPcTag: '',
        dPcTag: '',
        fltId: '',
        direction: 'uni-dir',
      };
      const ways = [
        { ...both, sPcTag: client.source, dPcTag: server.destination, fltId: fwdId, direction: 'bi-dir' },
        { ...both, sPcTag: server.source, dPcTag: client.destination, fltId: revId, direction: 'uni-dir-ignore' },
      ];
      for (const rule of ways) add(rule);
      if (service === undefined) continue;
      for (const rule of ways) redirects.set(ruleRn(rule), service.redirect);
      const fromService = { ...both, action: 'permit', sPcTag: service.tag };
      filters.set('default', [entryAttributes({})]);
      add({ ...fromService, dPcTag: server.destination, fltId: 'default', prio: 'src_dst_any' });
      add({ ...fromService, dPcTag: client.destination, fltId: revId });
    }
  }
  return { rules, filters, redirects };
}

/** The EPGs whose rules the leaf holds. An on-demand one needs an endpoint there; an external one's are elsewhere. */
function deployedOn(tree: ApicTree, leaf: string): ApicObject[] {
  const hasEndpoint = (epg: ApicObject): boolean =>
    tree.childrenOf(epg.dn).some(({ attributes }) => attributes.fabricPathDn?.includes(`/paths-${leaf}/`));
  return tree
    .ofClass('fvLocale')
    .filter(({ attributes }) => attributes.id === leaf)
    .flatMap(({ dn, attributes }) => {
      const epg = tree.get(dn.slice(dn.indexOf('[') + 1, dn.lastIndexOf(']')));
      if (!epg || epg.className === 'l3extInstP') return [];
      return attributes.instrImedcy !== 'lazy' || hasEndpoint(epg) ? epg : [];
    });
}

/** What 0.0.0.0/0 matches comes in with its VRF's tag, and goes out to a fixed one. */
function tagsOf(tree: ApicTree, { className, dn, attributes }: ApicObject): { source: string; destination: string } {
  if (className !== 'l3extInstP' || !tree.get(`${dn}/extsubnet-[0.0.0.0/0]`))
    return { source: attributes.pcTag!, destination: attributes.pcTag! };
  const vrf = tree.ofClass('fvCtx').find((candidate) => candidate.attributes.scope === attributes.scope)!;
  return { source: vrf.attributes.pcTag!, destination: DEFAULT_ROUTE_TAG };
}

function serviceOf(tree: ApicTree, contract: string): { tag: string; redirect: string } | undefined {
  const { pcTag, lIfCtxDn } =
    tree.ofClass('vnsEPgDef').find(({ dn }) => dn.includes(`GraphInst_C-[${contract}]`))?.attributes ?? {};
  const redirect = pcTag && tree.get(`${lIfCtxDn}/rsLIfCtxToSvcRedirectPol`)?.attributes.tDn;
  return redirect ? { tag: pcTag, redirect } : undefined;
}

/** A leaf's destination groups, one for each redirect policy, and the relations that lead to and from them. */
export function redirectObjects(tree: ApicTree, sys: string, { redirects }: LeafTables): Omit<ApicObject, 'parent'>[] {
  return [...new Set(redirects.values())].flatMap((policy, place) => {
    const dn = `${sys}/svcredir/inst/destgrp-${place + 1}`;
    const destinations = tree
      .childrenOf(policy)
      .map(({ attributes }) => `${sys}/svcredir/inst/dest-[${attributes.ip}]-[vxlan-1]`);
    const users = [...redirects].filter(([, target]) => target === policy);
    return [
      { className: 'svcredirDestGrp', dn, attributes: { id: String(place + 1), operSt: 'enabled' } },
      ...destinations.map((tDn) => ({
        className: 'svcredirRsDestAtt',
        dn: `${dn}/rsdestAtt-[${tDn}]`,
        attributes: { tDn },
      })),
      ...users.map(([rn]) => ({
        className: 'actrlRsToRedirDestGrp',
        dn: `${sys}/actrl/${rn}/rstoRedirDestGrp`,
        attributes: { tDn: dn },
      })),
    ];
  });
}

function* pairsOf(
  tree: ApicTree,
  hosted: ApicObject[],
): Generator<{ consumer: ApicObject; provider: ApicObject; contract: string }> {
  for (const epg of hosted) {
    const own = tree.childrenOf(epg.dn);
    const inherited = own.filter(isInheritance).flatMap(({ attributes }) => tree.childrenOf(attributes.tDn!));
    for (const { className, attributes } of [...own, ...inherited]) {
      const otherSide = { fvRsCons: 'fvRsProv', fvRsProv: 'fvRsCons' }[className];
      for (const other of otherSide ? partiesTo(tree, attributes.tDn!, otherSide) : []) {
        if (other === epg) continue;
        const [consumer, provider] = className === 'fvRsCons' ? [epg, other] : [other, epg];
        yield { consumer, provider, contract: attributes.tDn! };
      }
    }
  }
}

function partiesTo(tree: ApicTree, contract: string, className: string): ApicObject[] {
  const relations = tree.relationsTo(contract).filter((relation) => relation.className === className);
  const inherited = relations.flatMap(({ parent }) => tree.relationsTo(parent).filter(isInheritance));
  return [...relations, ...inherited].map(({ parent }) => tree.get(parent)!);
}

function isInheritance({ className }: ApicObject): boolean {
  return className === 'fvRsSecInherited';
}

function swapPorts(entry: Attributes): Attributes {
  const { sFromPort, sToPort, dFromPort, dToPort } = entry;
  return { ...entry, sFromPort: dFromPort!, sToPort: dToPort!, dFromPort: sFromPort!, dToPort: sToPort! };
}
