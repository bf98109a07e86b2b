import { type LeafTables, type RuleAttributes, redirectObjects, renderLeaf, ruleAttributes, ruleRn } from './leaves.js';
import { relate, Tenant } from './tenant.js';
import { type ApicObject, ApicTree } from './tree.js';

/** What brings a lost rule back: any write to its relation, a relation that is created anew, or nothing. */
type Cure = 'post' | 'restore' | 'nothing';

/** The fabric behind the stand-in: leaves that can go wrong, and at first one tenant, `shop`, which its methods write to. */
export class StandInFabric extends ApicTree {
  readonly shop: Tenant;
  private lastRecord = 4_000_000_000;
  private readonly lost = new Map<string, { leaf: string; rule: RuleAttributes; cure: Cure; refused: boolean }>();
  private readonly frozen = new Map<string, LeafTables>();
  private readonly releases: (() => void)[] = [];

  constructor(leaves: readonly string[]) {
    super();
    const controller = 'topology/pod-1/node-1';
    this.put('fabricNode', controller, { id: '1', name: 'apic1', role: 'controller', fabricSt: 'commissioned' });
    this.put('infraWiNode', `${controller}/av/node-1`, { id: '1', nodeName: 'apic1', health: 'fully-fit' });
    for (const id of leaves) {
      this.put('fabricNode', `topology/pod-1/node-${id}`, { id, name: `leaf${id}`, role: 'leaf', fabricSt: 'active' });
      this.setCamUsage(id, 100);
    }
    this.shop = new Tenant(this, 'shop');
  }

  addEpg(name: string, leaves: readonly string[]): string {
    return this.shop.addEpg(name, leaves);
  }

  addFilter(port: number): string {
    return this.shop.addFilter(port);
  }

  addContract(...contract: Parameters<Tenant['addContract']>): string {
    return this.shop.addContract(...contract);
  }

  addToContract(contract: string, port: number, action?: string): string {
    return this.shop.addToContract(contract, port, action);
  }

  relate(className: string, dn: string, attributes: Record<string, string>): string {
    return relate(this, className, dn, attributes);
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

  /** A fault that was raised and has cleared, as the history keeps it. */
  logPastFault(affected: string, code: string, descr: string, raisedAt: number, clearedAt: number): void {
    for (const [at, lc, severity] of [
      [raisedAt, 'raised', 'critical'],
      [clearedAt, 'retaining', 'cleared'],
    ] as const) {
      const id = String(++this.lastRecord);
      this.put('faultRecord', `subj-[${affected}]/fr-${id}`, {
        id,
        affected,
        code,
        descr,
        lc,
        severity,
        created: apicTime(at),
      });
    }
  }

  /** Takes the rules of a port's filter off a leaf. `refused` keeps them listed, as the hardware's refusal does. */
  loseRules(
    leaf: string,
    port: number,
    { cure = 'restore' as Cure, refused = false, at = undefined as number | undefined } = {},
  ): void {
    const { fwdId, revId } = this.get(`uni/tn-shop/flt-tcp-${port}`)!.attributes;
    const modified = at !== undefined && { modTs: apicTime(at) };
    for (const [rn, rule] of renderLeaf(this, leaf).rules) {
      if ([fwdId, revId].includes(rule.fltId))
        this.lost.set(`${leaf} ${rn}`, { leaf, rule: { ...rule, ...modified }, cure, refused });
    }
    this.version++;
  }

  /** The leaf keeps its present rules, as `alter` leaves them, whatever the policy does, until the returned function is called. */
  holdBack(leaf: string, alter?: (tables: LeafTables) => void): () => void {
    const tables = renderLeaf(this, leaf);
    alter?.(tables);
    this.frozen.set(leaf, tables);
    return () => {
      this.frozen.delete(leaf);
      this.version++;
    };
  }

  /** The leaf keeps its present rules, whatever the policy does, until the next write. */
  holdBackUntilPost(leaf: string): void {
    this.releases.push(this.holdBack(leaf));
  }

  /** A rule that has left the policy is no longer lost, so it is programmed when it comes back. */
  afterWrite(): void {
    for (const release of this.releases.splice(0)) release();
    for (const [key, { leaf, rule, cure }] of this.lost) {
      const gone = cure === 'restore' && !renderLeaf(this, leaf).rules.has(ruleRn(rule));
      if (gone || cure === 'post') this.lost.delete(key);
    }
  }

  onLeaf(leaf: string, className: string): Pick<ApicObject, 'className' | 'dn' | 'attributes'>[] {
    const tables = this.frozen.get(leaf) ?? renderLeaf(this, leaf);
    const { rules, filters } = tables;
    const sys = `topology/pod-1/node-${leaf}/sys`;
    const root = `${sys}/actrl`;
    if (className === 'actrlEntry') {
      return [...filters].flatMap(([id, entries]) =>
        entries.map((entry, index) => {
          const name = `${id}_${index}`;
          return { className, dn: `${root}/filt-${id}/ent-${name}`, attributes: { ...entry, name } };
        }),
      );
    }
    if (className !== 'actrlRule') return redirectObjects(this, sys, tables).filter((it) => it.className === className);
    return [...rules].flatMap(([rn, rule], index) => {
      const lost = this.lost.get(`${leaf} ${rn}`);
      if (lost && !lost.refused) return [];
      const state = lost ? { ...lost.rule, operSt: 'disabled', operStQual: 'hwprog-fail-tcam-full' } : {};
      return [
        { className, dn: `${root}/${rn}`, attributes: ruleAttributes(rule, state, { id: String(4096 + index) }) },
      ];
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
