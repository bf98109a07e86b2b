import { ScoutError } from '../../../model/errors.js';
import { ETHER_TYPE, type HeaderMatch, oneOf } from '../../../model/header.js';
import { append } from '../../../model/lists.js';
import type { MatchId, MatchPool } from '../../../model/match-pool.js';
import type { Filters } from '../compile/filters.js';
import { matchOfEntry } from '../filter-entry.js';
import type { Attributes, ManagedObject } from '../managed-object.js';

const BUILT_IN = new Map<string, readonly HeaderMatch[]>([
  ['implicit', [{}]],
  ['default', [{}]],
  ['implarp', [{ etherType: oneOf(ETHER_TYPE.arp) }]],
]);

/** Leaves share the attributes of their entries, so each is understood once. */
const matchesInPool = new WeakMap<MatchPool, WeakMap<Attributes, MatchId>>();

export function filterIdOf(entry: ManagedObject): string {
  return /\/filt-([^/]+)\//.exec(entry.dn)?.[1]?.toLowerCase() ?? '';
}

/** What the filter ids in one leaf's rules match. */
export class LeafFilters {
  private readonly entries = new Map<string, ManagedObject[]>();
  private readonly known = new Map<string, readonly MatchId[] | undefined>();
  private readonly matches: WeakMap<Attributes, MatchId>;

  constructor(
    entries: readonly ManagedObject[],
    private readonly policyFilters: Filters,
    private readonly pool: MatchPool,
  ) {
    for (const entry of entries) append(this.entries, filterIdOf(entry), entry);
    this.matches = matchesInPool.get(pool) ?? new WeakMap();
    matchesInPool.set(pool, this.matches);
  }

  /** Undefined for a filter whose entries were not read, or not understood. */
  matchesOf(id: string): readonly MatchId[] | undefined {
    const known = this.known.get(id);
    return known || this.known.has(id) ? known : this.known.set(id, this.read(id)).get(id);
  }

  private read(id: string): readonly MatchId[] | undefined {
    try {
      const own = BUILT_IN.has(id) ? undefined : this.entries.get(id)?.map((entry) => this.matchOf(entry));
      // A list with the built-in filters is the leaf's whole list, and the policy must not fill a hole in that.
      const other =
        BUILT_IN.get(id) ?? (this.entries.has('implicit') ? undefined : this.policyFilters.byLeafId.get(id));
      return own ?? other?.map((match) => this.pool.intern(match));
    } catch (error) {
      if (error instanceof ScoutError) return undefined;
      throw error;
    }
  }

  private matchOf(entry: ManagedObject): MatchId {
    const match = this.matches.get(entry.attributes) ?? this.pool.intern(matchOfEntry(entry));
    this.matches.set(entry.attributes, match);
    return match;
  }
}
