import { messageOf } from '../../../model/errors.js';
import { RuleList } from '../leaf/rule-list.js';
import type { Attributes } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import { entryRows, type RowReader, ruleRows } from './boxed-rows.js';
import type { Dump } from './dump.js';
import { FILTER_LAYOUT, RULE_LAYOUT, type TableLayout } from './table-layouts.js';
import { cleanRow, dumpOf, endOfLine, type Section, type TerminalLine } from './terminal.js';

const LAYOUTS = [RULE_LAYOUT, FILTER_LAYOUT];
const BORDER = /^\+-[-+]*\+$/;
const UNDERLINE = /^[-=+|: ]+$/;
/** Among a table's rows, a line like this is a row too, however garbled. */
const ROW_LIKE =
  /^[|\d]|\b(enabled|disabled|unspecified|permit|deny)\b.*\d|\d.*\b(enabled|disabled|unspecified|permit|deny)\b/i;

interface Table {
  layout: TableLayout;
  headings: readonly string[];
  /** A boxed table is open from its header or its last row until the next border. */
  box: 'none' | 'header' | 'open' | 'closed';
  usualRows?: RowReader;
}

/** Reads `show zoning-rule` and `show zoning-filter` in all their layouts: at most one dump for each of the two. */
export function readZoningTables(section: Section): Dump[] {
  const reader = new TableReader(section);
  for (const line of section.lines) {
    reader.read(line);
    if (line.rows) reader.readRows(line.rows, line.number + 1);
  }
  return reader.finish();
}

class TableReader {
  private readonly dumps = new Map<TableLayout, Dump>();
  private table?: Table;
  private lastLine = 0;

  constructor(private readonly section: Section) {}

  read(line: TerminalLine): void {
    const { table } = this;
    const header = headerOf(line.text);
    if (header) {
      if (header.layout !== table?.layout) this.endTable();
      this.table = header;
      this.dumpFor(header.layout).form = 'table';
    } else if (UNDERLINE.test(line.text)) {
      if (table && BORDER.test(line.text)) table.box = table.box === 'none' ? 'header' : 'closed';
    } else if (table && table.box !== 'closed') {
      this.readRow(table, line);
    } else {
      this.readLooseRow(line);
    }
    this.lastLine = line.number;
  }

  readRows(rows: string, first: number): void {
    const bytes = Buffer.from(rows);
    const isAscii = bytes.length === rows.length;
    for (let at = 0, number = first; at < rows.length; number++) {
      const end = endOfLine(rows, at);
      const { table } = this;
      if (isAscii && table?.box === 'open' && this.readUsualRow(table, bytes, at, end)) this.lastLine = number;
      else this.read({ number, text: cleanRow(rows.slice(at, end)) });
      at = end + 1;
    }
  }

  finish(): Dump[] {
    this.endTable();
    const { node, command = '', lines } = this.section;
    const printed = lines.some(({ text }) => !UNDERLINE.test(text));
    const unanswered = node !== undefined && printed && /zoning-r[^|]*$/i.test(command) && this.dumps.size === 0;
    if (unanswered) this.damage(RULE_LAYOUT, this.lastLine, `node ${node} printed no table`);
    if (lines.length === 0) this.dumpFor(RULE_LAYOUT);
    return [...this.dumps.values()].map((dump) => ({ ...dump, rules: dump.rules?.compact() }));
  }

  private readUsualRow(table: Table, rows: Buffer, start: number, end: number): boolean {
    const dump = this.dumpFor(table.layout);
    table.usualRows ??=
      table.layout === RULE_LAYOUT
        ? ruleRows(table.headings, dump.rules!)
        : entryRows(table.headings, dump, (text) => readCells(table, text));
    return table.usualRows(rows, start, end);
  }

  private readRow(table: Table, { number, text }: TerminalLine): void {
    const { layout, headings } = table;
    if (table.box === 'header') table.box = 'open';
    const row = text.startsWith('|') ? readCells(table, text) : layout.readWords(wordsOf(text));
    const lacksPriority = headings.includes('priority') && !row?.prio;
    if (row && !lacksPriority) this.add(layout, row, number);
    else if (row || ROW_LIKE.test(text.slice(0, 300))) this.damage(layout, number, 'this row is cut off or garbled');
  }

  /** A row with no header above it, as grep leaves it. */
  private readLooseRow({ number, text }: TerminalLine): void {
    for (const layout of LAYOUTS) {
      const row = layout.readWords(wordsOf(text));
      if (row) this.add(layout, row, number);
    }
  }

  private endTable(): void {
    const { table } = this;
    if (table?.box === 'open' || table?.box === 'header')
      this.damage(table.layout, this.lastLine, 'the table is cut off');
  }

  private add(layout: TableLayout, row: Attributes, line: number): void {
    const dump = this.dumpFor(layout);
    const object = layout.objectOf(row);
    try {
      layout.verify(object);
      if (layout === RULE_LAYOUT) dump.rules!.addObject(object);
      else dump.objects.push(usedPart(object));
    } catch (error) {
      if (layout === RULE_LAYOUT) {
        this.damage(layout, line, messageOf(error));
      } else {
        // The entry stays, so that its filter is unknown rather than narrower.
        dump.objects.push(usedPart(object));
        dump.oddity ??= `${this.section.file}, line ${line}: ${messageOf(error)}.`;
      }
    }
  }

  private damage(layout: TableLayout, line: number, cause: string): void {
    this.dumpFor(layout).damage ??= `${this.section.file}, line ${line}: ${cause}`;
  }

  private dumpFor(layout: TableLayout): Dump {
    const dump = this.dumps.get(layout) ?? { ...dumpOf(this.section, 'rows'), isTrimmed: true, rules: new RuleList() };
    this.dumps.set(layout, dump);
    return dump;
  }
}

function headerOf(text: string): Table | undefined {
  const lower = text.toLowerCase();
  const layout = LAYOUTS.find(({ marks }) => marks.every((mark) => lower.includes(mark)));
  if (!layout) return undefined;
  const joined = lower.replace(/rule\s+id/, 'ruleid');
  const headings = text.startsWith('|') ? cellsOf(joined) : wordsOf(joined);
  return layout.marks.every((mark) => headings.includes(mark)) ? { layout, headings, box: 'none' } : undefined;
}

function readCells({ layout, headings }: Table, text: string): Attributes | undefined {
  const cells = cellsOf(text);
  if (cells.length !== headings.length || !text.endsWith('|')) return undefined;
  // A misspelt heading must not drop its column, which would widen a filter.
  const byShape = layout.readWords(wordsOf(text));
  const byName = headings.flatMap((heading, place) => {
    const attribute = layout.columns.get(heading);
    return attribute ? [[attribute, cells[place]]] : [];
  });
  return { ...byShape, ...Object.fromEntries(byName) };
}

function cellsOf(text: string): string[] {
  return text
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim());
}

function wordsOf(text: string): string[] {
  return text.split(/[\s|]+/).filter(Boolean);
}
