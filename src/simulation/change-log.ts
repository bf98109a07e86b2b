import type { Change, Instant } from '../model/events.js';
import type { CompiledPolicy } from '../model/policy.js';
import type { Damage } from './damage.js';
import { SIMULATED_NOW } from './policy-draft.js';
import type { Random } from './random.js';

/** How likely a faulty and an innocent object are to have changed recently. */
export const CHANGE_LOGS = {
  exact: { faulty: 1, innocent: 0 },
  noisy: { faulty: 0.7, innocent: 0.05 },
  none: { faulty: 0, innocent: 0 },
} as const;
export type ChangeLogKind = keyof typeof CHANGE_LOGS;

const USERS = ['deploy-bot', 'terraform', 'admin'];

/**
 * The change log, oldest first: what the faults left in it, and other changes of the last 12 hours. Among those, nothing
 * but the rates tells the faulty objects from the innocent.
 */
export function simulateChanges(
  policy: CompiledPolicy,
  { faults }: Damage,
  kind: ChangeLogKind,
  random: Random,
): Change[] {
  const rates = CHANGE_LOGS[kind];
  const faulty = new Set(faults.flatMap(({ culprit }) => (culprit ? [policy.indexOf(culprit.kind, culprit.id)] : [])));
  return policy.objects
    .filter(
      (object, index) => object.kind !== 'switch' && random.chance(faulty.has(index) ? rates.faulty : rates.innocent),
    )
    .map((object) => changeOf(object, 'modify', recentMoment(random), random))
    .concat(faults.flatMap(({ missed = [], changes = [] }) => [...missed, ...changes]))
    .sort((a, b) => a.at - b.at);
}

export function recentMoment(random: Random): Instant {
  return SIMULATED_NOW - random.between(5, 12 * 60) * 60_000;
}

export function changeOf(
  { kind, id }: Pick<Change, 'kind' | 'id'>,
  action: Change['action'],
  at: Instant,
  random: Random,
): Change {
  return { at, kind, id, action, user: random.pick(USERS) };
}
