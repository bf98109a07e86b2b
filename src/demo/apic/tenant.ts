// Writes a tenant's policy into the stand-in, with the defaults and the read-only attributes that an APIC adds.
import { entryAttributes } from './leaves.js';
import type { ApicTree } from './tree.js';

const FORMED = { state: 'formed', stateQual: 'none', tType: 'name', annotation: '', modTs: 'never', uid: '15374' };
const USUAL_EPG = { pcEnfPref: 'unenforced', prefGrMemb: 'exclude', shutdown: 'no', configSt: 'applied' };
const FIRST_SCOPE = 2_490_370;
const SCOPE_STEP = 32_768;

/** A tenant with one VRF, `prod`, and one bridge domain. An EPG is named `profile/name`, or `name` in the profile `app`. */
export class Tenant {
  readonly dn: string;
  readonly scope: string;
  private lastTag = 16_400;

  constructor(
    readonly tree: ApicTree,
    name: string,
  ) {
    this.scope = String(FIRST_SCOPE + SCOPE_STEP * tree.ofClass('fvCtx').length);
    this.dn = tree.put('fvTenant', `uni/tn-${name}`, { name });
    const { dn, scope } = this;
    tree.put('fvCtx', `${dn}/ctx-prod`, {
      name: 'prod',
      scope,
      pcTag: '16386',
      pcEnfPref: 'enforced',
      pcEnfDir: 'ingress',
    });
    tree.put('fvBD', `${dn}/BD-main`, { name: 'main', scope, pcTag: '16387' });
    this.point('fvRsCtx', `${dn}/BD-main/rsctx`, `${dn}/ctx-prod`, { tnFvCtxName: 'prod' });
  }

  /** Also takes a DN, such as that of an external EPG. */
  epgDn(name: string): string {
    if (name.startsWith('uni/')) return name;
    return `${this.dn}/ap-${name.includes('/') ? name.replace('/', '/epg-') : `app/epg-${name}`}`;
  }

  /** An EPG with a static path on each leaf, deployed at once. */
  addEpg(name: string, leaves: readonly string[]): string {
    const dn = this.addBareEpg(name);
    for (const id of leaves) {
      const tDn = pathOn(id);
      this.tree.put('fvRsPathAtt', `${dn}/rspathAtt-[${tDn}]`, { tDn, instrImedcy: 'immediate', encap: 'vlan-10' });
      this.tree.put('fvLocale', `uni/epp/fv-[${dn}]/node-${id}`, { id });
    }
    return dn;
  }

  /** An EPG of virtual machines. It is resolved to its hypervisors' leaves, and deployed where an endpoint is learnt. */
  addOnDemandEpg(name: string, leaves: readonly string[]): string {
    const dn = this.addBareEpg(name);
    const domain = 'uni/vmmp-VMware/dom-vcenter';
    this.point('fvRsDomAtt', `${dn}/rsdomAtt-[${domain}]`, domain, { instrImedcy: 'lazy', resImedcy: 'immediate' });
    for (const id of leaves) this.tree.put('fvLocale', `uni/epp/fv-[${dn}]/node-${id}`, { id, instrImedcy: 'lazy' });
    return dn;
  }

  learn(epg: string, leaf: string, addr: string): void {
    const octets = addr.split('.').map((octet) => Number(octet).toString(16).padStart(2, '0').toUpperCase());
    const mac = ['02', '00', ...octets].join(':');
    const dn = this.tree.put('fvCEp', `${this.epgDn(epg)}/cep-${mac}`, {
      mac,
      lcC: 'learned',
      fabricPathDn: pathOn(leaf),
    });
    this.tree.put('fvIp', `${dn}/ip-[${addr}]`, { addr });
    this.point('fvRsCEpToPathEp', `${dn}/rscEpToPathEp-[${pathOn(leaf)}]`, pathOn(leaf), { lcC: 'learned' });
  }

  /** An external EPG behind the tenant's L3Out, `wan`. */
  addExternalEpg(name: string, subnet: string, borderLeaves: readonly string[]): string {
    const { tree, scope } = this;
    const out = tree.put('l3extOut', `${this.dn}/out-wan`, { name: 'wan' });
    this.point('l3extRsEctx', `${out}/rsectx`, `${this.dn}/ctx-prod`, { tnFvCtxName: 'prod' });
    const dn = tree.put('l3extInstP', `${out}/instP-${name}`, {
      name,
      scope,
      pcTag: this.newTag(),
      prefGrMemb: 'exclude',
    });
    tree.put('l3extSubnet', `${dn}/extsubnet-[${subnet}]`, { ip: subnet, scope: 'import-security' });
    for (const id of borderLeaves) {
      const node = `topology/pod-1/node-${id}`;
      this.point('l3extRsNodeL3OutAtt', `${out}/lnodep-border/rsnodeL3OutAtt-[${node}]`, node);
      tree.put('fvLocale', `uni/epp/rtd-[${dn}]/node-${id}`, { id });
    }
    return dn;
  }

  /** A filter named like `tcp-700`. */
  addFilter(port: number): string {
    const name = `tcp-${port}`;
    const dn = `${this.dn}/flt-${name}`;
    if (this.tree.get(dn)) return dn;
    this.tree.put('vzFilter', dn, { name, fwdId: this.tree.newFilterId(), revId: this.tree.newFilterId() });
    const ports = { dFromPort: String(port), dToPort: String(port) };
    this.tree.put('vzEntry', `${dn}/e-main`, entryAttributes({ name: 'main', etherT: 'ip', prot: 'tcp', ...ports }));
    return dn;
  }

  addContract(
    name: string,
    consumers: readonly string[],
    providers: readonly string[],
    ports: readonly number[],
  ): string {
    const dn = this.tree.put('vzBrCP', `${this.dn}/brc-${name}`, { name, scope: 'context', intent: 'install' });
    this.tree.put('vzSubj', `${dn}/subj-main`, { name: 'main', revFltPorts: 'yes' });
    for (const port of ports) this.addToContract(name, port);
    for (const epg of consumers)
      relate(this.tree, 'fvRsCons', `${this.epgDn(epg)}/rscons-${name}`, { tnVzBrCPName: name });
    for (const epg of providers)
      relate(this.tree, 'fvRsProv', `${this.epgDn(epg)}/rsprov-${name}`, { tnVzBrCPName: name });
    return dn;
  }

  addToContract(contract: string, port: number, action = 'permit'): string {
    this.addFilter(port);
    const dn = `${this.dn}/brc-${contract}/subj-main/rssubjFiltAtt-tcp-${port}`;
    return relate(this.tree, 'vzRsSubjFiltAtt', dn, { tnVzFilterName: `tcp-${port}`, action });
  }

  /** A relation that has found its target. */
  point(className: string, dn: string, tDn: string, attributes: Record<string, string> = {}): void {
    this.tree.put(className, dn, { ...FORMED, ...attributes, tDn });
  }

  newTag(): string {
    return String(++this.lastTag);
  }

  private addBareEpg(name: string): string {
    const dn = this.epgDn(name);
    const [, profile = '', profileName = '', epgName = ''] = /^(.*\/ap-(.*))\/epg-(.*)$/.exec(dn) ?? [];
    this.tree.put('fvAp', profile, { name: profileName });
    this.tree.put('fvAEPg', dn, { ...USUAL_EPG, name: epgName, scope: this.scope, pcTag: this.newTag() });
    this.point('fvRsBd', `${dn}/rsbd`, `${this.dn}/BD-main`, { tnFvBDName: 'main' });
    return dn;
  }
}

/** Creates or changes a relation to a contract or a filter of its own tenant, by name. */
export function relate(tree: ApicTree, className: string, dn: string, attributes: Record<string, string>): string {
  const { tnVzBrCPName, tnVzFilterName } = attributes;
  const tDn = `${dn.split('/', 2).join('/')}/${tnVzBrCPName ? `brc-${tnVzBrCPName}` : `flt-${tnVzFilterName}`}`;
  const defaults: Record<string, string> = tnVzBrCPName
    ? { prio: 'unspecified' }
    : { action: 'permit', directives: '' };
  const resolved: Record<string, string> = tree.get(tDn) ? { tDn } : { tDn: '', state: 'missing-target' };
  return tree.put(className, dn, tree.get(dn) ? attributes : { ...FORMED, ...defaults, ...attributes, ...resolved });
}

export function pathOn(leaf: string): string {
  return `topology/pod-1/paths-${leaf}/pathep-[eth1/1]`;
}
