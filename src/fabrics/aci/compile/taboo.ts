import { NONE } from '../../../model/policy.js';
import { ANY } from '../../../model/rule.js';
import { priorityOf } from '../priorities.js';
import type { Contract } from './contracts.js';
import { tagUses } from './default-route.js';
import type { Expectations } from './expectations.js';
import type { Group } from './group.js';

/** A taboo contract denies its filters from anywhere to the group, ahead of every contract. */
export function expectTaboo(expectations: Expectations, taboo: Contract, group: Group): void {
  const { vrf, name, kind } = group;
  const pair = expectations.builder.pair(vrf.index, group.index, NONE);
  const confirmed = kind === 'epg' && !group.selected;
  const sites = vrf.enforced && !group.shutDown ? expectations.sitesOf(group) : [];
  const terms = taboo.terms.filter(({ direction }) => direction === 'to-provider');
  const reason = terms.find((term) => term.unmodelled)?.unmodelled ?? taboo.doubt;
  const priority = priorityOf('black_list', 'contract');
  const demand = expectations.demand(confirmed ? 'group' : 'optional', pair, [group], sites);
  if (reason) demand.doubt = { subject: `Traffic to ${name}`, reason };
  for (const { tag } of tagUses(group, 'dst', false)) {
    const key = { scope: vrf.scope, src: ANY, dst: tag };
    if (demand.doubt) expectations.doubts.add(key, demand.doubt);
    for (const { matches, filter, unmodelled } of terms) {
      const action = unmodelled ? 'unjudged' : 'deny';
      for (const header of matches) {
        expectations.expect({ ...key, header, action, priority }, { contract: taboo.index, filter }, demand);
      }
    }
  }
}
