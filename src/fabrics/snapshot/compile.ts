import { pastLimit } from '../../io/limits.js';
import { swapPorts } from '../../model/header.js';
import { sumOf } from '../../model/lists.js';
import type { MatchId } from '../../model/match-pool.js';
import type { SwitchSetId } from '../../model/placements.js';
import type { CompiledPolicy, ObjectIndex, ObjectKind, PolicyObject } from '../../model/policy.js';
import { PolicyBuilder } from '../../model/policy-builder.js';
import { PERMIT } from '../../model/rule-table.js';
import { SNAPSHOT_LIMITS } from './limits.js';
import { readWrittenMatch } from './match-fields.js';
import type { SnapshotPolicy } from './policy-file.js';

/** The priority of every expected rule. */
export const PERMIT_PRIORITY = 100;

interface Epg {
  index: ObjectIndex;
  vrf: ObjectIndex;
  scope: number;
  tag: number;
  site: SwitchSetId;
}

interface Entry {
  filter: ObjectIndex;
  request: MatchId;
  reply: MatchId;
}

/** A contract within one VRF. */
interface Relation {
  contract: ObjectIndex;
  entries: Entry[];
  consumers: Epg[];
  providers: Epg[];
}

/** The expected rules of a policy whose references hold. Each request's rule comes just before its reply's. */
export function compileSnapshot(policy: SnapshotPolicy): CompiledPolicy {
  const builder = new PolicyBuilder();
  for (const item of policy.switches) builder.object(describe('switch', item));
  const relations = relate(policy, builder);
  const rules = sumOf(relations, (relation) => 2 * pairsOf(relation) * relation.entries.length);
  if (rules > SNAPSHOT_LIMITS.expectedRules)
    throw pastLimit('The policy', SNAPSHOT_LIMITS.expectedRules, 'expected rules');
  builder.reserve(sumOf(relations, pairsOf), rules);
  for (const relation of relations) {
    for (const consumer of relation.consumers) {
      for (const provider of relation.providers)
        if (provider !== consumer) permit(builder, relation, consumer, provider);
    }
  }
  return builder.build();
}

function permit(builder: PolicyBuilder, { contract, entries }: Relation, consumer: Epg, provider: Epg): void {
  const pair = builder.pair(consumer.vrf, consumer.index, provider.index);
  const sites = [consumer.site, provider.site];
  const { scope } = consumer;
  const priority = PERMIT_PRIORITY;
  for (const { filter, request, reply } of entries) {
    const from = { pair, contract, filter };
    builder.packedRule(
      { priority, scope, src: consumer.tag, dst: provider.tag, match: request, action: PERMIT },
      from,
      sites,
    );
    builder.packedRule(
      { priority, scope, src: provider.tag, dst: consumer.tag, match: reply, action: PERMIT },
      from,
      sites,
    );
  }
}

/** Adds the policy's objects to `builder`, and finds who consumes and provides what. */
function relate(policy: SnapshotPolicy, builder: PolicyBuilder): Relation[] {
  const vrfs = byId(policy.vrfs, (vrf) => ({
    index: builder.object({ ...describe('vrf', vrf), scope: vrf.scope }),
    scope: vrf.scope,
  }));
  const entriesOfFilter = byId(policy.filters, (item): Entry[] => {
    const filter = builder.object(describe('filter', item));
    return item.entries.map(readWrittenMatch).map((match) => ({
      filter,
      request: builder.matches.intern(match),
      reply: builder.matches.intern(swapPorts(match)),
    }));
  });
  const contracts = byId(policy.contracts, (item) => ({
    contract: builder.object(describe('contract', item)),
    entries: [...new Set(item.filters)].flatMap((id) => entriesOfFilter.get(id)!),
    inVrf: new Map<ObjectIndex, Relation>(),
  }));
  const relationOf = (contractId: string, vrf: ObjectIndex): Relation => {
    const { contract, entries, inVrf } = contracts.get(contractId)!;
    if (!inVrf.has(vrf)) inVrf.set(vrf, { contract, entries, consumers: [], providers: [] });
    return inVrf.get(vrf)!;
  };
  for (const item of policy.epgs) {
    const { index: vrf, scope } = vrfs.get(item.vrf)!;
    const hosts = [...new Set(item.switches)];
    const place = item.switches === undefined && ({ unplaced: true } as const);
    const index = builder.object({ ...describe('epg', item), scope, tag: item.tag, ...place }, hosts);
    const epg = { index, vrf, scope, tag: item.tag, site: builder.site(hosts) };
    for (const id of new Set(item.consumes)) relationOf(id, vrf).consumers.push(epg);
    for (const id of new Set(item.provides)) relationOf(id, vrf).providers.push(epg);
  }
  return [...contracts.values()]
    .flatMap(({ inVrf }) => [...inVrf.values()])
    .filter(({ entries }) => entries.length > 0);
}

function pairsOf({ consumers, providers }: Relation): number {
  return consumers.length * providers.length;
}

function describe(
  kind: ObjectKind,
  { id, name, tenant }: { id: string; name?: string; tenant?: string },
): PolicyObject {
  return { kind, id, name: name ?? id, ...(tenant && { tenant }) };
}

function byId<Item extends { id: string }, Value>(items: Item[], convert: (item: Item) => Value): Map<string, Value> {
  return new Map(items.map((item) => [item.id, convert(item)]));
}
