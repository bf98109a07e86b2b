import { entryAttributes, type LeafTables, renderLeaf, ruleRn, type ZoningRule } from './leaves.js';
import { type ApicObject, ApicTree } from './tree.js';

const FORMED = { state: 'formed', stateQual: 'none', tType: 'name', annotation: '', modTs: 'never', uid: '15374' };
const SCOPE = '2490370';

/** What brings a lost rule back: any write to its relation, a relation that is created anew, or nothing. */
type Cure = 'post' | 'restore' | 'nothing';

/** The fabric behind the stand-in: one tenant, `shop`, with one VRF, and leaves that can go wrong. */
export class StandInFabric extends ApicTree {
  private lastTag = 16_400;
  private lastFilterId = 10;
  private lastRecord = 4_000_000_000;
  private readonly lost = new Map<string, { leaf: string; rule: ZoningRule; cure: Cure; refused: boolean }>();
  private readonly frozen = new Map<string, LeafTables>();

  constructor(leaves: readonly string[]) {
    super();
    const controller = 'topology/pod-1/node-1';
    this.put('fabricNode', controller, { id: '1', name: 'apic1', role: 'controller', fabricSt: 'commissioned' });
    this.put('infraWiNode', `${controller}/av/node-1`, { id: '1', nodeName: 'apic1', health: 'fully-fit' });
    for (const id of leaves) {
      this.put('fabricNode', `topology/pod-1/node-${id}`, { id, name: `leaf${id}`, role: 'leaf', fabricSt: 'active' });
      this.setCamUsage(id, 100);
    }
    this.put('fvTenant', 'uni/tn-shop', { name: 'shop' });
    this.put('fvAp', 'uni/tn-shop/ap-app', { name: 'app' });
    const enforced = { pcEnfPref: 'enforced', pcEnfDir: 'ingress' };
    this.put('fvCtx', 'uni/tn-shop/ctx-prod', { name: 'prod', scope: SCOPE, pcTag: '16386', ...enforced });
    this.put('fvBD', 'uni/tn-shop/BD-main', { name: 'main', scope: SCOPE, pcTag: '16387' });
    this.put('fvRsCtx', 'uni/tn-shop/BD-main/rsctx', { ...FORMED, tnFvCtxName: 'prod', tDn: 'uni/tn-shop/ctx-prod' });
  }

  addEpg(name: string, leaves: readonly string[]): string {
    const usual = { pcEnfPref: 'unenforced', prefGrMemb: 'exclude', shutdown: 'no', configSt: 'applied' };
    const dn = this.put('fvAEPg', epgDn(name), { ...usual, name, scope: SCOPE, pcTag: String(++this.lastTag) });
    this.put('fvRsBd', `${dn}/rsbd`, { ...FORMED, tnFvBDName: 'main', tDn: 'uni/tn-shop/BD-main' });
    for (const id of leaves) {
      const tDn = `topology/pod-1/paths-${id}/pathep-[eth1/1]`;
      this.put('fvRsPathAtt', `${dn}/rspathAtt-[${tDn}]`, { tDn, instrImedcy: 'immediate', encap: 'vlan-10' });
      this.put('fvLocale', `uni/epp/fv-[${dn}]/node-${id}`, { id });
    }
    return dn;
  }

  /** A filter named like `tcp-700`. */
  addFilter(port: number): string {
    const name = `tcp-${port}`;
    const dn = `uni/tn-shop/flt-${name}`;
    if (this.get(dn)) return dn;
    this.put('vzFilter', dn, { name, fwdId: String(++this.lastFilterId), revId: String(++this.lastFilterId) });
    const ports = { dFromPort: String(port), dToPort: String(port) };
    this.put('vzEntry', `${dn}/e-main`, entryAttributes({ name: 'main', etherT: 'ip', prot: 'tcp', ...ports }));
    return dn;
  }

  addContract(
    name: string,
    consumers: readonly string[],
    providers: readonly string[],
    ports: readonly number[],
  ): string {
    const dn = this.put('vzBrCP', `uni/tn-shop/brc-${name}`, { name, scope: 'context', intent: 'install' });
    this.put('vzSubj', `${dn}/subj-main`, { name: 'main', revFltPorts: 'yes' });
    for (const port of ports) this.addToContract(name, port);
    for (const epg of consumers) this.relate('fvRsCons', `${epgDn(epg)}/rscons-${name}`, { tnVzBrCPName: name });
    for (const epg of providers) this.relate('fvRsProv', `${epgDn(epg)}/rsprov-${name}`, { tnVzBrCPName: name });
    return dn;
  }

  addToContract(contract: string, port: number, action = 'permit'): string {
    this.addFilter(port);
    const dn = `uni/tn-shop/brc-${contract}/subj-main/rssubjFiltAtt-tcp-${port}`;
    return this.relate('vzRsSubjFiltAtt', dn, { tnVzFilterName: `tcp-${port}`, action });
  }

  /** Creates or changes a relation by name, with the defaults and the read-only attributes that the APIC adds. */
  relate(className: string, dn: string, attributes: Record<string, string>): string {
    const { tnVzBrCPName, tnVzFilterName } = attributes;
    const tDn = tnVzBrCPName ? `uni/tn-shop/brc-${tnVzBrCPName}` : `uni/tn-shop/flt-${tnVzFilterName}`;
    const defaults: Record<string, string> = tnVzBrCPName
      ? { prio: 'unspecified' }
      : { action: 'permit', directives: '' };
    const resolved: Record<string, string> = this.get(tDn) ? { tDn } : { tDn: '', state: 'missing-target' };
    return this.put(className, dn, this.get(dn) ? attributes : { ...FORMED, ...defaults, ...attributes, ...resolved });
  }

  setCamUsage(leaf: string, used: number, capacity = 64_000): void {
    const dn = `topology/pod-1/node-${leaf}/sys/eqptcapacity/CDeqptcapacityPolUsage5min`;
    this.put('eqptcapacityPolUsage5min', dn, { polUsageCum: String(used), polUsageCapCum: String(capacity) });
  }

  logChange(affected: string, ind: string, at = Date.now(), user = 'deploy-bot'): void {
    const id = String(++this.lastRecord);
    this.put('aaaModLR', `subj-[${affected}]/mod-${id}`, { id, affected, ind, user, created: apicTime(at), descr: '' });
  }

  raiseFault(parent: string, code: string, descr: string, at = Date.now()): string {
    const times = { created: apicTime(at), lastTransition: apicTime(at) };
    return this.put('faultInst', `${parent}/fault-${code}`, { code, descr, severity: 'major', lc: 'raised', ...times });
  }

  /** Takes the rules of a port's filter off a leaf. `refused` keeps them listed, as the hardware's refusal does. */
  loseRules(leaf: string, port: number, { cure = 'restore' as Cure, refused = false } = {}): void {
    const { fwdId, revId } = this.get(`uni/tn-shop/flt-tcp-${port}`)!.attributes;
    for (const [rn, rule] of renderLeaf(this, leaf).rules) {
      if ([fwdId, revId].includes(rule.fltId)) this.lost.set(`${leaf} ${rn}`, { leaf, rule, cure, refused });
    }
    this.version++;
  }

  /** The leaf keeps its present rules, whatever the policy does, until the returned function is called. */
  holdBack(leaf: string): () => void {
    this.frozen.set(leaf, renderLeaf(this, leaf));
    return () => {
      this.frozen.delete(leaf);
      this.version++;
    };
  }

  /** A rule that has left the policy is no longer lost, so it is programmed when it comes back. */
  afterWrite(): void {
    for (const [key, { leaf, rule, cure }] of this.lost) {
      const gone = cure === 'restore' && !renderLeaf(this, leaf).rules.has(ruleRn(rule));
      if (gone || cure === 'post') this.lost.delete(key);
    }
  }

  onLeaf(leaf: string, className: string): Pick<ApicObject, 'className' | 'dn' | 'attributes'>[] {
    const { rules, filters } = this.frozen.get(leaf) ?? renderLeaf(this, leaf);
    const root = `topology/pod-1/node-${leaf}/sys/actrl`;
    if (className === 'actrlEntry') {
      return [...filters].flatMap(([id, entries]) =>
        entries.map((entry, index) => {
          const name = `${id}_${index}`;
          return { className, dn: `${root}/filt-${id}/ent-${name}`, attributes: { ...entry, name } };
        }),
      );
    }
    return [...rules].flatMap(([rn, rule], index) => {
      const lost = this.lost.get(`${leaf} ${rn}`);
      if (lost && !lost.refused) return [];
      const state = lost && { operSt: 'disabled', operStQual: 'hwprog-fail-tcam-full' };
      return [{ className, dn: `${root}/${rn}`, attributes: { ...rule, ...state, id: String(4096 + index) } }];
    });
  }
}

export function epgDn(name: string): string {
  return `uni/tn-shop/ap-app/epg-${name}`;
}

/** The stand-in's clock is seven hours behind UTC, as a real APIC's may be. */
export function apicTime(at: number): string {
  return new Date(at - 7 * 3_600_000).toISOString().replace('Z', '-07:00');
}

/** Web on leaf 101 reaches app on 102 by tcp/8080, and app reaches db on 103 by tcp/5432 and tcp/700. */
export function shopFabric(): StandInFabric {
  const fabric = new StandInFabric(['101', '102', '103']);
  fabric.addEpg('web', ['101']);
  fabric.addEpg('app', ['102']);
  fabric.addEpg('db', ['103']);
  fabric.addContract('web-app', ['web'], ['app'], [8080]);
  fabric.addContract('app-db', ['app'], ['db'], [5432, 700]);
  return fabric;
}
