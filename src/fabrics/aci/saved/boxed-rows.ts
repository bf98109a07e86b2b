// The usual rows of a boxed table, read in bulk. Any other row is left to the table's own reader.
import { ScoutError } from '../../../model/errors.js';
import type { RuleList } from '../leaf/rule-list.js';
import { IS_FILTER_ID } from '../leaf/zoning-rule.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import type { Dump } from './dump.js';
import { FILTER_LAYOUT, RULE_LAYOUT } from './table-layouts.js';

/** Adds the row between two offsets to its dump, or returns false. */
export type RowReader = (rows: string, start: number, end: number) => boolean;

const MAX_KNOWN_ENTRIES = 50_000;
const NUMBERS = ['id', 'scopeId', 'sPcTag', 'dPcTag', 'fltId'];
const [ID, SCOPE, SRC, DST, FILTER] = [0, 1, 2, 3, 4];
const NEEDED = [...NUMBERS, 'operSt', 'action', 'prio'];
const TRAIT_CELL = /^ *([a-z][\w,()-]*) *\|$/;
const [SPACE, BAR, ZERO] = [32, 124, 48];

/** Leaves print the same rows for their filters. */
const knownEntries = new Map<string, ManagedObject>();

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
  private readonly cells: string[];
  private readonly attributes: Record<string, string> = {};
  private readonly filters = new Map<number, number>();
  private traits?: number;

  constructor(
    private readonly columns: readonly (string | undefined)[],
    private readonly rules: RuleList,
  ) {
    this.places = columns.map((name) => NUMBERS.indexOf(name ?? ''));
    this.cells = columns.map(() => '\n');
  }

  read(rows: string, start: number, end: number): boolean {
    const { columns, places, numbers, rules } = this;
    let at = start + 1;
    for (let column = 0; column < columns.length && at > 0; column++) {
      if (places[column]! >= 0) at = this.readNumber(rows, at, places[column]!);
      else at = columns[column] === undefined ? rows.indexOf('|', at) + 1 : this.readTrait(rows, at, column);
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
  private readNumber(rows: string, start: number, place: number): number {
    let at = start;
    while (rows.charCodeAt(at) === SPACE) at++;
    const first = at;
    let number = 0;
    for (let digit = rows.charCodeAt(at) - ZERO; digit >= 0 && digit <= 9; digit = rows.charCodeAt(++at) - ZERO) {
      number = number * 10 + digit;
    }
    if (at === first) return place === FILTER ? this.readFilterName(rows, at) : 0;
    if (at - first > 9) return 0;
    while (rows.charCodeAt(at) === SPACE) at++;
    this.numbers[place] = number;
    return rows.charCodeAt(at) === BAR ? at + 1 : 0;
  }

  /** A named filter stands among the numbers as its text number, negated. */
  private readFilterName(rows: string, start: number): number {
    const end = rows.indexOf('|', start) + 1;
    const name = rows.slice(start, end - 1).trimEnd();
    if (end === 0 || !IS_FILTER_ID.test(name)) return 0;
    this.numbers[FILTER] = ~this.rules.textNumber(name);
    return end;
  }

  private readTrait(rows: string, start: number, column: number): number {
    const end = rows.indexOf('|', start) + 1;
    const cell = rows.slice(start, end);
    if (cell === this.cells[column]) return end;
    const word = TRAIT_CELL.exec(cell)?.[1];
    if (word === undefined) return 0;
    this.cells[column] = cell;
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
  return (rows, start, end) => {
    const text = rows.slice(start, end);
    let entry = knownEntries.get(kind + text);
    if (!entry) {
      // A copy, because a string that was cut out of a file keeps all the file in memory.
      const key = structuredClone(kind + text);
      const row = /^[ -~]*$/.test(text) && !/more|ethert/i.test(text) ? readCells(key.slice(kind.length)) : undefined;
      const object = row && FILTER_LAYOUT.objectOf(row);
      if (!object || !unlessRefused(() => FILTER_LAYOUT.verify(object))) return false;
      if (knownEntries.size === MAX_KNOWN_ENTRIES) knownEntries.clear();
      entry = usedPart(object);
      knownEntries.set(key, entry);
    }
    dump.objects.push(entry);
    return true;
  };
}

function unlessRefused<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ScoutError) return undefined;
    throw error;
  }
}
