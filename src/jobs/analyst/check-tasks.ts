import { switchesToCheck } from '../../check/checker.js';
import { compareSwitches, type OnProgress } from '../../check/compare-switches.js';
import type { Collection } from '../../fabrics/fabric.js';
import type { SwitchResult } from '../../model/switch-result.js';
import type { Records } from '../../store/records.js';
import { IN_TRANSIT_MS } from '../../store/store.js';
import { BATCH, type Batch, packResult, unpackResult } from './batches.js';
import type { Desk } from './desk.js';

interface About {
  id: string;
  fabric: string;
}

/** A thread's reading of the policy for the shared check that it last worked on; its next batch needs no new one. */
const readings = new WeakMap<Desk, { id: string; collection: Collection }>();

/** Checks a fabric and stores the result. With `mayShare`, a large fabric's batches are returned for others to do. */
export async function check(
  desk: Desk,
  { id, fabric, onlySwitch, mayShare }: About & { onlySwitch?: string; mayShare: boolean },
  onProgress: OnProgress,
): Promise<string[][] | undefined> {
  const startedAt = Date.now();
  const checker = await desk.checker(fabric);
  const collection = await checker.fabric.collect();
  const switchIds = switchesToCheck(collection, { onlySwitch });
  const { batchSize } = desk.settings.workers;
  if (mayShare && switchIds.length > batchSize) {
    readings.set(desk, { id, collection });
    const batches = Math.ceil(switchIds.length / batchSize);
    return Array.from({ length: batches }, (_, batch) => switchIds.slice(batch * batchSize, (batch + 1) * batchSize));
  }
  const results = await compareSwitches(collection, switchIds, onProgress);
  await desk.saveCheck(id, fabric, await checker.conclude({ collection, results }, { onlySwitch }), startedAt);
  return undefined;
}

export async function compareBatch(desk: Desk, input: About & { batch: number; switchIds: string[] }): Promise<void> {
  const collection = await readingFor(desk, input);
  const known = new Set(switchesToCheck(collection));
  const results = await compareSwitches(
    collection,
    input.switchIds.filter((id) => known.has(id)),
  );
  await batchesOf(desk).set(`${input.id}:${input.batch}`, {
    policyVersion: collection.policyVersion,
    results: results.map(packResult),
  });
}

/** Joins the batches and goes on from there as a check on one machine does. */
export async function joinBatches(desk: Desk, input: About & { startedAt: number; batches: number }): Promise<void> {
  const { id, fabric, startedAt } = input;
  const collection = await readingFor(desk, input);
  const batchIds = Array.from({ length: input.batches }, (_, batch) => `${id}:${batch}`);
  const found = new Map<string, SwitchResult>();
  const outdated = new Set<string>();
  let failed = false;
  for (const batchId of batchIds) {
    const batch = await batchesOf(desk).get(batchId);
    failed ||= !batch;
    for (const result of batch?.results ?? []) {
      if (batch?.policyVersion !== collection.policyVersion) outdated.add(result.id);
      else found.set(result.id, unpackResult(result, collection.policy.rules.matches));
    }
  }

  // A batch compared with another version of the policy is done again here; one that kept failing is not.
  const switchIds = switchesToCheck(collection);
  const redo = switchIds.filter((switchId) => !found.has(switchId) && (outdated.has(switchId) || !failed));
  for (const result of await compareSwitches(collection, redo)) found.set(result.id, result);
  const reason = "its batch failed on every try; the workers' logs say why";
  const results = switchIds.map(
    (switchId): SwitchResult => found.get(switchId) ?? { id: switchId, status: 'not-checked', reason, faults: [] },
  );

  const checker = await desk.checker(fabric);
  await desk.saveCheck(id, fabric, await checker.conclude({ collection, results }), startedAt);
  readings.delete(desk);
  await Promise.all(batchIds.map((batchId) => batchesOf(desk).delete(batchId)));
}

export async function outline(desk: Desk, { fabric }: About): Promise<void> {
  const { policy } = await (await desk.checker(fabric)).fabric.collect();
  await desk.saveOutline(fabric, policy);
}

async function readingFor(desk: Desk, { id, fabric }: About): Promise<Collection> {
  const reading = readings.get(desk);
  if (reading?.id === id) return reading.collection;
  const collection = await (await desk.checker(fabric)).fabric.collect();
  readings.set(desk, { id, collection });
  return collection;
}

function batchesOf({ store }: Desk): Records<Batch> {
  return store.records(BATCH, IN_TRANSIT_MS);
}
