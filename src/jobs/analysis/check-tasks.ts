import { focusOf, switchesToCheck } from '../../check/checker.js';
import { compareSwitches, type OnProgress, type Progress } from '../../check/compare-switches.js';
import { likelyFirst } from '../../check/touched-switches.js';
import type { Collection } from '../../fabrics/fabric.js';
import { differs, type SwitchResult } from '../../model/switch-result.js';
import { count } from '../../model/words.js';
import type { Records } from '../../store/records.js';
import { IN_TRANSIT_MS } from '../../store/store.js';
import { BATCH, type Batch, packResult, unpackResult } from './batches.js';
import type { TaskSubject, ThreadState } from './thread-state.js';

/** Checks a fabric and stores the result. With `mayShare`, a large fabric's batches are returned for others to do. */
export async function check(
  thread: ThreadState,
  input: TaskSubject & { onlySwitch?: string; scope?: string[]; mayShare: boolean },
  onProgress: OnProgress,
): Promise<string[][] | undefined> {
  const { id, fabric, onlySwitch, scope, mayShare } = input;
  const startedAt = Date.now();
  const checker = await thread.checker(fabric);
  const collection = thread.readings.take(id) ?? (await checker.fabric.collect(focusOf({ onlySwitch, scope })));
  const switchIds = switchesToCheck(collection, { onlySwitch, scope });
  const ordered = likelyFirst(collection, switchIds, checker.knowledge.signatures, await checker.recall());
  const { batchSize } = thread.settings.workers;
  if (mayShare && ordered.length > batchSize) {
    await thread.readings.share(id, collection);
    const batches = Math.ceil(ordered.length / batchSize);
    return Array.from({ length: batches }, (_, batch) => ordered.slice(batch * batchSize, (batch + 1) * batchSize));
  }
  const found = new Map((await compareAndTell(collection, ordered, onProgress)).map((result) => [result.id, result]));
  const results = switchIds.map((switchId) => found.get(switchId)!);
  const concluded = await checker.conclude({ collection, results }, { onlySwitch, scope });
  await thread.saveCheck(id, fabric, concluded, startedAt, scope);
  return undefined;
}

export async function compareBatch(
  thread: ThreadState,
  input: TaskSubject & { batch: number; switchIds: string[] },
  onProgress: OnProgress,
): Promise<Progress> {
  const collection = await thread.readings.open(input.id, (await thread.checker(input.fabric)).fabric);
  const known = new Set(switchesToCheck(collection));
  const switchIds = input.switchIds.filter((id) => known.has(id));
  const results = await compareAndTell(collection, switchIds, onProgress);
  await batchesOf(thread).set(`${input.id}:${input.batch}`, {
    policyVersion: collection.policyVersion,
    results: results.map(packResult),
  });
  return [results.length, results.length, results.flatMap((result) => describeDifference(collection, result))];
}

/** Joins the batches and goes on from there as a check on one machine does. */
export async function joinBatches(
  thread: ThreadState,
  input: TaskSubject & { startedAt: number; batches: number; scope?: string[] },
): Promise<void> {
  const { id, fabric, startedAt, scope } = input;
  const checker = await thread.checker(fabric);
  const collection = await thread.readings.open(id, checker.fabric);
  const batchIds = Array.from({ length: input.batches }, (_, batch) => `${id}:${batch}`);
  const found = new Map<string, SwitchResult>();
  const outdated = new Set<string>();
  let failed = false;
  for (const batchId of batchIds) {
    const batch = await batchesOf(thread).get(batchId);
    failed ||= !batch;
    for (const result of batch?.results ?? []) {
      if (batch?.policyVersion !== collection.policyVersion) outdated.add(result.id);
      else found.set(result.id, unpackResult(result, collection.policy.rules.matches));
    }
  }

  // A batch compared with another version of the policy is done again here; one that kept failing is not.
  const switchIds = switchesToCheck(collection, { scope });
  const redo = switchIds.filter((switchId) => !found.has(switchId) && (outdated.has(switchId) || !failed));
  for (const result of await compareSwitches(collection, redo)) found.set(result.id, result);
  const reason = "its batch failed on every try; the workers' logs say why";
  const results = switchIds.map(
    (switchId): SwitchResult => found.get(switchId) ?? { id: switchId, status: 'not-checked', reason, faults: [] },
  );

  await thread.saveCheck(id, fabric, await checker.conclude({ collection, results }, { scope }), startedAt, scope);
  await Promise.all([thread.readings.close(id), ...batchIds.map((batchId) => batchesOf(thread).delete(batchId))]);
}

export async function outline(thread: ThreadState, { fabric }: TaskSubject): Promise<void> {
  await thread.saveOutline(fabric, await (await thread.checker(fabric)).fabric.collect());
}

function compareAndTell(collection: Collection, switchIds: string[], onProgress: OnProgress): Promise<SwitchResult[]> {
  const differences: string[] = [];
  return compareSwitches(
    collection,
    switchIds,
    (done, total) => onProgress(done, total, differences, collection.policy.words),
    (result) => differences.push(...describeDifference(collection, result)),
  );
}

/** Not in the words of a verdict, which it must not be taken for. */
function describeDifference({ policy }: Collection, result: SwitchResult): string[] {
  if (!differs(result)) return [];
  const { name } = policy.switches.find(({ id }) => id === result.id)!;
  const parts = [
    result.missing.length > 0 && `lacks ${count(result.missing.length, 'rule')}`,
    result.extra.length > 0 && `holds ${count(result.extra.length, 'rule')} too many`,
  ];
  return [`${name} (${parts.filter(Boolean).join(', ')})`];
}

function batchesOf({ store }: ThreadState): Records<Batch> {
  return store.records(BATCH, IN_TRANSIT_MS);
}
