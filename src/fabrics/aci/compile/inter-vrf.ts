// Between two VRFs, ACI adds rules of its own: denies around the pair, and a permit that lets the provider's packets out.
import { NONE } from '../../../model/policy.js';
import { ANY, type Rule } from '../../../model/rule.js';
import { isGlobalTag, OTHER_VRFS_TAG } from '../tags.js';
import type { Contract } from './contracts.js';
import type { DemandKind, Expectations } from './expectations.js';
import type { Group } from './group.js';
import { implicitRule } from './implicit-rule.js';
import { isInBothVrfs, isShutDown, type Pair } from './pairs.js';

export function expectInterVrfRules(expectations: Expectations, contract: Contract, pair: Pair): void {
  const { consumer, provider } = pair;
  if (!isGlobalTag(provider.tag)) return;

  const predicted =
    !pair.unmodelled && contract.terms.length > 0 && !contract.terms.some((term) => term.unmodelled || term.chainFor);
  const plain = consumer.kind === 'epg' && (provider.kind === 'epg' || provider.kind === 'external');
  // Real leaves show these two forms. Of any other, the implicit rules are allowed but never required.
  const confirmed = predicted && plain && provider.defaultRoute === 'no' && !pair.unconfirmed;
  const confirmedForEsg = provider.kind === 'esg' && consumer.kind === 'external';

  /** On the leaves of `host`, in its VRF. */
  function expectImplicit(host: Group, rule: Rule, kind: DemandKind): void {
    const pairId = expectations.builder.pair(host.vrf.index, consumer.index, provider.index);
    const sites = host.vrf.enforced && !isShutDown(pair) ? expectations.sitesOf(host) : [];
    const demand = expectations.demand(kind, pairId, [consumer, provider], sites);
    expectations.expect(rule, { contract: contract.index, filter: NONE }, demand);
  }

  /** These denies keep a group of another VRF from using the wide permits of this one. */
  function denyOthers(host: Group, { tag }: Group): void {
    const deny = (src: number, dst: number): Rule => implicitRule(host.vrf, src, dst, 'deny', 'shsrc_any_any_deny');
    expectImplicit(host, deny(tag, ANY), confirmed ? 'pair' : 'optional');
    if (host.kind === 'esg') expectImplicit(host, deny(ANY, tag), 'optional');
  }

  denyOthers(consumer, provider);
  if (isInBothVrfs(pair)) denyOthers(provider, consumer);
  if (predicted) {
    const outsiders = { name: 'its consumers in other VRFs', scope: provider.vrf.scope, dstTag: OTHER_VRFS_TAG };
    expectations.object('epg', `${provider.vrf.dn}/other-vrfs`, outsiders);
    const exit = implicitRule(provider.vrf, provider.tag, OTHER_VRFS_TAG, 'permit', 'src_dst_any');
    expectImplicit(provider, exit, confirmed || confirmedForEsg ? 'group' : 'optional');
  }
}
