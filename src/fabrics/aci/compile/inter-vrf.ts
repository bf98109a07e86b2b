// Between two VRFs, the consumer's VRF enforces the contract, and the provider's only lets the provider's packets out.
// Where an ESG takes part, or the consumer is external, both VRFs can hold the contract's rules.
import { NONE } from '../../../model/policy.js';
import { ANY, type Rule } from '../../../model/rule.js';
import { isGlobalTag, OTHER_VRFS_TAG } from '../tags.js';
import type { Contract } from './contracts.js';
import type { Expectations, Witness } from './expectations.js';
import type { Group } from './groups.js';
import { implicitRule } from './implicit-rule.js';
import { expectPairRules, sitesOf } from './pair-rules.js';
import type { Pair } from './pairs.js';

export function expectInterVrfRules(expectations: Expectations, contract: Contract, pair: Pair): void {
  const { consumer, provider } = pair;
  expectPairRules(expectations, contract, pair, {
    vrf: consumer.vrf,
    sites: sitesOf(expectations, consumer, provider),
  });
  if (!isGlobalTag(provider.tag)) return;

  const predicted = !pair.unmodelled && contract.terms.length > 0 && !contract.terms.some((term) => term.unmodelled);
  const plain = consumer.kind === 'epg' && (provider.kind === 'epg' || provider.kind === 'external');
  // Real leaves show these two forms. Of any other, the implicit rules are allowed but never required.
  const confirmed = predicted && plain && provider.defaultRoute === 'no';
  const confirmedForEsg = provider.kind === 'esg' && consumer.kind === 'external';

  /** On the leaves of `host`, in its VRF. With no witness, a leaf need never hold the rule. */
  function expectImplicit(host: Group, rule: Rule, witness: Witness): void {
    const pairId = expectations.builder.pair(host.vrf.index, consumer.index, provider.index);
    const deployed = host.vrf.enforced && !pair.optional;
    const sites = deployed ? expectations.sitesOf(host.hosts, confirmed ? 'required' : 'possible') : [];
    expectations.expect(rule, { pair: pairId, contract: contract.index, filter: NONE }, sites, witness);
  }

  /** These denies keep a group of another VRF from using the wide permits of this one. */
  function fence(host: Group, { tag }: Group): void {
    const deny = (src: number, dst: number): Rule => implicitRule(host.vrf, src, dst, 'deny', 'shsrc_any_any_deny');
    expectImplicit(host, deny(tag, ANY), confirmed ? 'group' : 'none');
    if (host.kind === 'esg') expectImplicit(host, deny(ANY, tag), 'none');
  }

  fence(consumer, provider);
  // In the provider's VRF, a consumer's local tag can be another EPG's.
  const inBothVrfs = !plain && isGlobalTag(consumer.tag);
  if (isGlobalTag(consumer.tag) || consumer.kind === 'external' || consumer.kind === 'management') {
    const sites = inBothVrfs ? expectations.sitesOf(provider.hosts, 'possible') : [];
    expectPairRules(expectations, contract, pair, { vrf: provider.vrf, sites });
  }
  if (inBothVrfs) fence(provider, consumer);
  if (predicted) {
    const outsiders = { name: 'its consumers in other VRFs', scope: provider.vrf.scope, dstTag: OTHER_VRFS_TAG };
    expectations.object('epg', `${provider.vrf.dn}/other-vrfs`, outsiders);
    const exit = implicitRule(provider.vrf, provider.tag, OTHER_VRFS_TAG, 'permit', 'src_dst_any');
    expectImplicit(provider, exit, confirmed || confirmedForEsg ? 'group' : 'none');
  }
}
