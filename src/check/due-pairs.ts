import pLimit from 'p-limit';
import type { Collection } from '../fabrics/fabric.js';
import type { SwitchRead } from '../model/fabric-state.js';
import type { OptionalPair } from '../model/pair-status.js';
import type { Baseline } from './baseline.js';

const REMEMBERED = 'the last check saw them there, and nothing read shows a change of policy or endpoints since';

/** What is kept of one switch's reading. */
interface Kept {
  status: string;
  optional?: readonly OptionalPair[];
}

/**
 * A switch alone cannot always show whether it must hold a pair that it lacks. Where the other switches or the
 * last check show that it must, it is read again with that evidence, and `keep` makes its new entry.
 */
export async function applyDuePairs<Entry extends Kept>(
  collection: Collection,
  entries: ReadonlyMap<string, Entry>,
  baseline: Baseline | undefined,
  keep: (id: string, read: SwitchRead) => Entry,
): Promise<Map<string, Entry>> {
  const optional = new Map(
    [...entries].filter(([, { status }]) => status !== 'not-checked').map(([id, entry]) => [id, entry.optional ?? []]),
  );
  const inferred = collection.inferDue?.(optional);
  const result = new Map(entries);
  await pLimit(collection.readAhead).map(optional, async ([id, pairs]) => {
    const absent = pairs.filter(({ state }) => state === 'absent');
    const held = new Set(absent.length > 0 ? baseline?.get(id)?.held : []);
    const remembered = absent.filter(({ basis }) => basis !== undefined && held.has(basis));
    const due = new Map([...remembered.map(({ pair }) => [pair, REMEMBERED] as const), ...(inferred?.get(id) ?? [])]);
    if (absent.some(({ pair }) => due.has(pair))) result.set(id, keep(id, await collection.readSwitch(id, due)));
  });
  return result;
}
