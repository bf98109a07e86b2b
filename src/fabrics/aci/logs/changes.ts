import type { Change } from '../../../model/events.js';
import { groupBy } from '../../../model/lists.js';
import { shorten } from '../../../model/words.js';
import { RN_FORMATS } from '../classes.js';
import { Relations } from '../compile/relations.js';
import { bracketed, nameOfDn, splitDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { ownerOf } from '../owner.js';
import { timeOf } from './faults.js';

const ACTIONS = new Map<string, Change['action']>([
  ['creation', 'create'],
  ['deletion', 'delete'],
]);

const RN_PREFIXES = new Set([...RN_FORMATS.values()].map(prefixOf));

/** A bridge domain's relation to its VRF. A new VRF is a new scope for every rule of its EPGs. */
const VRF_OF_BRIDGE_DOMAIN = /^(uni\/tn-[^/]+\/BD-[^/]+)\/rsctx$/;

/** The audit log's changes to policy objects, oldest first. */
export function readChanges(inventory: Inventory): Change[] {
  const relations = new Relations(inventory);
  let epgsIn: Map<string | undefined, ManagedObject[]> | undefined;
  const ownersOf = (affected: string): Pick<Change, 'kind' | 'id'>[] => {
    const bridgeDomain = VRF_OF_BRIDGE_DOMAIN.exec(affected)?.[1];
    if (bridgeDomain === undefined) return [ownerOf(affected)!];
    epgsIn ??= groupBy(inventory.ofClass('fvRsBd'), (relation) => relations.follow(relation, 'bridge domain').dn);
    return (epgsIn.get(bridgeDomain) ?? []).flatMap(({ dn }) => ownerOf(dn) ?? []);
  };
  return inventory
    .ofClass('aaaModLR')
    .filter(bearsOnRules)
    .flatMap((record) => ownersOf(affectedBy(record)).map((owner) => changeOf(record, owner)))
    .sort((a, b) => a.at - b.at);
}

/** Whether an audit record is about something that zoning rules depend on. */
export function bearsOnRules(record: ManagedObject): boolean {
  const affected = affectedBy(record);
  if (timeOf(record, 'created') === undefined) return false;
  if (VRF_OF_BRIDGE_DOMAIN.test(affected)) return true;
  return ownerOf(affected) !== undefined && splitDn(affected).every((rn) => RN_PREFIXES.has(prefixOf(rn)));
}

function changeOf(record: ManagedObject, owner: Pick<Change, 'kind' | 'id'>): Change {
  const { user, descr, changeSet } = record.attributes;
  // Creating or deleting a child, such as a filter's entry, modifies its object.
  const action = (affectedBy(record) === owner.id && ACTIONS.get(wordOf(record, 'ind'))) || 'modify';
  const modified = wordOf(record, 'ind') === 'modification';
  const detail = shorten([descr, modified && changeSet].filter(Boolean).join(': '), 300);
  const at = timeOf(record, 'created')!;
  return { at, ...owner, name: nameOfDn(owner.id), action, ...(user && { user }), ...(detail && { detail }) };
}

export function affectedBy({ dn, attributes }: ManagedObject): string {
  return attributes.affected ?? bracketed(dn) ?? '';
}

function prefixOf(rn: string): string {
  return rn.split('-', 1)[0]!;
}
