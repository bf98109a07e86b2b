// The usual rows of a boxed table, read in bulk. Any other row is left to the table's own reader.
import { ScoutError } from '../../../model/errors.js';
import type { RuleList } from '../leaf/rule-list.js';
import { IS_FILTER_ID } from '../leaf/zoning-rule.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import type { Dump } from './dump.js';
import { FILTER_LAYOUT, RULE_LAYOUT } from './table-layouts.js';

/** Adds the row between two offsets of ASCII text to its dump, or returns false. */
export type RowReader = (rows: Buffer, start: number, end: number) => boolean;

const MAX_KNOWN_LAYOUTS = 10;
const MAX_KNOWN_ENTRIES = 50_000;
const NUMBERS = ['id', 'scopeId', 'sPcTag', 'dPcTag', 'fltId'];
const [ID, SCOPE, SRC, DST, FILTER] = [0, 1, 2, 3, 4];
const NEEDED = [...NUMBERS, 'operSt', 'action', 'prio'];
const TRAIT_CELL = /^ *([a-z][\w,()-]*) *\|$/;
const [SPACE, BAR, ZERO] = [32, 124, 48];

/** Leaves print the same rows for their filters. By a table's headings, and by row. */
const knownEntries = new Map<string, Map<string, ManagedObject>>();

export function ruleRows(headings: readonly string[], rules: RuleList): RowReader {
  const columns = headings.map((heading) => RULE_LAYOUT.columns.get(heading));
  const names = columns.filter((name) => name !== undefined);
  if (new Set(names).size < names.length || !NEEDED.every((name) => names.includes(name))) return () => false;
  const reader = new RuleRows(columns, rules);
  return (rows, start, end) => reader.read(rows, start, end);
}

class RuleRows {
  /** By column, its place among NUMBERS. */
  private readonly places: number[];
  private readonly numbers = new Int32Array(NUMBERS.length);
  /** By column, the last cell of a trait, with its closing bar. Most rows repeat it. */
  private readonly cells: Uint8Array[];
  private readonly attributes: Record<string, string> = {};
  private readonly filters = new Map<number, number>();
  private traits?: number;

  constructor(
    private readonly columns: readonly (string | undefined)[],
    private readonly rules: RuleList,
  ) {
    this.places = columns.map((name) => NUMBERS.indexOf(name ?? ''));
    this.cells = columns.map(() => Uint8Array.of(255));
  }

  read(rows: Buffer, start: number, end: number): boolean {
    const { columns, places, numbers, rules } = this;
    let at = start + 1;
    for (let column = 0; column < columns.length && at > 0; column++) {
      if (places[column]! >= 0) at = this.readNumber(rows, at, places[column]!);
      else at = columns[column] === undefined ? endOfCell(rows, at) : this.readTrait(rows, at, column);
    }
    if (at !== end) return false;
    this.traits ??= unlessRefused(() => rules.traitsNumber(this.attributes));
    const { traits } = this;
    const filter = this.filterNumber(numbers[FILTER]!);
    return (
      traits !== undefined && rules.add(numbers[ID]!, numbers[SCOPE]!, numbers[SRC]!, numbers[DST]!, filter, traits, 0)
    );
  }

  private filterNumber(id: number): number {
    if (id < 0) return ~id;
    return this.filters.get(id) ?? this.filters.set(id, this.rules.textNumber(String(id))).get(id)!;
  }

  /** Like `readTrait`, returns the offset past the cell, or 0. */
  private readNumber(rows: Buffer, start: number, place: number): number {
    let at = start;
    while (rows[at] === SPACE) at++;
    const first = at;
    let number = 0;
    for (let digit = rows[at]! - ZERO; digit >= 0 && digit <= 9; digit = rows[++at]! - ZERO) {
      number = number * 10 + digit;
    }
    if (at === first) return place === FILTER ? this.readFilterName(rows, at) : 0;
    if (at - first > 9) return 0;
    while (rows[at] === SPACE) at++;
    this.numbers[place] = number;
    return rows[at] === BAR ? at + 1 : 0;
  }

  /** A named filter stands among the numbers as its text number, negated. */
  private readFilterName(rows: Buffer, start: number): number {
    const end = endOfCell(rows, start);
    const name = rows.toString('latin1', start, end - 1).trimEnd();
    if (end === 0 || !IS_FILTER_ID.test(name)) return 0;
    this.numbers[FILTER] = ~this.rules.textNumber(name);
    return end;
  }

  private readTrait(rows: Buffer, start: number, column: number): number {
    const last = this.cells[column]!;
    let same = 0;
    while (same < last.length && rows[start + same] === last[same]) same++;
    if (same === last.length) return start + same;
    const end = endOfCell(rows, start);
    const word = TRAIT_CELL.exec(rows.toString('latin1', start, end))?.[1];
    if (word === undefined) return 0;
    this.cells[column] = rows.subarray(start, end);
    this.attributes[this.columns[column]!] = word;
    this.traits = undefined;
    return end;
  }
}

export function entryRows(
  headings: readonly string[],
  dump: Dump,
  readCells: (text: string) => Attributes | undefined,
): RowReader {
  const kind = headings.join();
  const known = knownEntries.get(kind) ?? new Map<string, ManagedObject>();
  if (knownEntries.size === MAX_KNOWN_LAYOUTS) knownEntries.clear();
  knownEntries.set(kind, known);
  return (rows, start, end) => {
    const text = rows.toString('latin1', start, end);
    let entry = known.get(text);
    if (!entry) {
      const row = /^[ -~]*$/.test(text) && !/more|ethert/i.test(text) ? readCells(text) : undefined;
      const object = row && FILTER_LAYOUT.objectOf(row);
      if (!object || !unlessRefused(() => FILTER_LAYOUT.verify(object))) return false;
      if (known.size === MAX_KNOWN_ENTRIES) known.clear();
      entry = usedPart(object);
      known.set(text, entry);
    }
    dump.objects.push(entry);
    return true;
  };
}

/** Past its closing bar, or 0. */
function endOfCell(rows: Buffer, start: number): number {
  let at = start;
  while (at < rows.length && rows[at] !== BAR) at++;
  return at < rows.length ? at + 1 : 0;
}

function unlessRefused<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ScoutError) return undefined;
    throw error;
  }
}
