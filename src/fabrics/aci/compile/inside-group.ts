// Traffic between the endpoints of one EPG or ESG.
import { NONE } from '../../../model/policy.js';
import type { Contract } from './contracts.js';
import { type Expectations, NO_ORIGIN } from './expectations.js';
import type { Group } from './group.js';
import { implicitRule } from './implicit-rule.js';
import { expectPair } from './pair-rules.js';
import { whyWithoutRules } from './pairs.js';
import type { Party } from './parties.js';

/** It passes by a rule that no leaf lists, unless the group is isolated. */
export function expectInsideRules(expectations: Expectations, group: Group): void {
  const { kind, vrf, tag, selected, isolated } = group;
  if ((kind !== 'epg' && kind !== 'esg') || selected) return;
  const demand = expectations.demand('built-in', NONE, [group], expectations.sitesOf(group));
  expectations.expect(implicitRule(vrf, tag, tag, 'permit', 'class_eq_allow'), NO_ORIGIN, demand);
  if (isolated) expectIsolation(expectations, group, NONE);
}

/** An intra-EPG contract isolates the group, except for what it permits. */
export function expectInsideContract(expectations: Expectations, contract: Contract, party: Party): void {
  const { group } = party;
  const without = whyWithoutRules(group, group);
  expectPair(expectations, contract, { consumer: group, provider: group, without });
  if (without !== undefined) return;
  if (group.kind !== 'external') expectIsolation(expectations, group, contract.index);
}

function expectIsolation(expectations: Expectations, group: Group, contract: number): void {
  const { vrf, tag, index, shutDown } = group;
  const sites = vrf.enforced && !shutDown ? expectations.sitesOf(group) : [];
  const demand = expectations.demand('group', expectations.builder.pair(vrf.index, index, index), [group], sites);
  expectations.expect(implicitRule(vrf, tag, tag, 'deny', 'class_eq_deny'), { contract, filter: NONE }, demand);
}
