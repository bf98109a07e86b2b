import { NONE } from '../../../model/policy.js';
import { ANY, type Rule } from '../../../model/rule.js';
import { OTHER_VRFS_TAG } from '../tags.js';
import type { Contract } from './contracts.js';
import type { Expectations, Witness } from './expectations.js';
import type { Group } from './groups.js';
import { implicitRule } from './implicit-rule.js';
import { type Deployment, expectPairRules, sitesOf } from './pair-rules.js';
import type { Pair } from './pairs.js';

/**
 * Between two VRFs, the consumer's VRF enforces the contract, and the provider's only lets the provider's packets
 * out. When the consumer is not an ordinary EPG, or the provider is an ESG, both VRFs can hold the contract's rules.
 */
export function expectInterVrfRules(expectations: Expectations, contract: Contract, pair: Pair): void {
  const { consumer, provider } = pair;
  const plainConsumer = consumer.kind === 'epg' || consumer.kind === 'any';
  const atConsumer: Deployment = { vrf: consumer.vrf, sites: sitesOf(expectations, consumer, provider) };
  const atProvider: Deployment = { vrf: provider.vrf, sites: expectations.sitesOf(provider.hosts, 'possible') };

  function expectImplicit({ vrf, sites }: Deployment, rule: Rule, witness: Witness): void {
    const pairId = expectations.builder.pair(vrf.index, consumer.index, provider.index);
    const placed = vrf.enforced && !pair.optional ? sites : [];
    expectations.expect(rule, { pair: pairId, contract: contract.index, filter: NONE }, placed, witness);
  }

  /** These denies keep a group of another VRF from using the VRF's wide permits. */
  function fence(deployment: Deployment, src: number, dst: number, witness: Witness): void {
    expectImplicit(deployment, implicitRule(deployment.vrf, src, dst, 'deny', 'shsrc_any_any_deny'), witness);
  }

  function fenceOptionally(deployment: Deployment, host: Group, stranger: Group): void {
    const possible = { ...deployment, sites: expectations.sitesOf(host.hosts, 'possible') };
    fence(possible, stranger.tag, ANY, 'none');
    if (host.kind === 'esg') fence(possible, ANY, stranger.tag, 'none');
  }

  expectPairRules(expectations, contract, pair, atConsumer);
  if (provider.kind === 'any') return;
  if (consumer.kind !== 'any' && (!plainConsumer || (provider.kind !== 'epg' && provider.kind !== 'external'))) {
    expectPairRules(expectations, contract, pair, atProvider);
    fenceOptionally(atProvider, provider, consumer);
  }

  const predicted = !pair.unmodelled && contract.terms.length > 0 && !contract.terms.some((term) => term.unmodelled);
  const confirmed = predicted && plainConsumer && provider.defaultRoute === 'no';
  if (confirmed) fence(atConsumer, provider.tag, ANY, 'group');
  else fenceOptionally(atConsumer, consumer, provider);

  if (!predicted) return;
  const outsiders = { name: 'its consumers in other VRFs', scope: provider.vrf.scope, dstTag: OTHER_VRFS_TAG };
  expectations.object('epg', `${provider.vrf.dn}/other-vrfs`, outsiders);
  const exit = implicitRule(provider.vrf, provider.tag, OTHER_VRFS_TAG, 'permit', 'src_dst_any');
  const sites = expectations.sitesOf(
    provider.hosts,
    confirmed && provider.kind !== 'management' ? 'required' : 'possible',
  );
  expectImplicit({ vrf: provider.vrf, sites }, exit, confirmed || provider.kind === 'esg' ? 'group' : 'none');
}
