// Puts the tables of some files together as one pair of databases, and refuses those that are not whole: a table
// that was left out must not read as a policy without it.
import { ScoutError } from '../../../model/errors.js';
import type { Change } from '../../../model/events.js';
import { listOf } from '../../../model/words.js';
import {
  columnsOf,
  type Databases,
  NORTHBOUND,
  type Row,
  readDatabaseTables,
  SOUTHBOUND,
  type Tables,
} from '../database/rows.js';
import { isDatabaseFile, readDatabaseFile } from './database-file.js';
import { readListings } from './listing.js';

export interface SavedTables {
  file: string;
  north: Tables;
  south: Tables;
  changes: Change[];
}

/** `ovn-nbctl list` names no table, and both databases have an Address_Set, so a table is known by its columns. */
const SHAPES: readonly [side: 'north' | 'south', table: string, has: string, lacks?: string][] = [
  ['north', 'NB_Global', 'sb_cfg'],
  ['north', 'ACL', 'direction match action', 'bandwidth'],
  ['north', 'Logical_Switch', 'ports acls other_config'],
  ['north', 'Port_Group', 'ports acls'],
  ['north', 'Logical_Switch_Port', 'addresses type'],
  ['north', 'Address_Set', 'addresses name external_ids'],
  ['south', 'Address_Set', 'addresses name'],
  ['south', 'Port_Group', 'ports name', 'datapath external_ids'],
  ['south', 'SB_Global', 'nb_cfg connections'],
  ['south', 'Chassis', 'hostname encaps'],
  ['south', 'Chassis_Private', 'nb_cfg chassis'],
  ['south', 'Port_Binding', 'logical_port tunnel_key'],
  ['south', 'Datapath_Binding', 'tunnel_key external_ids', 'name datapath'],
  ['south', 'Logical_Flow', 'pipeline table_id'],
];
const WANTED = new Set([NORTHBOUND, SOUTHBOUND].flatMap((kind) => [...columnsOf(kind).keys()]));

/** Undefined for a file without any table of OVN's. */
export function readSavedTables(text: string, file: string): SavedTables | undefined {
  const saved: SavedTables = { file, north: {}, south: {}, changes: [] };
  if (isDatabaseFile(text)) {
    const { name, tables, changes } = readDatabaseFile(text, file, WANTED);
    if (name === NORTHBOUND.name) return { ...saved, north: tables, changes };
    return name === SOUTHBOUND.name ? { ...saved, south: tables } : undefined;
  }
  const listings = /(^|[\s",;])_uuid\b/i.test(text) ? readListings(text, file) : [];
  for (const { caption, rows } of listings.filter(({ rows }) => rows.length > 0)) {
    const [side, table] = SHAPES.find((shape) => (caption ?? shape[1]) === shape[1] && fits(rows[0]!, shape)) ?? [];
    if (!side || !table) continue;
    saved[side][table] ??= [];
    for (const row of rows) saved[side][table].push(row);
  }
  if (saved.north.Logical_Switch && listings.some(({ caption }) => caption === 'Address_Set'))
    saved.north.Address_Set ??= [];
  return Object.keys({ ...saved.north, ...saved.south }).length > 0 ? saved : undefined;
}

function fits(row: Row, [, , has, lacks = '']: (typeof SHAPES)[number]): boolean {
  return has.split(' ').every((column) => column in row) && !lacks.split(' ').some((column) => column in row);
}

/** `unused` are the files that gave nothing, one of which may be meant to hold what is lacking. */
export function joinDatabases(parts: readonly SavedTables[], place: string, unused: readonly string[]): Databases {
  const [north, south] = (['north', 'south'] as const).map((side) => {
    const tables: Tables = {};
    for (const [name, rows] of parts.flatMap((part) => Object.entries(part[side])))
      tables[name] = [...(tables[name] ?? []), ...rows];
    return tables;
  }) as [Tables, Tables];
  const refuse = (side: 'northbound' | 'southbound', what: string): never => {
    const database = side === 'northbound' ? NORTHBOUND.name : SOUTHBOUND.name;
    throw new ScoutError(
      'bad-input',
      `${place} lacks ${what} of the ${side} database. Save all of it: ovsdb-client dump SOCKET ${database}${unused.length > 0 ? `. Scout found no rows in ${listOf(unused, 5)}` : ''}`,
    );
  };
  const absent = (tables: Tables, ...names: string[]): string =>
    listOf(
      names.filter((name) => !tables[name]),
      4,
    );
  if (absent(north, 'Logical_Switch', 'Logical_Switch_Port'))
    refuse('northbound', absent(north, 'Logical_Switch', 'Logical_Switch_Port'));
  const needed = absent(south, 'Chassis', 'Datapath_Binding', 'Port_Binding', 'Logical_Flow');
  if (needed) refuse('southbound', needed);

  const databases = {
    north: readDatabaseTables(NORTHBOUND, { ACL: [], Port_Group: [], Address_Set: [], ...north }, place),
    south: readDatabaseTables(SOUTHBOUND, south, place),
  };
  const { ACL, Port_Group, Logical_Switch, Logical_Switch_Port } = databases.north;
  const owners = [...Logical_Switch, ...Port_Group];
  const [ids, used] = [
    new Set([...ACL, ...Logical_Switch_Port].map(({ _uuid }) => _uuid)),
    new Set(owners.flatMap(({ acls }) => acls)),
  ];
  if ([...used].some((id) => !ids.has(id))) refuse('northbound', 'some rows of ACL');
  if (owners.some(({ ports }) => ports.some((id) => !ids.has(id))))
    refuse('northbound', 'some rows of Logical_Switch_Port');
  if (ACL.some(({ _uuid }) => !used.has(_uuid))) refuse('northbound', 'some rows of Port_Group or Logical_Switch');
  const derived = new Set(Port_Group.flatMap(({ name }) => [`$${name}_ip4`, `$${name}_ip6`]));
  if (!north.Address_Set && ACL.some(({ match }) => match.match(/\$[\w.]+/g)?.some((name) => !derived.has(name))))
    refuse('northbound', 'Address_Set');
  const { Chassis, Datapath_Binding, Port_Binding } = databases.south;
  const known = new Set(['', ...[...Chassis, ...Datapath_Binding].map(({ _uuid }) => _uuid)]);
  if (Port_Binding.some(({ chassis, datapath }) => !known.has(chassis) || !known.has(datapath)))
    refuse('southbound', 'some rows of Chassis or Datapath_Binding');
  return databases;
}
