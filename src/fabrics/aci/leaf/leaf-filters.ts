import { ScoutError } from '../../../model/errors.js';
import { ETHER_TYPE, type HeaderMatch, oneOf } from '../../../model/header.js';
import type { MatchId, MatchPool } from '../../../model/match-pool.js';
import type { Filters } from '../compile/filters.js';
import { matchOfEntry } from '../filter-entry.js';
import { append } from '../inventory.js';
import type { ManagedObject } from '../managed-object.js';

const BUILT_IN = new Map<string, readonly HeaderMatch[]>([
  ['implicit', [{}]],
  ['default', [{}]],
  ['implarp', [{ etherType: oneOf(ETHER_TYPE.arp) }]],
]);

export function filterIdOf(entry: ManagedObject): string {
  return /\/filt-([^/]+)\//.exec(entry.dn)?.[1]?.toLowerCase() ?? '';
}

/** What the filter ids in one leaf's rules match. */
export class LeafFilters {
  private readonly entries = new Map<string, ManagedObject[]>();
  private readonly known = new Map<string, readonly MatchId[] | undefined>();

  constructor(
    entries: readonly ManagedObject[],
    private readonly policyFilters: Filters,
    private readonly pool: MatchPool,
  ) {
    for (const entry of entries) append(this.entries, filterIdOf(entry), entry);
  }

  /** Undefined for a filter whose entries were not read, or not understood. */
  matchesOf(id: string): readonly MatchId[] | undefined {
    if (!this.known.has(id)) {
      const matches = this.read(id)?.map((match) => this.pool.intern(match));
      this.known.set(id, matches);
    }
    return this.known.get(id);
  }

  private read(id: string): readonly HeaderMatch[] | undefined {
    try {
      const matches = BUILT_IN.get(id) ?? this.entries.get(id)?.map(matchOfEntry);
      // A list with the built-in filters is the leaf's whole list, and the policy must not fill a hole in that.
      return matches ?? (this.entries.has('implicit') ? undefined : this.policyFilters.byLeafId.get(id));
    } catch (error) {
      if (error instanceof ScoutError) return undefined;
      throw error;
    }
  }
}
