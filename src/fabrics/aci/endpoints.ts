import type { Endpoint } from '../../model/fabric-state.js';
import type { Group } from './compile/group.js';
import { bracketed } from './dn.js';
import type { Inventory } from './inventory.js';
import { wordOf } from './managed-object.js';
import { ownerOf } from './owner.js';

/** The addresses that the fabric has learnt, and the prefixes by which external EPGs classify. */
export function readEndpoints(inventory: Inventory, groups: ReadonlyMap<string, Group>): Endpoint[] {
  const esgs = new Map([...groups.values()].filter(({ kind }) => kind === 'esg').map((esg) => [esg.tag, esg]));
  const subnets = inventory
    .ofClass('l3extSubnet')
    .filter((subnet) => (wordOf(subnet, 'scope') || 'import-security').includes('import-security'));
  const endpoints = new Map<string, Endpoint>();
  for (const { className, dn, attributes } of [...inventory.ofClass('fvCEp', 'fvIp'), ...subnets]) {
    const address = attributes.addr ?? attributes.ip ?? (className === 'fvCEp' ? undefined : bracketed(dn));
    const home = groups.get(attributes.esgUsegDn ?? '') ?? groups.get(ownerOf(dn)?.id ?? '');
    if (!home || !address || address === '0.0.0.0') continue;
    const group = (home.selected && esgs.get(home.tag)) || home;
    const epg = (address.endsWith('/0') ? group.defaultRouteIndex : undefined) ?? group.index;
    endpoints.set(`${address} ${epg}`, { address, epg });
  }
  return [...endpoints.values()];
}
