import pLimit from 'p-limit';
import { EquivalenceChecker } from '../analysis/equivalence/checker.js';
import type { Collection } from '../fabrics/fabric.js';
import { ScoutError } from '../model/errors.js';
import type { Gap, SwitchRead } from '../model/fabric-state.js';
import { type Excuse, type PairOnSwitch, packStatus } from '../model/pair-status.js';
import type { CompiledPolicy, RuleId } from '../model/policy.js';
import { type RuleTable, UNJUDGED } from '../model/rule-table.js';
import type { CheckedSwitch, Difference, SwitchResult } from '../model/switch-result.js';
import { count, type Words } from '../model/words.js';
import { allowingUnplaced, unplacedRules } from './unplaced.js';

/** `differences` describes each switch that differs so far. */
export type Progress = [done: number, total: number, differences?: readonly string[], words?: Words];
export type OnProgress = (...progress: Progress) => void;

interface PolicyMemory {
  equivalence: EquivalenceChecker;
  unplaced: RuleId[];
  results: Map<string, { version: string; result: SwitchResult }>;
}

/** A fabric hands out the same compiled policy while it is unchanged, so a repeat check reads only what changed. */
const memories = new WeakMap<CompiledPolicy, PolicyMemory>();

/** Reads each switch and compares it with the policy. Only the differences outlive a switch's turn. */
export async function compareSwitches(
  collection: Collection,
  switchIds: readonly string[],
  onProgress?: OnProgress,
  onResult?: (result: SwitchResult) => void,
): Promise<SwitchResult[]> {
  const limit = pLimit(collection.readAhead);
  let done = 0;
  try {
    return await limit.map(switchIds, async (id) => {
      const result = await recallOrCompare(collection, id);
      onResult?.(result);
      const { words } = collection.policy;
      if (words) onProgress?.(++done, switchIds.length, [], words);
      else onProgress?.(++done, switchIds.length);
      return result;
    });
  } finally {
    limit.clearQueue();
  }
}

function memoryOf(policy: CompiledPolicy): PolicyMemory {
  const memory = memories.get(policy) ?? {
    equivalence: new EquivalenceChecker(policy),
    unplaced: unplacedRules(policy),
    results: new Map(),
  };
  memories.set(policy, memory);
  return memory;
}

async function recallOrCompare(collection: Collection, id: string): Promise<SwitchResult> {
  const memory = memoryOf(collection.policy);
  const version = await collection.switchVersion?.(id);
  const known = memory.results.get(id);
  if (known && known.version === version) return known.result;
  const result = compareRead(collection, id, await collection.readSwitch(id));
  if (version !== undefined && result.status === 'checked') memory.results.set(id, { version, result });
  return result;
}

/** Compares one reading of a switch with the policy. */
export function compareRead({ policy }: Collection, id: string, read: SwitchRead): SwitchResult {
  const faults = read.faults ?? [];
  if (read.status === 'not-checked') {
    const pairs = read.pairs && { pairs: packStatuses(read.pairs, []) };
    return { id, status: 'not-checked', reason: read.reason, faults, ...pairs };
  }
  try {
    const { rules, excused = new Map(), gaps = [], notes, capacity, optional, isExcerpt } = read;
    const { equivalence, unplaced } = memoryOf(policy);
    const expected = policy.rulesOn(id);
    const due = excused.size > 0 ? expected.filter((rule) => !excused.has(rule)) : expected;
    const difference = equivalence.compare(id, allowingUnplaced(policy, unplaced, expected, rules), due);
    const differs = difference.missing.length + difference.extra.length > 0;
    return {
      id,
      status: 'checked',
      ruleCount: read.listed ?? rules.length,
      gaps: gaps.length > 0 || read.pairs ? gaps : gapsOfUnjudged(rules, difference),
      notes,
      faults: differs ? [...faults, ...(read.faultsBehind?.(difference) ?? [])] : faults,
      capacity,
      ...difference,
      ...(read.sourcesOf && differs && { extraSources: rowsOf(difference.extra, rules).map(read.sourcesOf) }),
      ...(excused.size > 0 && withExcused(difference, excused)),
      ...(read.pairs && { pairs: packStatuses(read.pairs, difference.missing), optional, isExcerpt }),
    };
  } catch (error) {
    if (!(error instanceof ScoutError && error.code === 'too-large')) throw error;
    return { id, status: 'not-checked', reason: error.message, faults };
  }
}

/** For each of `some`, its row in `all`. They share their matches. */
function rowsOf(some: RuleTable, all: RuleTable): number[] {
  const keysOf = (table: RuleTable): string[] =>
    Array.from({ length: table.length }, (_, row) => Object.values(table.packedAt(row)).join());
  const rows = new Map(keysOf(all).map((key, row) => [key, row]));
  return keysOf(some).map((key) => rows.get(key)!);
}

function packStatuses(pairs: readonly PairOnSwitch[], missingRules: Iterable<RuleId>): Int32Array {
  const missing = new Set(missingRules);
  return Int32Array.from(pairs, ({ pair, status, due }) =>
    packStatus(pair, missing.size > 0 && due.some((rule) => missing.has(rule)) ? 'missing' : status),
  );
}

/** An excused rule is no evidence for or against a suspect, unless another form of it does its work. */
function withExcused(
  { covered, unjudged }: Difference,
  excused: ReadonlyMap<RuleId, Excuse>,
): Pick<CheckedSwitch, 'covered' | 'unjudged' | 'idle'> {
  const as = (wanted: Excuse): RuleId[] => [...excused.keys()].filter((rule) => excused.get(rule) === wanted);
  const idle = as('idle');
  return {
    covered: Int32Array.from([...covered, ...as('replaced')]).sort(),
    unjudged: Int32Array.from([...unjudged, ...idle, ...as('undecided')]).sort(),
    idle: Int32Array.from(idle).sort(),
  };
}

/** For a table that leaves rules unjudged and gives no reason. */
function gapsOfUnjudged(rules: RuleTable, { unjudged }: Difference): Gap[] {
  const reason = 'a rule with the action "unjudged" decides that traffic';
  if (unjudged.length > 0) return [{ subject: count(unjudged.length, 'expected rule'), reason }];
  const isAllUnjudged = rules.length > 0 && rules.action.subarray(0, rules.length).every((code) => code === UNJUDGED);
  return isAllUnjudged ? [{ subject: 'All its rules', reason }] : [];
}
