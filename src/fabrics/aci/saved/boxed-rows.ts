// The usual rows of a boxed table, read in bulk. Any other row is left to the table's own reader.
import { ScoutError } from '../../../model/errors.js';
import { RuleList } from '../leaf/rule-list.js';
import { FILTER_ID } from '../leaf/zoning-rule.js';
import type { Attributes, ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import type { Dump } from './dump.js';
import { FILTER_LAYOUT, RULE_LAYOUT } from './table-layouts.js';

/** Adds the row between two offsets to its dump, or returns false. */
export type RowReader = (rows: string, start: number, end: number) => boolean;

const MAX_KNOWN_ENTRIES = 50_000;
const NUMBERS: Readonly<Record<string, string>> = {
  id: '(\\d{1,9})',
  scopeId: '(\\d{1,8})',
  sPcTag: '(\\d{1,5})',
  dPcTag: '(\\d{1,5})',
  fltId: `(${FILTER_ID})`,
};
const WORD = '([a-z][\\w,()-]*)';
const OTHER_CELL = '[^|\\n]*';

/** Leaves print the same rows for their filters. */
const knownEntries = new Map<string, ManagedObject>();

export function ruleRows(headings: readonly string[], dump: Dump): RowReader {
  const columns = headings.map((heading) => RULE_LAYOUT.columns.get(heading));
  const names = columns.filter((name) => name !== undefined);
  const needed = [...Object.keys(NUMBERS), 'operSt', 'action', 'prio'];
  if (new Set(names).size < names.length || !needed.every((name) => names.includes(name))) return () => false;
  const cells = columns.map((name) => (name === undefined ? OTHER_CELL : ` *${NUMBERS[name] ?? WORD} *`));
  const pattern = new RegExp(`\\|${cells.join('\\|')}\\|`, 'y');
  const [id = 0, scope = 0, src = 0, dst = 0, filter = 0] = Object.keys(NUMBERS).map((name) => names.indexOf(name) + 1);
  const traitGroups = names.flatMap((name, place) => (name in NUMBERS ? [] : place + 1));
  dump.rules ??= new RuleList();
  const { rules } = dump;
  let last: { match: RegExpExecArray; traits: number } | undefined;

  return (rows, start, end) => {
    pattern.lastIndex = start;
    const match = pattern.exec(rows);
    if (!match || pattern.lastIndex !== end) return false;
    let isAlike = last !== undefined;
    for (const group of traitGroups) isAlike &&= match[group] === last!.match[group];
    if (!isAlike) {
      const attributes: Record<string, string | undefined> = {};
      for (const group of traitGroups) attributes[names[group - 1]!] = match[group];
      const traits = unlessRefused(() => rules.traitsNumber(attributes));
      if (traits === undefined) return false;
      last = { match, traits };
    }
    const { traits } = last!;
    return rules.add(
      digits(match[id]),
      digits(match[scope]),
      digits(match[src]),
      digits(match[dst]),
      rules.textNumber(match[filter]!),
      traits,
      0,
    );
  };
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

/** Several times as fast as Number. */
function digits(text = ''): number {
  let number = 0;
  for (let at = 0; at < text.length; at++) number = number * 10 + text.charCodeAt(at) - 48;
  return number;
}
