import type { FieldPath } from '../../io/validate.js';
import { shorten } from '../../model/words.js';
import type { SnapshotPolicy } from './policy-schema.js';

interface Inconsistency {
  path: FieldPath;
  message: string;
}

const LISTS = { switches: 'switch', vrfs: 'VRF', epgs: 'EPG', contracts: 'contract', filters: 'filter' } as const;
type List = keyof typeof LISTS;

/** Repeated ids, scopes and tags, and references to what the policy does not hold. */
export function* inconsistencies(policy: SnapshotPolicy): Generator<Inconsistency> {
  const known = new Map<List, Set<string>>();
  for (const list of Object.keys(LISTS) as List[]) {
    const ids = policy[list].map(({ id }) => id);
    known.set(list, new Set(ids));
    yield* repeats(policy, list, 'id', ids);
  }
  yield* repeats(
    policy,
    'vrfs',
    'scope',
    policy.vrfs.map((vrf) => vrf.scope),
  );
  yield* repeats(
    policy,
    'epgs',
    'tag',
    policy.epgs.map((epg) => `${epg.tag} ${epg.vrf}`),
  );

  const dangling = (path: FieldPath, ids: string[], list: List): Inconsistency[] =>
    ids
      .filter((id) => !known.get(list)!.has(id))
      .map((id) => ({ path, message: `the policy has no ${LISTS[list]} "${shorten(id, 60)}"` }));
  for (const [index, epg] of policy.epgs.entries()) {
    yield* dangling(['epgs', index, 'vrf'], [epg.vrf], 'vrfs');
    yield* dangling(['epgs', index, 'switches'], epg.switches ?? [], 'switches');
    yield* dangling(['epgs', index, 'provides'], epg.provides, 'contracts');
    yield* dangling(['epgs', index, 'consumes'], epg.consumes, 'contracts');
  }
  for (const [index, contract] of policy.contracts.entries()) {
    yield* dangling(['contracts', index, 'filters'], contract.filters, 'filters');
  }
}

function* repeats(policy: SnapshotPolicy, list: List, field: string, values: unknown[]): Generator<Inconsistency> {
  const firstWith = new Map<unknown, number>();
  for (const [index, value] of values.entries()) {
    const first = firstWith.get(value);
    if (first === undefined) {
      firstWith.set(value, index);
    } else {
      const other = `${LISTS[list]} "${shorten(policy[list][first]!.id, 60)}"`;
      yield { path: [list, index, field], message: `duplicate: ${other} already has this ${field}` };
    }
  }
}
