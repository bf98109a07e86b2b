// What is read of an OVN, live or from files, before any of it is interpreted.
import * as z from 'zod';
import type { Change, Instant } from '../../model/events.js';
import type { Databases } from './database/rows.js';
import type { ChassisRow } from './policy/network.js';

/** What a chassis shows beside its flows. A part that could not be had is left out. */
export const chassisState = z.object({
  /** Of ovn-controller, by its control socket. */
  agent: z.enum(['running', 'down', 'paused', 'silent', 'disconnected']).optional(),
  /** The tables that have a `flow_limit`. */
  limits: z.array(z.object({ table: z.number(), limit: z.number() })).optional(),
});
export type ChassisState = z.output<typeof chassisState>;

/** With a `reason`, its flows could not be read, or not all of them. */
export type ChassisCapture = ChassisState & { reason?: string; isDown?: boolean };

/** One pair of databases and their chassis. */
export interface Zone extends Databases {
  /** The names by which the settings or the files know chassis, which may be host names. */
  names: readonly string[];
  /** Only a database's own file has a log. */
  changes?: readonly Change[];
  /** `onFlows` gets the text of the flows, in pieces as it comes. */
  read(name: string, onFlows: (piece: string) => void): Promise<ChassisCapture>;
}

export interface Capture {
  name: string;
  takenAt: Instant;
  zones: readonly Zone[];
  /** Chassis whose own databases could not be read. */
  unread: readonly { name: string; reason: string }[];
  /** Where set, only these signs of a lag between the databases count: the others may be changes in flight. */
  lasting?: readonly string[];
  notes: readonly string[];
}

/** A chassis of the southbound database, of the settings, or of both. */
export interface Host extends Pick<ChassisRow, 'name' | 'hostname'> {
  zone: Zone;
  row?: ChassisRow;
  /** One of the zone's `names`. */
  known?: string;
}

/** The zone's chassis that have a port or are named. Those of other zones are left to those. */
export function hostsOf(zone: Zone): Host[] {
  const rows = zone.south.Chassis.filter(({ other_config }) => other_config['is-remote'] !== 'true');
  const known = new Map<ChassisRow | undefined, string>();
  const strangers = zone.names.filter((name) => {
    const alike = rows.filter(({ hostname }) => isCalled(hostname, name));
    const row =
      rows.find((each) => each.name === name) ??
      rows.find((each) => each.hostname === name) ??
      (alike.length === 1 ? alike[0] : undefined);
    known.set(row, name);
    return !row;
  });
  const withPorts = new Set(zone.south.Port_Binding.flatMap(({ type, chassis }) => (type === '' ? chassis : [])));
  return [
    ...rows
      .filter((row) => known.has(row) || withPorts.has(row._uuid))
      .map((row) => ({ ...row, zone, row, known: known.get(row) })),
    ...strangers.map((name) => ({ name, hostname: '', zone, known: name })),
  ];
}

/** Whether two host names are the same, with or without a domain. */
export function isCalled(hostname: string, name: string): boolean {
  const short = (text: string): string => text.toLowerCase().replace(/\.(?=.*[a-z]).*/, '');
  return short(hostname) === short(name);
}

/** Reads `ovs-ofctl dump-table-features`, which leaves out what a table has in common with the one before. */
export function readLimits(text: string): NonNullable<ChassisState['limits']> {
  const limits: { table: number; limit: number }[] = [];
  let limit = NO_LIMIT;
  for (const section of text.split(/^\s*(?=tables? \d)/m)) {
    const [, first, last = first] = /^tables? (\d+)(?:\.\.\.(\d+))?/.exec(section) ?? [];
    limit = Number(/\bmax_entries=(\d+)/.exec(section)?.[1] ?? limit);
    for (let table = Number(first); limit < NO_LIMIT && table <= Math.min(Number(last), 254); table++)
      limits.push({ table, limit });
  }
  return limits;
}

/** What a table without a `flow_limit` gives as its size. */
const NO_LIMIT = 1_000_000;
