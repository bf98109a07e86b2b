import type { Change } from '../../model/events.js';
import { NONE, type ObjectIndex } from '../../model/policy.js';
import type { Evidence } from './localizer.js';

/** The controller's clock may run a little ahead of the one that dated the evidence. */
export const CLOCK_SKEW_MS = 60_000;

export function isRecent({ at }: Change, { now, recentMs }: Evidence): boolean {
  return now - recentMs <= at && at <= now + CLOCK_SKEW_MS;
}

export function recentlyChanged(evidence: Evidence): Set<ObjectIndex> {
  const recent = evidence.changes.filter((change) => isRecent(change, evidence));
  const objects = new Set(recent.map(({ kind, id }) => evidence.policy.indexOf(kind, id)));
  objects.delete(NONE);
  return objects;
}
