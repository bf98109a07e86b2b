import type { Change, Fault } from '../../model/events.js';
import { objectsOf } from '../../model/policy.js';
import type { Culprit, Evidence } from '../localization/localizer.js';
import { CLOCK_SKEW_MS } from '../localization/recent-changes.js';
import { isActive, type KnownFault } from './known-faults.js';

/** A fault is logged when it is noticed, which can be a few minutes after the change that ran into it. */
const DETECTION_MS = 5 * 60_000;
/** How long a cleared fault stays suspect when the log ties it to no change. */
export const JUST_CLEARED_MS = 60 * 60_000;

/**
 * The faults whose time fits the suspect: those that were active at one of its changes, as in the paper, then those
 * that are active now. A fault that has cleared and met none of its changes counts only where there is no such fault.
 */
export function bestTimed(faults: KnownFault[], culprit: Culprit, changes: Change[], evidence: Evidence): KnownFault[] {
  const atChange = faults.filter(({ fault }) => changes.some((change) => met(fault, change)));
  const activeNow = faults.filter(({ fault }) => isActive(fault, evidence.now));
  const strong = new Set([...atChange, ...activeNow]);
  const accountedFor = new Set([...strong].map(({ fault }) => fault.switch));
  const weak = faults.filter(
    (known) => !accountedFor.has(known.fault.switch) && leftDamage(known, culprit, changes, evidence),
  );
  return [...strong, ...weak];
}

/** Whether the fault was active at the change. */
export function met({ raisedAt, clearedAt = Number.POSITIVE_INFINITY }: Fault, { at }: Change): boolean {
  return raisedAt - DETECTION_MS <= at && at <= clearedAt + CLOCK_SKEW_MS;
}

/** Whether a fault that has cleared can be why the rules are still wrong. */
function leftDamage(known: KnownFault, culprit: Culprit, [lastChange]: Change[], evidence: Evidence): boolean {
  const { fault, signature } = known;
  const clearedAt = fault.clearedAt ?? evidence.now;
  const age = evidence.now - clearedAt;
  // A later change would have installed the rules again.
  if (age > evidence.recentMs || (lastChange && lastChange.at > clearedAt)) return false;
  return signature.removesRules || age <= JUST_CLEARED_MS || metRelatedChange(fault, culprit, evidence);
}

/** A filter's rules also go missing when it was the contract that changed during the fault. */
function metRelatedChange(fault: Fault, { explained }: Culprit, { policy, changes }: Evidence): boolean {
  const changed = new Set(
    changes.filter((change) => met(fault, change)).map(({ kind, id }) => policy.indexOf(kind, id)),
  );
  if (changed.size === 0) return false;
  return explained
    .filter(({ switchId }) => fault.switch === undefined || switchId === fault.switch)
    .some(({ missing }) => missing.some((rule) => objectsOf(policy, rule).some((object) => changed.has(object))));
}
