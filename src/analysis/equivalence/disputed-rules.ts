import { ANY } from '../../model/rule.js';
import { DENY, type RuleTable, UNJUDGED } from '../../model/rule-table.js';
import { hashOf, TupleIndex } from '../../model/tuple-index.js';

/** One switch's expected rules, with the RuleId of each row, and its actual ones. */
export interface Sides {
  ids: Int32Array;
  expected: RuleTable;
  actual: RuleTable;
}

/**
 * Leaves out every key at which both sides hold the same rules word for word: on most switches, nearly all.
 * That is exact while keys cannot affect each other, so it is done only where wildcards just spell out the default.
 */
export function disputedRules(sides: Sides): Sides {
  const { ids, expected, actual } = sides;
  if (!keysStandAlone(expected, actual)) return sides;
  const disputed = disputedKeys(expected, actual);
  const expectedRows = rowsAt(disputed, expected);
  if (expectedRows.length === expected.length) return sides;
  return {
    ids: expectedRows.map((row) => ids[row]!),
    expected: expected.select(expectedRows),
    actual: actual.select(rowsAt(disputed, actual)),
  };
}

/** Whether no expected rule is unjudged, and the only keys with wildcards are those of the switch's lowest denies. */
function keysStandAlone(expected: RuleTable, actual: RuleTable): boolean {
  let lowest = Number.POSITIVE_INFINITY;
  for (let row = 0; row < expected.length; row++) {
    if (hasWildcard(expected, row) || expected.action[row] === UNJUDGED) return false;
    if (expected.priority[row]! < lowest) lowest = expected.priority[row]!;
  }
  for (let row = 0; row < actual.length; row++) {
    if (hasWildcard(actual, row) && (actual.action[row] !== DENY || actual.priority[row]! >= lowest)) return false;
  }
  return true;
}

function disputedKeys(expected: RuleTable, actual: RuleTable): TupleIndex {
  // Open addressing; a slot holds an expected row plus one, so that zero is empty.
  const slots = new Int32Array(2 ** (33 - Math.clz32(expected.length)));
  const mask = slots.length - 1;
  for (let row = 0; row < expected.length; row++) {
    let slot = hashOfRule(expected, row) & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = row + 1;
  }
  const keys = new TupleIndex(1024);
  const isPresent = new Uint8Array(expected.length);
  for (let row = 0; row < actual.length; row++) {
    let slot = hashOfRule(actual, row) & mask;
    while (slots[slot] !== 0 && !areEqual(expected, slots[slot]! - 1, actual, row)) slot = (slot + 1) & mask;
    if (slots[slot] !== 0) isPresent[slots[slot]! - 1] = 1;
    else keys.intern(actual.scope[row]!, actual.src[row]!, actual.dst[row]!);
  }
  for (let row = isPresent.indexOf(0); row >= 0; row = isPresent.indexOf(0, row + 1)) {
    keys.intern(expected.scope[row]!, expected.src[row]!, expected.dst[row]!);
  }
  return keys;
}

function rowsAt(keys: TupleIndex, { length, scope, src, dst }: RuleTable): Int32Array {
  const rows: number[] = [];
  for (let row = 0; row < length; row++) if (keys.find(scope[row]!, src[row]!, dst[row]!) >= 0) rows.push(row);
  return new Int32Array(rows);
}

function hasWildcard({ scope, src, dst }: RuleTable, row: number): boolean {
  return scope[row] === ANY || src[row] === ANY || dst[row] === ANY;
}

function hashOfRule({ priority, scope, src, dst, match }: RuleTable, row: number): number {
  return hashOf(hashOf(scope[row]!, src[row]!, dst[row]!), priority[row]!, match[row]!);
}

function areEqual(a: RuleTable, rowOfA: number, b: RuleTable, rowOfB: number): boolean {
  return (
    a.src[rowOfA] === b.src[rowOfB] &&
    a.dst[rowOfA] === b.dst[rowOfB] &&
    a.match[rowOfA] === b.match[rowOfB] &&
    a.scope[rowOfA] === b.scope[rowOfB] &&
    a.priority[rowOfA] === b.priority[rowOfB] &&
    a.action[rowOfA] === b.action[rowOfB]
  );
}
