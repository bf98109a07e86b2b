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

/**
 * By switch, a number that changes with the rules that it should hold. Comparing two shows the switches that a
 * deletion touches, of which the later policy has no trace.
 */
export function expectedDigests(policy: CompiledPolicy): Map<string, number> {
  const { rules, placementOfRule, placements } = policy;
  const ofPlacement = new Map<Placement, number>();
  for (let rule = 0; rule < rules.length; rule++) {
    const placement = placementOfRule[rule]!;
    ofPlacement.set(placement, ((ofPlacement.get(placement) ?? 0) + scramble(hashOfRule(rules, rule))) | 0);
  }
  const digests = new Map(policy.switches.map(({ id }) => [id, 0]));
  for (const [placement, sum] of ofPlacement) {
    // A switch in two of the sites holds the rules once.
    const ids = new Set([...sitesOf(policy, placement)].flatMap((site) => placements.sites[site]!));
    for (const id of ids) if (digests.has(id)) digests.set(id, (digests.get(id)! + sum) | 0);
  }
  return digests;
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
