// From changes and faults to the switches on which they can show.
import type { Signature } from '../model/events.js';
import type { FabricState } from '../model/fabric-state.js';
import { NOWHERE, type Placement } from '../model/placements.js';
import { type CompiledPolicy, NONE, type ObjectRef, objectsIn, type RuleId } from '../model/policy.js';
import { hashOfRule } from '../model/rule-hash.js';
import { TupleIndex } from '../model/tuple-index.js';
import type { Baseline } from './baseline.js';

/** Older ones would put every switch first. */
const LATEST_CHANGES = 20;

/** A number that changes with the rules that a switch should hold in the VRFs of one tenant, or of none. */
export type Digest = [switchId: string, tenant: string, digest: number];

/** Comparing two lists shows the switches that a deletion touches, of which the later policy has no trace. */
export function expectedDigests(policy: CompiledPolicy): Digest[] {
  const { rules, placementOfRule, placements } = policy;
  const vrfs = policy.objects.filter(({ kind }) => kind === 'vrf');
  const tenantOfScope = new Map(vrfs.map(({ scope, tenant }) => [scope, tenant]));
  const groups = new TupleIndex();
  const sums: number[] = [];
  for (let rule = 0; rule < rules.length; rule++) {
    const group = groups.intern(placementOfRule[rule]!, rules.scope[rule]!, 0);
    sums[group] = ((sums[group] ?? 0) + scramble(hashOfRule(rules, rule))) | 0;
  }
  const byTenant = new Map<string, Map<string, number>>();
  for (const [group, sum] of sums.entries()) {
    const tenant = tenantOfScope.get(groups.part(group, 1)) ?? '';
    const digests = byTenant.get(tenant) ?? new Map<string, number>();
    byTenant.set(tenant, digests);
    // A switch in two of the sites holds the rules once.
    const ids = new Set([...sitesOf(policy, groups.part(group, 0))].flatMap((site) => placements.sites[site]!));
    for (const id of ids) digests.set(id, ((digests.get(id) ?? 0) + sum) | 0);
  }
  return [...byTenant].flatMap(([tenant, digests]) => [...digests].map(([id, digest]): Digest => [id, tenant, digest]));
}

/** The digests `before`, with those of `state` in place of the ones that it covers, and the switches that differ. */
export function advanceDigests(
  before: readonly Digest[] | undefined,
  { policy, tenants }: Pick<FabricState, 'policy' | 'tenants'>,
): { digests: Digest[]; rewritten: string[] } {
  const others = (before ?? []).filter(([, tenant]) => tenants?.includes(tenant) === false);
  const digests = [...others, ...expectedDigests(policy)];
  const onlyIn = (these: readonly Digest[], those: readonly Digest[]): string[] => {
    const known = new Set(those.map(String));
    return these.filter((digest) => !known.has(String(digest))).map(([id]) => id);
  };
  const differing = new Set(before ? [...onlyIn(before, digests), ...onlyIn(digests, before)] : []);
  return { digests, rewritten: policy.switches.map(({ id }) => id).filter((id) => differing.has(id)) };
}

/** So that two like changes to two rules do not cancel out in a sum. */
function scramble(hash: number): number {
  const product = Math.imul(hash ^ (hash >>> 16), 0xc2b2ae35);
  return product ^ (product >>> 16);
}

/** The switches that should hold a rule of one of these objects. */
export function switchesOfObjects(policy: CompiledPolicy, refs: readonly Pick<ObjectRef, 'kind' | 'id'>[]): string[] {
  const objects = new Set(refs.map(({ kind, id }) => policy.indexOf(kind, id)));
  objects.delete(NONE);
  if (objects.size === 0) return [];
  const byOrigin = policy.originSets.map((origins) => origins.flatMap(objectsIn).some((it) => objects.has(it)));
  const byPair = Array.from({ length: policy.pairCount }, (_, id) => {
    const { vrf, a, b } = policy.pair(id);
    return objects.has(vrf) || objects.has(a) || objects.has(b);
  });
  return switchesHolding(
    policy,
    (rule) => byOrigin[policy.originSetOfRule[rule]!] === true || byPair[policy.pairOfRule[rule]!] === true,
  );
}

/** The switches that should hold what these have lost. They can be the only evidence that such rules are due. */
export function witnessesOf(policy: CompiledPolicy, baseline: Baseline | undefined, ids: readonly string[]): string[] {
  const keys = new TupleIndex();
  for (const [scope, src, dst] of ids.flatMap((id) => baseline?.get(id)?.lost ?? [])) keys.intern(scope, src, dst);
  if (keys.size === 0) return [];
  const { scope, src, dst } = policy.rules;
  return switchesHolding(policy, (rule) => keys.find(scope[rule]!, src[rule]!, dst[rule]!) >= 0);
}

/** First the switches with a known fault, then those that have differed before, then those of the latest changes. */
export function likelyFirst(
  { policy, faults, changes }: FabricState,
  ids: readonly string[],
  signatures: readonly Signature[],
  baseline: Baseline | undefined,
): string[] {
  const faulty = faults.filter((fault) => signatures.some((signature) => signature.matches(fault)));
  const likely = [
    ...faulty.filter(({ clearedAt }) => clearedAt === undefined).map((fault) => fault.switch),
    ...faulty.map((fault) => fault.switch),
    ...[...(baseline ?? [])].flatMap(([id, { lost, hadExtra }]) => (lost.length > 0 || hadExtra ? id : [])),
    ...switchesOfObjects(policy, changes.toSorted((a, b) => b.at - a.at).slice(0, LATEST_CHANGES)),
  ];
  const wanted = new Set(ids);
  return [...new Set([...likely.filter((id): id is string => id !== undefined && wanted.has(id)), ...ids])];
}

function switchesHolding(policy: CompiledPolicy, isWanted: (rule: RuleId) => boolean): string[] {
  const found = new Set<Placement>();
  for (let rule = 0; rule < policy.rules.length; rule++) if (isWanted(rule)) found.add(policy.placementOfRule[rule]!);
  const sites = new Set([...found].flatMap((placement) => [...sitesOf(policy, placement)]));
  return [...new Set([...sites].flatMap((site) => policy.placements.sites[site]!))];
}

function* sitesOf({ placements }: CompiledPolicy, placement: Placement): Generator<number> {
  for (let at = placement; at !== NOWHERE; at = placements.rest(at)) yield placements.site(at);
}
