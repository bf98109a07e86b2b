import { parseInstant } from '../../../io/forgiving.js';
import type { Change } from '../../../model/events.js';
import { shorten } from '../../../model/words.js';
import { RN_FORMATS } from '../classes.js';
import { bracketed, nameOfDn, splitDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';
import { ownerOf } from '../owner.js';

const ACTIONS = new Map<string, Change['action']>([
  ['creation', 'create'],
  ['deletion', 'delete'],
]);

const RN_PREFIXES = new Set([...RN_FORMATS.values()].map(prefixOf));

/** The audit log's changes to policy objects, oldest first. */
export function readChanges(inventory: Inventory): Change[] {
  return inventory
    .ofClass('aaaModLR')
    .flatMap((record) => changeOf(record) ?? [])
    .sort((a, b) => a.at - b.at);
}

/** Undefined for a record about something that has no bearing on zoning rules. */
export function changeOf(record: ManagedObject): Change | undefined {
  const { created = '', user, descr, changeSet } = record.attributes;
  const affected = record.attributes.affected ?? bracketed(record.dn) ?? '';
  const owner = ownerOf(affected);
  const at = parseInstant(created);
  if (!owner || at === undefined || !splitDn(affected).every((rn) => RN_PREFIXES.has(prefixOf(rn)))) return undefined;
  // Creating or deleting a child, such as a filter's entry, modifies its object.
  const action = (affected === owner.id && ACTIONS.get(wordOf(record, 'ind'))) || 'modify';
  const modified = wordOf(record, 'ind') === 'modification';
  const detail = shorten([descr, modified && changeSet].filter(Boolean).join(': '), 300);
  return { at, ...owner, name: nameOfDn(owner.id), action, ...(user && { user }), ...(detail && { detail }) };
}

function prefixOf(rn: string): string {
  return rn.split('-', 1)[0]!;
}
