// Rows as `ovsdb-client dump`, `ovn-nbctl list` and `ovn-sbctl list` print them: as a table, a list, CSV or JSON.
import * as z from 'zod';
import { ScoutError } from '../../../model/errors.js';
import { shorten } from '../../../model/words.js';
import { plainValue, type Row } from '../database/rows.js';

/** The rows of one table. Only `ovsdb-client` says which. */
export interface TableListing {
  caption?: string;
  rows: Row[];
}

const jsonListing = z.object({
  caption: z.string().optional(),
  headings: z.array(z.string()),
  data: z.array(z.array(z.unknown())),
});
const CAPTION = /^"?(\w+) table"?[,;]*$/;
const COMMAND = /\bov(n-[ns]bctl|sdb-client)\b/;
const ATOM = /"(?:[^"\\]|\\.)*"|[^\s,=[\]{}"]+/g;
const TABLE_CELL = /(?:"(?:[^"\\]|\\.)*"|[[{](?:"(?:[^"\\]|\\.)*"|[^\]}"])*[\]}]|[^\s"[{]+)/g;
const CSV_HEADER = /^(?=.*\b_uuid\b)"?\w+"? *([,;\t])[\w",;\s]+$/i;
const UUID = /^[\da-f]{8}-[\da-f-]{27}\b/;

/** Prompts and other lines between the listings are passed over. */
export function readListings(text: string, path: string): TableListing[] {
  const reader = new ListingReader();
  // With --pretty, or from jq, JSON spans lines.
  const lines = text
    .replace(
      /^\{\n[\s\S]*?"headings": \[[^\]]*\]\s*\}/gm,
      (json) => json.replaceAll('\n', '') + '\n'.repeat(json.split('\n').length - 1),
    )
    .split('\n');
  for (const [at, line] of lines.entries()) {
    if (!reader.add(line.trim()))
      throw new ScoutError('bad-input', `${path}, line ${at + 1} is cut short or wrapped: ${shorten(line.trim(), 60)}`);
  }
  return reader.listings;
}

class ListingReader {
  readonly listings: TableListing[] = [];
  private caption?: string;
  /** Of a table or CSV. */
  private columns?: { names: string[]; split(line: string): string[] };
  /** Of a list. */
  private row?: Row;

  /** False for a line that is not whole. */
  add(line: string): boolean {
    const { caption, listings } = this;
    const [, name, value = ''] = /^(\w+) *:(?: (.*))?$/.exec(line) ?? [];
    const cells = this.columns?.split(line) ?? [];
    if (name === '_uuid') {
      this.row = { _uuid: value };
      listings.push({ caption, rows: [this.row] });
    } else if (name !== undefined && this.row) {
      this.row[name] = readValue(value);
      return this.row[name] !== undefined;
    } else if (this.columns && UUID.test(cells[this.columns.names.indexOf('_uuid')] ?? '')) {
      const [{ names }, values] = [this.columns, cells.map(readValue)];
      listings.at(-1)!.rows.push(Object.fromEntries(names.map((column, place) => [column, values[place]])));
      return values.length === names.length && !values.includes(undefined);
    } else if (/^\{\s*"(caption|data|headings)"/.test(line)) {
      const listing = readJson(line);
      return listing !== undefined && listings.push(listing) > 0;
    } else if (line.startsWith('_uuid ') || CSV_HEADER.test(line)) {
      const [, separator] = CSV_HEADER.exec(line) ?? [];
      const split = separator ? csvSplitter(separator) : splitTable;
      this.columns = { names: split(line.toLowerCase()), split };
      listings.push({ caption, rows: [] });
    } else if (CAPTION.test(line) || COMMAND.test(line)) {
      [this.caption, this.columns, this.row] = [CAPTION.exec(line)?.[1], undefined, undefined];
      listings.push({ caption: this.caption, rows: [] });
    }
    return true;
  }
}

function readJson(text: string): TableListing | undefined {
  try {
    const { caption = '', headings, data } = jsonListing.parse(JSON.parse(text));
    const rows = data.map((cells) =>
      Object.fromEntries(headings.map((column, place) => [column, plainValue(cells[place])])),
    );
    return { caption: CAPTION.exec(caption)?.[1], rows };
  } catch {
    return undefined;
  }
}

function splitTable(line: string): string[] {
  return line.match(TABLE_CELL) ?? [];
}

/** A spreadsheet may have saved it with another separator, and more quotes. */
function csvSplitter(separator: string): (line: string) => string[] {
  const cell = new RegExp(`(?:^|${separator}) *(?:"((?:[^"]|"")*)"|([^${separator}]*))`, 'g');
  return (line) => [...line.matchAll(cell)].map(([, quoted, bare]) => (quoted?.replaceAll('""', '"') ?? bare!).trim());
}

/** Such as `web`, `"a b"`, `[a, b]` or `{key="value"}`. Undefined for one that does not end. */
function readValue(text: string): unknown {
  try {
    const unquote = (atom: string): string => (atom.startsWith('"') ? JSON.parse(atom) : atom);
    if (!/^[[{]/.test(text)) return unquote(text);
    if (!/^\[.*\]$|^\{.*\}$/.test(text)) return undefined;
    const atoms = (text.match(ATOM) ?? []).map(unquote);
    return text.startsWith('[')
      ? atoms
      : Object.fromEntries(atoms.flatMap((key, place) => (place % 2 === 0 ? [[key, atoms[place + 1]]] : [])));
  } catch {
    return undefined;
  }
}
