// The two ways in which a VRF lets traffic pass with no contract.
import { NONE } from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import { tagUses } from './default-route.js';
import { type Expectations, NO_ORIGIN, type RuleDemand } from './expectations.js';
import type { Group } from './group.js';
import { implicitRule } from './implicit-rule.js';

/** An unenforced VRF permits everything. So does one with a preferred group, behind the denies of its non-members. */
export function expectWidePermit(expectations: Expectations, any: Group): void {
  const { vrf } = any;
  if (vrf.enforced && !vrf.preferredGroup) return;
  const permit = implicitRule(vrf, ANY, ANY, 'permit', vrf.enforced ? 'grp_any_any_any_permit' : 'any_any_any');
  const pair = expectations.builder.pair(vrf.index, NONE, NONE);
  expectations.expect(permit, NO_ORIGIN, expectations.demand('vrf', pair, [any], expectations.sitesOf(any)));
}

/** Denies traffic from and to a group outside the preferred group. `any` is the vzAny of its VRF. */
export function expectNonMemberDenies(expectations: Expectations, group: Group, any: Group): void {
  const { vrf } = group;
  if (!vrf.enforced || !vrf.preferredGroup || group.preferred || group.selected) return;
  const pair = expectations.builder.pair(vrf.index, group.index, NONE);
  const inVrf = expectations.sitesOf(any, 'spare');
  const atHome = group.kind === 'epg' && !group.shutDown ? expectations.sitesOf(group) : [];
  const ofOwnTag = expectations.demand('group', pair, [group], [...atHome, ...inVrf]);
  const ofOtherTags = expectations.demand('optional', pair, [group], inVrf);
  const demandOf = (tag: number): RuleDemand =>
    tag === group.tag && group.defaultRoute === 'no' ? ofOwnTag : ofOtherTags;
  for (const { tag } of tagUses(group, 'src', false)) {
    expectations.expect(implicitRule(vrf, tag, ANY, 'deny', 'grp_src_any_any_deny'), NO_ORIGIN, demandOf(tag));
  }
  for (const { tag } of tagUses(group, 'dst', false)) {
    expectations.expect(implicitRule(vrf, ANY, tag, 'deny', 'grp_any_dest_any_deny'), NO_ORIGIN, demandOf(tag));
  }
}
