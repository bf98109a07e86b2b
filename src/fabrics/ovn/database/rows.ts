// The rows that Scout reads of OVN's two databases. They come as plain values: a set as a list, a map as an object.

import * as z from 'zod';
import { validate } from '../../../io/validate.js';
import { distinctBy } from '../../../model/lists.js';

export type Row = Record<string, unknown>;
export type Tables = Record<string, Row[]>;

/** OVSDB writes a set of one as its member, and an absent value as an empty set. */
const asList = (value: unknown): unknown[] => (Array.isArray(value) ? value : value === undefined ? [] : [value]);
const first = (value: unknown): unknown => asList(value)[0];

const text = z.string();
const list = z.preprocess((value) => (value === undefined ? value : asList(value).toSorted()), z.array(text));
const optionalList = z.preprocess((value) => asList(value).toSorted(), z.array(text));
const optionalText = z.preprocess((value) => first(value) ?? '', text);
const number = z.preprocess((value) => (typeof value === 'string' ? Number(value) : value), z.number());
const optionalNumber = z.preprocess((value) => first(value) ?? 0, number);
const map = z.record(text, text).default({});

function table<Shape extends z.ZodRawShape>(shape: Shape): z.ZodArray<z.ZodObject<Shape & { _uuid: z.ZodString }>> {
  return z.array(z.object({ ...shape, _uuid: text }) as never);
}

const northbound = z.object({
  NB_Global: table({ options: map, nb_cfg: optionalNumber, sb_cfg: optionalNumber }).default([]),
  ACL: table({
    direction: z.enum(['from-lport', 'to-lport']),
    priority: number,
    tier: optionalNumber,
    match: text,
    action: text,
    name: optionalText,
    options: map,
    external_ids: map,
  }),
  Port_Group: table({ name: text, ports: list, acls: list, external_ids: map }),
  Address_Set: table({ name: text, addresses: list, external_ids: map }),
  Logical_Switch: table({ name: text, ports: list, acls: list, external_ids: map }),
  Logical_Switch_Port: table({
    name: text,
    type: text,
    addresses: list,
    dynamic_addresses: optionalList,
    external_ids: map,
  }),
});

const southbound = z.object({
  Chassis: table({ name: text, hostname: optionalText, other_config: map }),
  Datapath_Binding: table({ tunnel_key: number }),
  Port_Binding: table({ logical_port: text, type: text, chassis: optionalText, datapath: text, tunnel_key: number }),
  Logical_Flow: table({
    pipeline: text,
    table_id: number,
    priority: number,
    match: text,
    actions: text,
    external_ids: map,
  }),
  // The rest is only evidence of causes.
  SB_Global: table({ nb_cfg: optionalNumber }).default([]),
  Chassis_Private: table({ name: text, nb_cfg: optionalNumber }).default([]),
  Address_Set: table({ name: text, addresses: list }).optional(),
  Port_Group: table({ name: text, ports: list }).optional(),
});

export type Northbound = z.output<typeof northbound>;
export type Southbound = z.output<typeof southbound>;
export type AclRow = Northbound['ACL'][number];
export type LogicalFlow = Southbound['Logical_Flow'][number];

/** One OVN: both of its databases. OVN-Kubernetes has one on each node. */
export interface Databases {
  north: Northbound;
  south: Southbound;
}

export const NORTHBOUND = { name: 'OVN_Northbound', schema: northbound };
export const SOUTHBOUND = { name: 'OVN_Southbound', schema: southbound };

export interface DatabaseKind<Content> {
  name: string;
  schema: z.ZodType<Content> & { shape: z.ZodRawShape };
}

/** By table, the columns that are read. */
export function columnsOf({ schema }: DatabaseKind<unknown>): Map<string, string[]> {
  const columns = (type: unknown): string[] =>
    type instanceof z.ZodArray
      ? Object.keys((type.element as z.ZodObject).shape)
      : columns((type as z.ZodOptional).unwrap());
  return new Map(Object.entries(schema.shape).map(([name, type]) => [name, columns(type)]));
}

/** Rows come out in the order of their ids, so that equal databases give equal policies. */
export function readDatabaseTables<Content>({ schema }: DatabaseKind<Content>, tables: Tables, place: string): Content {
  const sorted = Object.entries(tables).map(([name, rows]) => [
    name,
    distinctBy(rows, (row) => `${row._uuid}`).sort((a, b) => (`${a._uuid}` < `${b._uuid}` ? -1 : 1)),
  ]);
  return validate(schema, Object.fromEntries(sorted), place);
}

/** From the notation of RFC 7047. */
export function plainValue(value: unknown): unknown {
  if (!Array.isArray(value)) return value;
  const [tag, content] = value;
  if (!Array.isArray(content)) return content;
  if (tag === 'map') return Object.fromEntries(content.map((pair) => asList(pair).map(plainValue)));
  return content.map(plainValue);
}

export function plainRow(row: Row): Row {
  const plain: Row = {};
  for (const column of Object.keys(row)) plain[column] = plainValue(row[column]);
  return plain;
}
