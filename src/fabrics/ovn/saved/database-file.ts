// A database's own file, such as ovnnb_db.db or the output of `ovsdb-client backup`, standalone or of a cluster
// (ovsdb(5)). It is a log of transactions, and so also the one place where OVN says when something changed.
import * as z from 'zod';
import { validate } from '../../../io/validate.js';
import { ScoutError } from '../../../model/errors.js';
import type { Change } from '../../../model/events.js';
import { shorten } from '../../../model/words.js';
import { plainValue, type Row, type Tables } from '../database/rows.js';

const baseType = z.union([z.string(), z.object({ type: z.string() }).transform(({ type }) => type)]);
const columnType = z.union([
  z.string().transform((key) => ({ key, value: undefined, min: 1, max: 1 })),
  z.object({
    key: baseType,
    value: baseType.optional(),
    min: z.number().default(1),
    max: z.union([z.number(), z.string()]).default(1),
  }),
]);
const schema = z.object({
  name: z.string(),
  tables: z.record(z.string(), z.object({ columns: z.record(z.string(), z.object({ type: columnType })) })),
});
const anyObject = z.custom<Row>((value) => value instanceof Object, 'expected an object');
const rowUpdates = z.record(z.string(), anyObject.nullable());
/** A new schema, or a transaction, or both. */
const raftData = z.tuple([schema.nullable(), anyObject.nullable()]);
const raftRecord = z.object({
  index: z.number().optional(),
  data: raftData.optional(),
  prev_data: raftData.optional(),
});

type Column = z.output<typeof columnType>;
type Entry = z.output<typeof raftData>;

export interface DatabaseFile {
  name: string;
  tables: Tables;
  changes: Change[];
}

export function isDatabaseFile(text: string): boolean {
  return /^\s*OVSDB (JSON|CLUSTER) /.test(text);
}

/** Only `wanted` tables are kept. */
export function readDatabaseFile(text: string, path: string, wanted: ReadonlySet<string>): DatabaseFile {
  let current: z.output<typeof schema> | undefined;
  let tables = new Map<string, Map<string, Row>>();
  const changes: Change[] = [];
  for (const [newSchema, transaction] of entriesOf(text, path)) {
    current = newSchema ?? current;
    // The first transaction is all that there was when the log was last compacted.
    if (newSchema && transaction) tables = new Map();
    const isHistory = tables.size > 0;
    for (const [name, rows] of Object.entries(transaction ?? {}).filter(([table]) => wanted.has(table))) {
      const table = tables.get(name) ?? tables.set(name, new Map()).get(name)!;
      const columns = current?.tables[name]?.columns ?? {};
      for (const [id, update] of Object.entries(validate(rowUpdates, rows, path))) {
        const { row, action } = applyUpdate(table, id, update, columns, transaction!._is_diff === true);
        if (isHistory) changes.push(...changeOf(name, row, action, transaction!));
      }
    }
  }
  const all = Object.keys(current?.tables ?? {}).filter((name) => wanted.has(name));
  return {
    name: current?.name ?? '',
    tables: Object.fromEntries(all.map((name) => [name, [...(tables.get(name)?.values() ?? [])]])),
    changes,
  };
}

/** Null deletes the row. */
function applyUpdate(
  table: Map<string, Row>,
  id: string,
  update: Row | null,
  columns: Record<string, { type: Column }>,
  isDiff: boolean,
): { row: Row; action: Change['action'] } {
  const before = table.get(id);
  const row: Row = before ?? {
    _uuid: id,
    ...Object.fromEntries(Object.entries(columns).map(([column, { type }]) => [column, defaultOf(type)])),
  };
  for (const [column, value] of Object.entries(update ?? {})) {
    const type = before && isDiff ? columns[column]?.type : undefined;
    row[column] = type ? withDiff(type, row[column], plainValue(value)) : plainValue(value);
  }
  if (update) table.set(id, row);
  else table.delete(id);
  return { row, action: update ? (before ? 'modify' : 'create') : 'delete' };
}

function entriesOf(text: string, path: string): Entry[] {
  const records = text
    .split(/^\s*OVSDB (?:JSON|CLUSTER) \d+ \w+ *$/m)
    .slice(1)
    .map((record, place): unknown => {
      try {
        return JSON.parse(record);
      } catch (cause) {
        throw new ScoutError(
          'bad-input',
          `${path}: record ${place + 1} is cut short or damaged. Copy the file again.`,
          { cause },
        );
      }
    });
  if (/^\s*OVSDB JSON/.test(text))
    return records.map((record, place) =>
      place === 0 ? [validate(schema, record, path), null] : [null, validate(anyObject, record, path)],
    );
  const log: { index: number; data?: Entry }[] = [];
  for (const { index, data, prev_data } of records.map((record) => validate(raftRecord, record, path))) {
    // A new leader writes over entries that were never committed.
    while (index !== undefined && (log.at(-1)?.index ?? -1) >= index) log.pop();
    if (index !== undefined || prev_data) log.push({ index: index ?? -1, data: data ?? prev_data });
  }
  return log.flatMap(({ data }) => (data ? [data] : []));
}

function defaultOf({ key, value, min }: Column): unknown {
  if (value) return {};
  if (min === 0) return [];
  return key === 'integer' ? 0 : '';
}

/** A diff lists the members that come or go. For a map, a pair that is there already goes, and any other is set. */
function withDiff(type: Column, old: unknown, diff: unknown): unknown {
  if (type.max === 1) return diff;
  if (type.value) {
    const [before, changed] = [old as Row, diff as Row];
    return Object.fromEntries(
      Object.entries({ ...before, ...changed }).filter(([key]) => before[key] !== changed[key]),
    );
  }
  const members = new Set([old].flat());
  for (const member of [diff].flat()) if (!members.delete(member)) members.add(member);
  return [...members];
}

function changeOf(table: string, row: Row, action: Change['action'], { _date: at, _comment: comment }: Row): Change[] {
  const object = (
    {
      ACL: { kind: 'contract', id: String(row._uuid), name: shorten(String(row.match), 90), noun: 'ACL' },
      Address_Set: { kind: 'epg', id: `$${row.name}`, name: String(row.name), noun: 'Address set' },
      Port_Group: { kind: 'epg', id: `@${row.name}`, name: String(row.name), noun: 'Port group' },
    } as const
  )[table];
  return object && typeof at === 'number'
    ? [{ ...object, at, action, ...(typeof comment === 'string' && { detail: shorten(comment, 200) }) }]
    : [];
}
