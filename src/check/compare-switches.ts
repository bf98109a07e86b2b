import pLimit from 'p-limit';
import { EquivalenceChecker } from '../analysis/equivalence/checker.js';
import type { Collection } from '../fabrics/fabric.js';
import { ScoutError } from '../model/errors.js';
import type { CompiledPolicy } from '../model/policy.js';
import type { SwitchResult } from '../model/switch-result.js';

export type OnProgress = (done: number, total: number) => void;

interface PolicyMemory {
  equivalence: EquivalenceChecker;
  results: Map<string, { version: string; result: SwitchResult }>;
}

/** A fabric hands out the same compiled policy while it is unchanged, so a repeat check reads only what changed. */
const memories = new WeakMap<CompiledPolicy, PolicyMemory>();

/** Reads each switch and compares it with the policy. Only the differences outlive a switch's turn. */
export async function compareSwitches(
  collection: Collection,
  switchIds: readonly string[],
  onProgress?: OnProgress,
): Promise<SwitchResult[]> {
  const { policy } = collection;
  const memory = memories.get(policy) ?? { equivalence: new EquivalenceChecker(policy), results: new Map() };
  memories.set(policy, memory);

  const limit = pLimit(collection.readAhead);
  let done = 0;
  try {
    return await limit.map(switchIds, async (id) => {
      const result = await recallOrCompare(collection, id, memory);
      onProgress?.(++done, switchIds.length);
      return result;
    });
  } finally {
    limit.clearQueue();
  }
}

async function recallOrCompare(collection: Collection, id: string, memory: PolicyMemory): Promise<SwitchResult> {
  const version = await collection.switchVersion?.(id);
  const known = memory.results.get(id);
  if (known && known.version === version) return known.result;
  const result = await compareSwitch(collection, id, memory.equivalence);
  if (version !== undefined && result.status === 'checked') memory.results.set(id, { version, result });
  return result;
}

async function compareSwitch(
  collection: Collection,
  id: string,
  equivalence: EquivalenceChecker,
): Promise<SwitchResult> {
  const read = await collection.readSwitch(id);
  const faults = read.faults ?? [];
  if (read.status === 'not-checked') return { id, status: 'not-checked', reason: read.reason, faults };
  try {
    const { rules, gaps = [], notes, capacity } = read;
    return {
      id,
      status: 'checked',
      ruleCount: read.listed ?? rules.length,
      gaps,
      notes,
      faults,
      capacity,
      ...equivalence.compare(id, rules),
    };
  } catch (error) {
    if (!(error instanceof ScoutError && error.code === 'too-large')) throw error;
    return { id, status: 'not-checked', reason: error.message, faults };
  }
}
