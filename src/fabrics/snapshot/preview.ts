import { ScoutError } from '../../model/errors.js';
import type { ConfigProblem, Gap } from '../../model/fabric-state.js';
import type { ObjectRef } from '../../model/policy.js';
import type { PolicyDetails, Preview, Proposal } from '../preview.js';
import { compileSnapshot } from './compile.js';
import { readWrittenMatch } from './match-fields.js';
import type { SnapshotPolicy } from './policy-file.js';

type Epg = SnapshotPolicy['epgs'][number];

/** What a fabric makes of a policy before it compiles it. */
type Adapt = (policy: SnapshotPolicy) => { policy: SnapshotPolicy; gaps: Gap[] };

/** Compares `written` with a second policy, or with itself less an object. */
export function previewSnapshot(
  written: SnapshotPolicy,
  proposals: readonly Proposal[],
  adapt: Adapt = (policy) => ({ policy, gaps: [] }),
): Preview {
  const dangling: ConfigProblem[] = [];
  let proposed = written;
  for (const proposal of proposals) {
    if (proposal.type === 'aci') {
      const advice = 'this is no ACI fabric. Give a second policy.json.';
      throw new ScoutError('bad-input', `${proposal.name} is read as a change to ACI policy, but ${advice}`);
    }
    proposed = proposal.type === 'snapshot' ? proposal.policy : without(proposed, proposal.object, dangling);
  }
  const { policy: changed, gaps } = adapt(proposed);
  const { epgs, filters } = reachOfChange(written, changed);
  const compilePart = (policy: SnapshotPolicy): Preview['before'] => {
    const part = policy.epgs.filter(({ id }) => epgs.has(id));
    const used = new Set(part.flatMap(contractsOf));
    return compileSnapshot({ ...policy, epgs: part, contracts: policy.contracts.filter(({ id }) => used.has(id)) });
  };
  const limits = new Map(changed.switches.map(({ id, capacity }) => [id, capacity]));
  return {
    before: compilePart(written),
    after: compilePart(changed),
    wholeAfter: () => compileSnapshot(changed),
    reworded: [],
    dangling,
    gaps: gaps.filter(({ subject }) =>
      changed.filters.some(({ id, name = id }) => filters.has(id) && subject.endsWith(` ${name}`)),
    ),
    notes: [],
    capacityOf: (id) => ({ limit: limits.get(id) }),
  };
}

export function detailsOf({ filters }: SnapshotPolicy): PolicyDetails {
  let byId: Map<string, SnapshotPolicy['filters'][number]> | undefined;
  return {
    entriesOf(id) {
      byId ??= new Map(filters.map((filter) => [filter.id, filter]));
      return byId.get(id)?.entries.map(readWrittenMatch) ?? [];
    },
  };
}

function contractsOf({ provides, consumes }: Epg): string[] {
  return [...provides, ...consumes];
}

/** The filters that differ, and the EPGs of every contract whose rules can. */
function reachOfChange(before: SnapshotPolicy, after: SnapshotPolicy): Record<'epgs' | 'filters', Set<string>> {
  const filters = differing(before.filters, after.filters, ({ entries }) => entries);
  const vrfs = differing(before.vrfs, after.vrfs, ({ scope }) => scope);
  const moved = differing(before.epgs, after.epgs, ({ vrf, tag, switches }) => [vrf, tag, switches]);
  const contracts = differing(before.contracts, after.contracts, (contract) => contract.filters);
  for (const contract of after.contracts)
    if (contract.filters.some((id) => filters.has(id))) contracts.add(contract.id);
  const isMoved = (epg: Epg): boolean => moved.has(epg.id) || vrfs.has(epg.vrf);
  for (const id of [...relationsLost(before, after, isMoved), ...relationsLost(after, before, isMoved)])
    contracts.add(id);
  const related = [...before.epgs, ...after.epgs].filter((epg) => contractsOf(epg).some((id) => contracts.has(id)));
  return { filters, epgs: new Set(related.map(({ id }) => id)) };
}

/** The contracts of the relations that `one` has and `other` lacks. An EPG that has moved keeps none. */
function relationsLost(one: SnapshotPolicy, other: SnapshotPolicy, isMoved: (epg: Epg) => boolean): string[] {
  const others = new Map(other.epgs.map((epg) => [epg.id, epg]));
  return one.epgs.flatMap((epg) =>
    (['provides', 'consumes'] as const).flatMap((role) => {
      const kept = new Set(isMoved(epg) ? [] : others.get(epg.id)?.[role]);
      return epg[role].filter((id) => !kept.has(id));
    }),
  );
}

/** The ids that only one list has, or whose `content` differs. */
function differing<Item extends { id: string }>(
  before: Item[],
  after: Item[],
  content: (item: Item) => unknown,
): Set<string> {
  const old = new Map(before.map((item) => [item.id, JSON.stringify(content(item))]));
  const ids = new Set(old.keys());
  for (const item of after) {
    if (old.get(item.id) === JSON.stringify(content(item))) ids.delete(item.id);
    else ids.add(item.id);
  }
  return ids;
}

/** The policy less one object. Whatever named it is added to `dangling`. */
function without(policy: SnapshotPolicy, deleted: ObjectRef, dangling: ConfigProblem[]): SnapshotPolicy {
  if (deleted.kind === 'switch')
    throw new ScoutError('bad-input', `${deleted.name} is a switch, and not part of the policy.`);
  const stays = (kind: ObjectRef['kind']) => (item: { id: string }) => kind !== deleted.kind || item.id !== deleted.id;
  const kept = (
    kind: 'epg' | 'contract',
    { id, name = id }: { id: string; name?: string },
    target: ObjectRef['kind'],
    ids: string[],
  ): string[] => {
    const rest = ids.filter((other) => stays(target)({ id: other }));
    const message = `The ${target === 'vrf' ? 'VRF' : target} "${deleted.name}" that it names is deleted.`;
    if (rest.length < ids.length) dangling.push({ object: { kind, id, name }, message });
    return rest;
  };
  return {
    ...policy,
    vrfs: policy.vrfs.filter(stays('vrf')),
    filters: policy.filters.filter(stays('filter')),
    contracts: policy.contracts
      .filter(stays('contract'))
      .map((it) => ({ ...it, filters: kept('contract', it, 'filter', it.filters) })),
    epgs: policy.epgs
      .filter((it) => stays('epg')(it) && kept('epg', it, 'vrf', [it.vrf]).length > 0)
      .map((it) => ({
        ...it,
        provides: kept('epg', it, 'contract', it.provides),
        consumes: kept('epg', it, 'contract', it.consumes),
      })),
  };
}
