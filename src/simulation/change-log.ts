import type { Change, Instant } from '../model/events.js';
import type { CompiledPolicy, ObjectIndex } from '../model/policy.js';
import type { Random } from './random.js';

/** How likely a faulty and an innocent object are to have changed recently. */
export const CHANGE_LOGS = {
  exact: { faulty: 1, innocent: 0 },
  noisy: { faulty: 0.7, innocent: 0.05 },
  none: { faulty: 0, innocent: 0 },
} as const;
export type ChangeLogKind = keyof typeof CHANGE_LOGS;

const USERS = ['deploy-bot', 'terraform', 'admin'];

/** Changes of the last 12 hours, oldest first. Nothing but the rates tells the faulty objects from the innocent. */
export function simulateChanges(
  policy: CompiledPolicy,
  faulty: readonly ObjectIndex[],
  kind: ChangeLogKind,
  now: Instant,
  random: Random,
): Change[] {
  const rates = CHANGE_LOGS[kind];
  return policy.objects
    .filter(
      (object, index) =>
        object.kind !== 'switch' && random.chance(faulty.includes(index) ? rates.faulty : rates.innocent),
    )
    .map(({ kind, id }): Change => {
      return { at: now - random.between(5, 12 * 60) * 60_000, kind, id, action: 'modify', user: random.pick(USERS) };
    })
    .sort((a, b) => a.at - b.at);
}
