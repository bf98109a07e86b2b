// The two ways in which a VRF lets traffic pass with no contract.
import { NONE } from '../../../model/policy.js';
import type { Provenance } from '../../../model/policy-builder.js';
import { ANY } from '../../../model/rule.js';
import { tagUses } from './default-route.js';
import type { Expectations, Site, Witness } from './expectations.js';
import type { Group } from './groups.js';
import { implicitRule } from './implicit-rule.js';

/** An unenforced VRF permits everything. So does one with a preferred group, behind the denies of its non-members. */
export function expectWidePermit(expectations: Expectations, { vrf, hosts }: Group): void {
  if (vrf.enforced && !vrf.preferredGroup) return;
  const permit = implicitRule(vrf, ANY, ANY, 'permit', vrf.enforced ? 'grp_any_any_any_permit' : 'any_any_any');
  const from: Provenance = { pair: expectations.builder.pair(vrf.index, NONE, NONE), contract: NONE, filter: NONE };
  expectations.expect(permit, from, expectations.sitesOf(hosts), 'vrf');
}

/** Denies traffic from and to a group outside the preferred group. `any` is the vzAny of its VRF. */
export function expectNonMemberDenies(expectations: Expectations, group: Group, any: Group): void {
  const { vrf } = group;
  if (!vrf.enforced || !vrf.preferredGroup || group.preferred || group.selected) return;
  const pair = expectations.builder.pair(vrf.index, group.index, NONE);
  const from: Provenance = { pair, contract: NONE, filter: NONE };
  const inVrf = expectations.sitesOf(any.hosts, 'possible');
  const atHome = group.kind === 'epg' && !group.shutDown ? expectations.sitesOf(group.hosts) : [];
  const placeOf = (tag: number): [readonly Site[], Witness] =>
    tag === group.tag && group.defaultRoute === 'no' ? [[...atHome, ...inVrf], 'group-deny'] : [inVrf, 'none'];
  for (const { tag } of tagUses(group, 'src', false)) {
    expectations.expect(implicitRule(vrf, tag, ANY, 'deny', 'grp_src_any_any_deny'), from, ...placeOf(tag));
  }
  for (const { tag } of tagUses(group, 'dst', false)) {
    expectations.expect(implicitRule(vrf, ANY, tag, 'deny', 'grp_any_dest_any_deny'), from, ...placeOf(tag));
  }
}
