// The paper's event correlation engine (section V-A).

import { type Change, type Fault, type Signature, UNKNOWN_CAUSE } from '../../model/events.js';
import { append } from '../../model/lists.js';
import { type CompiledPolicy, objectKey, objectsOf } from '../../model/policy.js';
import { isFull } from '../../model/switch-result.js';
import { type Culprit, differencesIn, type Evidence, type Explained } from '../localization/localizer.js';
import { CLOCK_SKEW_MS, isRecent } from '../localization/recent-changes.js';
import { isActive, type KnownFault, knownFaults } from './known-faults.js';
import { bestTimed } from './timing.js';

/** What the logs say about one suspect. */
export interface SuspectEvents {
  /** Signature ids, or `unknown`. */
  causes: string[];
  /** Its recent changes, or else its last one. Newest first. */
  changes: Change[];
  faults: KnownFault[];
}

export interface Cause {
  signature: Signature;
  /** Left out for a fault of the controller. */
  switch?: string;
  /** Left out when the cause was inferred from the rules alone. */
  fault?: Fault;
}

export interface Correlation {
  /** Parallel to the hypothesis. */
  suspects: SuspectEvents[];
  /** Distinct by signature and switch; the one behind most differences first. */
  rootCauses: Cause[];
  /** Active faults of some switch that do not say which, where a suspect's cause is unknown. */
  unplaced: KnownFault[];
}

/** A cause, and the part of a suspect's differences that lies within its reach. */
interface Link extends Cause {
  reach: Explained[];
}

const OVERFLOW = 'tcam-overflow';

export function correlate(hypothesis: readonly Culprit[], evidence: Evidence): Correlation {
  const known = knownFaults(evidence);
  const changeLog = changesByObject(evidence);
  const full = new Set(evidence.switches.filter(isFull).map(({ id }) => id));
  const links: Link[] = [];

  const suspects = hypothesis.map((culprit): SuspectEvents => {
    // Step 1: the suspect's changes.
    const history = changeLog.get(objectKey(culprit.object)) ?? [];
    const changes = history.filter((change, index) => index === 0 || isRecent(change, evidence));
    // Step 2: the faults of the right place and time. Step 3: their signatures.
    const nearby = known.filter((fault) => reachOf(fault, culprit, evidence).length > 0);
    const faults = bestTimed(nearby, culprit, changes, evidence);
    const own = [
      ...faults.map((fault) => ({ ...causeOf(fault), reach: reachOf(fault, culprit, evidence) })),
      ...inferredLinks(culprit, full, evidence),
    ];
    for (const link of own) links.push(link);
    return { causes: causesOf(culprit, own), changes, faults };
  });

  const isUnplaced = ({ fault, signature }: KnownFault): boolean =>
    fault.switch === undefined && !fault.object && !signature.controller && isActive(fault, evidence.now);
  const unplaced = suspects.some(({ causes }) => causes.includes(UNKNOWN_CAUSE)) ? known.filter(isUnplaced) : [];
  return { suspects, rootCauses: weightiestFirst([...links, ...downSwitches(known, evidence)]), unplaced };
}

function changesByObject({ changes, now }: Evidence): Map<string, Change[]> {
  const byObject = new Map<string, Change[]>();
  for (const change of changes.filter(({ at }) => at <= now + CLOCK_SKEW_MS).sort((a, b) => b.at - a.at)) {
    append(byObject, objectKey(change), change);
  }
  return byObject;
}

/** The suspect's differences that the fault could have caused, going by place alone. */
function reachOf({ fault, signature }: KnownFault, culprit: Culprit, { policy }: Evidence): Explained[] {
  const { object, switch: place } = fault;
  const named = object && concerns(object, culprit, policy);
  if (object && !named) return [];
  if (place === undefined) return named || signature.controller ? culprit.explained : [];
  // A controller's fault may give the controller's own node as its place.
  if (signature.controller && !policy.switches.some(({ id }) => id === place)) return culprit.explained;
  return culprit.explained.filter(({ switchId }) => switchId === place);
}

/** A fault anywhere in a service graph, or in a contract that uses it, concerns whatever relies on both. */
export function concerns(object: NonNullable<Fault['object']>, culprit: Culprit, policy: CompiledPolicy): boolean {
  if ([culprit.object, ...culprit.alternatives].some((ref) => objectKey(ref) === objectKey(object))) return true;
  const index = policy.indexOf(object.kind, object.id);
  if (object.kind !== 'contract' || !(culprit.object.type ?? policy.objects[index]?.type)) return false;
  return culprit.explained.some(({ missing }) => missing.some((rule) => objectsOf(policy, rule).includes(index)));
}

function causeOf({ fault, signature }: KnownFault): Cause {
  return { signature, fault, ...(fault.switch !== undefined && !signature.controller && { switch: fault.switch }) };
}

/** Causes that need no log: rules that look corrupted, and a table that is full by the switch's own count. */
function inferredLinks(
  { inferredCause, explained }: Culprit,
  full: ReadonlySet<string>,
  { signatures }: Evidence,
): Link[] {
  const linksTo = (cause: string | undefined, parts: Explained[]): Link[] => {
    const signature = signatures.find(({ id }) => id === cause);
    return signature ? parts.map((part) => ({ signature, switch: part.switchId, reach: [part] })) : [];
  };
  const garbled = explained.filter(({ extra }) => extra.length > 0);
  const crowdedOut = explained.filter(({ switchId, missing }) => full.has(switchId) && missing.length > 0);
  return [...linksTo(inferredCause, garbled), ...linksTo(OVERFLOW, crowdedOut)];
}

/** A fault on one of a suspect's many switches does not account for the rest, so `unknown` then stands beside it. */
function causesOf(culprit: Culprit, links: readonly Link[]): string[] {
  const causes = [...new Set(links.map(({ signature }) => signature.id))];
  const reached = differencesIn(new Set(links.flatMap(({ reach }) => reach)));
  return causes.length === 0 || reached * 2 < differencesIn(culprit.explained) ? [...causes, UNKNOWN_CAUSE] : causes;
}

/** A switch that is down shows no differences, only that it could not be read. */
function downSwitches(known: readonly KnownFault[], { switches, now }: Evidence): Link[] {
  const unread = new Set(switches.filter(({ status }) => status === 'not-checked').map(({ id }) => id));
  return known
    .filter(({ fault, signature }) => signature.switchDown && isActive(fault, now) && unread.has(fault.switch ?? ''))
    .map((fault) => ({ ...causeOf(fault), reach: [] }));
}

function weightiestFirst(links: readonly Link[]): Cause[] {
  const merged = new Map<string, { cause: Cause; reach: Set<Explained> }>();
  for (const { reach, ...cause } of links) {
    const key = JSON.stringify([cause.signature.id, cause.switch]);
    const entry = merged.get(key) ?? { cause, reach: new Set() };
    merged.set(key, entry);
    if (!entry.cause.fault) entry.cause = cause;
    for (const part of reach) entry.reach.add(part);
  }
  return [...merged.values()]
    .map(({ cause, reach }) => ({ cause, weight: differencesIn(reach) }))
    .sort((a, b) => b.weight - a.weight)
    .map(({ cause }) => cause);
}
