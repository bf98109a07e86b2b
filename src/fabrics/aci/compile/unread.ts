// A part of the policy that was not read asks for no rules, and would pass for healthy.
import type { Gap } from '../../../model/fabric-state.js';
import { tenantOf } from '../dn.js';
import type { Inventory } from '../inventory.js';
import type { Contract } from './contracts.js';
import type { Group } from './group.js';
import type { Party } from './parties.js';

const SIDES = {
  consumer: ['fvRsCons', 'fvRsConsIf', 'vzRsAnyToCons', 'vzRsAnyToConsIf'],
  provider: ['fvRsProv', 'vzRsAnyToProv'],
} as const;

export function gapsOfUnread(
  inventory: Inventory,
  groups: ReadonlyMap<string, Group>,
  partiesByContract: ReadonlyMap<Contract, readonly Party[]>,
): Gap[] {
  const withEpgs = new Set([...groups.values()].filter(({ kind }) => kind !== 'any').map(({ dn }) => tenantOf(dn)));
  // Every fabric has tenant infra, whose EPGs take no contracts.
  const tenants = inventory.unread.tenants.filter((tenant) => withEpgs.has(tenant) && tenant !== 'infra');
  return [
    ...tenants.map((tenant) => ({ subject: `Tenant ${tenant}`, reason: UNREAD_TENANT })),
    ...[...partiesByContract].flatMap(([contract, parties]) => gapOfOneSide(inventory, contract, parties)),
  ];
}

export const UNREAD_TENANT = 'its contracts were not read: /api/mo/uni/tn-NAME.json?rsp-subtree=full';

/** A contract with one side only is usual, unless a class that could hold the other side was left out. */
function gapOfOneSide(inventory: Inventory, { name }: Contract, parties: readonly Party[]): Gap[] {
  const [absent, ...more] = (['consumer', 'provider'] as const).filter((side) =>
    parties.every(({ role }) => role !== side),
  );
  const unread = absent && more.length === 0 ? SIDES[absent].filter((className) => inventory.lacks(className)) : [];
  if (unread.length === 0) return [];
  return [{ subject: `Contract ${name}`, reason: `it has no ${absent}, and ${unread.join(', ')} were not read` }];
}
