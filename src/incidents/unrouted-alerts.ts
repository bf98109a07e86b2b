import * as z from 'zod';
import type { RecordKind, Records } from '../store/records.js';
import type { Store } from '../store/store.js';

const SHOWN_FOR_MS = 24 * 3_600_000;
const ID = 'latest';

export const UNROUTED_COUNTER = 'unrouted-alerts';

const unroutedAlert = z.object({
  at: z.number(),
  /** Its label `fabric`, if it had one. The title is not kept: no access list says who may see it. */
  fabric: z.string().optional(),
});

/** An alert that led to no fabric, and so to no check. */
export type UnroutedAlert = z.output<typeof unroutedAlert>;
export const UNROUTED_ALERT: RecordKind<UnroutedAlert> = { name: 'unrouted-alert', format: 1, schema: unroutedAlert };

export async function noteUnrouted(store: Store, latest: UnroutedAlert, amount: number): Promise<void> {
  await Promise.all([records(store).set(ID, latest), store.counters.add(UNROUTED_COUNTER, amount)]);
}

/** Of the last day. */
export function latestUnrouted(store: Store): Promise<UnroutedAlert | undefined> {
  return records(store).get(ID);
}

function records(store: Store): Records<UnroutedAlert> {
  return store.records(UNROUTED_ALERT, SHOWN_FOR_MS);
}
