// Traffic between the endpoints of one EPG or ESG.
import { NONE } from '../../../model/policy.js';
import type { Provenance } from '../../../model/policy-builder.js';
import type { Contract } from './contracts.js';
import type { Expectations } from './expectations.js';
import type { Group } from './groups.js';
import { implicitRule } from './implicit-rule.js';
import { deploymentInVrf, expectPairRules } from './pair-rules.js';
import type { Pair } from './pairs.js';
import type { Party } from './parties.js';

/** It passes by a rule that no leaf lists, unless the group is isolated. */
export function expectInsideRules(expectations: Expectations, group: Group): void {
  const { kind, vrf, tag, hosts, selected, isolated } = group;
  if ((kind !== 'epg' && kind !== 'esg') || selected) return;
  const fromNothing: Provenance = { pair: NONE, contract: NONE, filter: NONE };
  const allow = implicitRule(vrf, tag, tag, 'permit', 'class_eq_allow');
  expectations.expect(allow, fromNothing, expectations.sitesOf(hosts), 'built-in');
  if (isolated) expectIsolation(expectations, group, NONE);
}

/** An intra-EPG contract isolates the group, except for what it permits. */
export function expectInsideContract(expectations: Expectations, contract: Contract, party: Party): void {
  const { group, unmodelled } = party;
  const pair: Pair = { consumer: group, provider: group, unmodelled, optional: group.shutDown };
  expectPairRules(expectations, contract, pair, deploymentInVrf(expectations, pair));
  if (group.kind !== 'external') expectIsolation(expectations, group, contract.index);
}

function expectIsolation(expectations: Expectations, group: Group, contract: number): void {
  const { vrf, tag, index, hosts, shutDown } = group;
  const from: Provenance = { pair: expectations.builder.pair(vrf.index, index, index), contract, filter: NONE };
  const deny = implicitRule(vrf, tag, tag, 'deny', 'class_eq_deny');
  if (vrf.enforced && !shutDown) expectations.expect(deny, from, expectations.sitesOf(hosts), 'group');
  else expectations.expect(deny, from, [], 'none');
}
