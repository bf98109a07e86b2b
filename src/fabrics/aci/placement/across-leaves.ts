// Evidence that no one leaf gives.
import { groupBy } from '../../../model/lists.js';
import type { DuePairs, OptionalPair } from '../../../model/pair-status.js';
import type { PairId } from '../../../model/policy.js';
import type { AciPolicy } from '../compile/compile-policy.js';
import type { HostLeaves, RuleDemand } from '../compile/expectations.js';
import type { Group } from '../compile/group.js';
import { EVIDENCE, leavesIn, type PlacementEvidence } from './evidence.js';

/** What one leaf shows of a pair. */
type Sighting = OptionalPair & { leaf: string };

/** The pairs that leaves lack and must hold, going by the other leaves. `optional` has every leaf that was read. */
export function inferDue(
  aci: AciPolicy,
  optional: ReadonlyMap<string, readonly OptionalPair[]>,
): Map<string, DuePairs> {
  const { expectations } = aci;
  const due = new Map<string, Map<PairId, string>>();
  if (![...optional.values()].some((pairs) => pairs.some(({ state }) => state === 'absent'))) return due;
  const sightings = [...optional].flatMap(([leaf, pairs]) => pairs.map((pair): Sighting => ({ ...pair, leaf })));

  for (const [counted, ofPair] of groupBy(sightings, ({ pair }) => expectations.countedAs(pair))) {
    const demands = expectations.contractDemandsOf(counted);
    const isOnNoLeaf = ofPair.every(isAbsent) && isNeededSomewhere(aci, demands, optional);
    for (const { leaf, pair } of ofPair.filter(({ state }) => state === 'absent')) {
      const sites = new Set(demands.filter((demand) => demand.pair === pair).flatMap((demand) => demand.sites));
      const holders = ofPair.filter((other) => other.pair === pair && other.state === 'held');
      for (const site of [...sites].filter(({ leaves }) => leaves.includes(leaf))) {
        const alike = holders.filter((holder) => holder.site === site.id).map((holder) => holder.leaf);
        const evidence = evidenceFor(aci, site, leaf, alike, isOnNoLeaf);
        if (evidence) due.set(leaf, (due.get(leaf) ?? new Map()).set(pair, EVIDENCE[evidence].text(site.group.name)));
      }
    }
  }
  return due;
}

/** `alike` are the leaves that hold the pair for no other reason than `site`. */
function evidenceFor(
  { bindings }: AciPolicy,
  { evidence, group }: HostLeaves,
  leaf: string,
  alike: readonly string[],
  isOnNoLeaf: boolean,
): PlacementEvidence | undefined {
  if (alike.some((other) => bindings.vpcPeersOf(group.dn, other).includes(leaf))) return 'vpc-peer';
  if (evidence !== 'unsettled' && evidence !== 'vrf-only') return undefined;
  if (alike.length > 0) return 'like-leaf';
  return isOnNoLeaf ? 'on-no-leaf' : undefined;
}

function isAbsent({ state }: Sighting): boolean {
  return state === 'absent' || state === 'due';
}

/** Whether both ends are deployed, no leaf is sure to hold the rules, and every leaf that might was read. */
function isNeededSomewhere(
  aci: AciPolicy,
  demands: readonly RuleDemand[],
  read: ReadonlyMap<string, unknown>,
): boolean {
  const sites = [...new Set(demands.flatMap((demand) => demand.sites))];
  return (
    demands.length > 0 &&
    demands[0]!.ends.every((end, _, ends) => isDeployed(aci, end, ends)) &&
    sites.every(({ need, leaves }) => need !== 'due' && leaves.every((leaf) => read.has(leaf)))
  );
}

/** vzAny stands for the VRF's external EPGs too, although their border leaves are not its hosts. */
function isDeployed({ groups }: AciPolicy, end: Group, ends: readonly Group[]): boolean {
  const isDue = ({ hosts }: Group): boolean => leavesIn(hosts, 'due').length > 0;
  if (isDue(end) || end.kind !== 'any') return isDue(end);
  return [...groups.values()].some((group) => group.vrf === end.vrf && !ends.includes(group) && isDue(group));
}
