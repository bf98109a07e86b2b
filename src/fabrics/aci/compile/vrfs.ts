import { SCOPE_BITS, TAG_BITS } from '../../../model/rule.js';
import { parentDn, tenantOf } from '../dn.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';
import { parseId } from '../tags.js';
import type { Compilation } from './compilation.js';
import type { Vrf } from './group.js';

/** The VRFs that have a scope, and the way from an EPG to its VRF. */
export class Vrfs {
  private readonly byDn = new Map<string, Vrf>();
  private readonly byScope = new Map<number, Vrf>();

  constructor(private readonly compilation: Compilation) {
    for (const context of compilation.inventory.ofClass('fvCtx')) this.add(context, context.attributes.scope);
  }

  get all(): Vrf[] {
    return [...this.byDn.values()];
  }

  /** By its relations; else by the scope that the APIC wrote on the EPG; else its tenant's only VRF. */
  of(group: ManagedObject): Vrf | undefined {
    const { inventory } = this.compilation;
    const { scope } = group.attributes;
    const related = this.related(group);
    if (related) return this.byDn.get(related.dn) ?? this.add(related, scope);
    if (scope !== undefined) return this.byScope.get(parseId(scope, SCOPE_BITS) ?? 0);
    if (inventory.childrenOf(group.dn, 'fvRsBd', 'fvRsScope').length > 0) return undefined;
    const [only, ...others] = inventory.childrenOf(`uni/tn-${tenantOf(group.dn)}`, 'fvCtx');
    return only && others.length === 0 ? this.byDn.get(only.dn) : undefined;
  }

  withScope(scope: number | undefined): Vrf | undefined {
    return scope === undefined ? undefined : this.byScope.get(scope);
  }

  /** The VRF of a service device's connector, given its vnsLIfCtx. */
  ofConnector({ dn, attributes }: ManagedObject): Vrf | undefined {
    const { inventory } = this.compilation;
    const [relation] = inventory.childrenOf(dn, 'vnsRsLIfCtxToBD', 'vnsRsLIfCtxToInstP');
    const home = relation && inventory.get(targetOf(relation));
    return this.byDn.get(attributes.ctxDn ?? '') ?? (home && this.of(home));
  }

  private related({ dn, className }: ManagedObject): ManagedObject | undefined {
    const holder = className.endsWith('InstP') ? parentDn(dn) : dn;
    const bridgeDomain = this.follow(holder, 'bridge domain', 'fvRsBd', 'l2extRsEBd', 'mgmtRsMgmtBD');
    const vrf = this.follow(bridgeDomain ?? holder, 'VRF', 'fvRsCtx', 'fvRsScope', 'l3extRsEctx');
    return vrf === undefined ? undefined : this.compilation.inventory.get(vrf);
  }

  private follow(dn: string, kind: 'bridge domain' | 'VRF', ...classNames: string[]): string | undefined {
    const { inventory, relations } = this.compilation;
    const [relation] = inventory.childrenOf(dn, ...classNames);
    const target = relation && relations.follow(relation, kind);
    return target && target.state !== 'missing' ? target.dn : undefined;
  }

  private add(context: ManagedObject, scopeText: string | undefined): Vrf | undefined {
    const { inventory, expectations } = this.compilation;
    const scope = parseId(scopeText, SCOPE_BITS);
    if (scope === undefined) return undefined;
    const any = inventory.get(`${context.dn}/any`);
    const tag = parseId(context.attributes.pcTag, TAG_BITS);
    const enforced = wordOf(context, 'pcEnfPref') !== 'unenforced';
    const vrf: Vrf = {
      dn: context.dn,
      index: expectations.object('vrf', context.dn, { scope, ...(!enforced && { unenforced: true }) }),
      scope,
      tag,
      otherTag: parseId(context.attributes.otherPcTag, TAG_BITS),
      direction: wordOf(context, 'pcEnfDir') || 'ingress',
      enforced,
      preferredGroup: any !== undefined && wordOf(any, 'prefGrMemb') === 'enabled',
    };
    this.byDn.set(vrf.dn, vrf);
    this.byScope.set(scope, vrf);
    return vrf;
  }
}
