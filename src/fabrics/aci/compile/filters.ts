import { messageOf } from '../../../model/errors.js';
import type { HeaderMatch } from '../../../model/header.js';
import { groupBy } from '../../../model/lists.js';
import { NONE, type ObjectIndex } from '../../../model/policy.js';
import { nameOfDn, parentDn } from '../dn.js';
import { matchOfEntry, reverseMatchOfEntry } from '../filter-entry.js';
import type { ManagedObject } from '../managed-object.js';
import type { Compilation } from './compilation.js';

export interface Filter {
  index: ObjectIndex;
  forward: readonly HeaderMatch[];
  reverse: readonly HeaderMatch[];
  /** Set when the entries are not known. The filter then stands for all traffic. */
  unmodelled?: string;
}

export interface Filters {
  byDn: ReadonlyMap<string, Filter>;
  /** By the id that a leaf gives to each form of a filter. */
  byLeafId: ReadonlyMap<string, readonly HeaderMatch[]>;
}

export function readFilters({ inventory, expectations }: Compilation): Filters {
  const byDn = new Map<string, Filter>();
  const byLeafId = new Map<string, readonly HeaderMatch[]>();
  const hasEntries = inventory.ofClass('vzEntry', 'vzEntryPortZero').length > 0 && !inventory.lacks('vzEntry');
  for (const { dn, attributes } of inventory.ofClass('vzFilter')) {
    const index = expectations.object('filter', dn);
    const filter = hasEntries
      ? readFilter(index, dn, inventory.childrenOf(dn, 'vzEntry', 'vzEntryPortZero'))
      : unknownFilter(index, `the entries of filter ${nameOfDn(dn)} (vzEntry) were not read`);
    byDn.set(dn, filter);
    if (filter.unmodelled) continue;
    if (attributes.revId) byLeafId.set(attributes.revId, filter.reverse);
    if (attributes.fwdId) byLeafId.set(attributes.fwdId, filter.forward);
  }
  // An export lists the filters as the leaves get them, under their ids.
  for (const [dn, entries] of groupBy(inventory.ofClass('vzRFltE'), (entry) => parentDn(entry.dn))) {
    const { forward, unmodelled } = readFilter(NONE, dn, entries);
    if (!unmodelled) byLeafId.set(dn.slice(dn.lastIndexOf('-') + 1), forward);
  }
  return { byDn, byLeafId };
}

export function unknownFilter(index: ObjectIndex, unmodelled: string): Filter {
  return { index, forward: [{}], reverse: [{}], unmodelled };
}

function readFilter(index: ObjectIndex, dn: string, entries: readonly ManagedObject[]): Filter {
  try {
    return { index, forward: entries.map(matchOfEntry), reverse: entries.map(reverseMatchOfEntry) };
  } catch (error) {
    return unknownFilter(index, `in filter ${nameOfDn(dn)}, ${messageOf(error)}`);
  }
}
