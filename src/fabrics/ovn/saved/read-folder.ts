// A folder of what people save by hand, or with sosreport or must-gather. Files are known by their content.
import { dirname } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { decodeText } from '../../../io/text.js';
import { ScoutError } from '../../../model/errors.js';
import { groupBy } from '../../../model/lists.js';
import { listOf } from '../../../model/words.js';
import { isArchive, unpackArchive } from '../../saved-files/archive.js';
import { isShown, type SavedFiles } from '../../saved-files/list-files.js';
import { type Capture, type ChassisCapture, type ChassisState, readLimits, type Zone } from '../capture.js';
import type { Databases } from '../database/rows.js';
import { cookieOf } from '../flows/layout.js';
import type { ChassisRow } from '../policy/network.js';
import { joinDatabases, readSavedTables, type SavedTables } from './databases.js';

/** Output that was taken on one chassis. */
interface Output extends ChassisState {
  file: string;
  /** The file's path and the command before the output: where a chassis's name may be. */
  label: string;
  flows?: { portCookies: number[]; isWhole: boolean; read(): Promise<string> };
}

const COMMAND = /^(?=.*\b(?:ovs-ofctl|ov[sn]-appctl)\b)/m;
const AGENT_STATES = { 'not connected': 'disconnected', paused: 'paused', connected: 'running' } as const;

export async function readOvnFolder(saved: SavedFiles, place: string): Promise<Pick<Capture, 'zones' | 'notes'>> {
  const [tables, outputs, unused]: [SavedTables[], Output[], string[]] = [[], [], []];
  for await (const { file, read } of textsIn(saved)) {
    const text = await read().catch((error: unknown) =>
      error instanceof ScoutError && error.code === 'bad-input' ? '' : Promise.reject(error),
    );
    const found = readSavedTables(text, file);
    const own = outputsIn(text, file, read);
    if (found) tables.push(found);
    outputs.push(...own);
    if (!found && own.length === 0) unused.push(file);
  }

  const all = splitByZone(tables).map((parts) => ({
    ...joinDatabases(parts, place, unused),
    changes: parts.flatMap(({ changes }) => changes),
  }));
  const owners = groupBy(outputs, (output) => ownerOf(output, all));
  // One chassis needs no name.
  const rows = all.flatMap(localChassis);
  if (rows.length === 1 && owners.has(undefined)) owners.set(rows[0], outputs).delete(undefined);
  const homeless = (owners.get(undefined) ?? []).map(({ file }) => file);
  const zones = all.map((databases): Zone => {
    const own = localChassis(databases).filter((row) => owners.get(row)?.some(({ flows }) => flows));
    return {
      ...databases,
      names: own.map(({ name }) => name),
      read: (name, onFlows) => captureOf(owners.get(own.find((row) => row.name === name))!, onFlows),
    };
  });
  const notes = [
    unused.length > 0 && `Not used: ${listOf(unused, 5)}. Scout knows no such output of OVN's.`,
    homeless.length > 0 && `Not used: ${listOf(homeless, 5)}. Name the file after its chassis.`,
  ];
  return { zones, notes: notes.filter((note) => note !== false) };
}

/** Flows are read again when their chassis's turn comes, so that only a few dumps are in memory at once. */
async function* textsIn(saved: SavedFiles): AsyncGenerator<{ file: string; read(): Promise<string> }> {
  const decode = (bytes: Buffer, file: string): string => {
    const text = decodeText(bytes, file);
    return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
  };
  for (const file of saved.files) {
    const bytes = await saved.read(file);
    if (!isArchive(bytes)) yield { file, read: async () => decode(await saved.read(file), file) };
    else
      for (const member of (await unpackArchive(bytes, file)).filter(isShown))
        yield { file: member.file, read: async () => decode(member.bytes, member.file) };
  }
}

/** A file can be a whole terminal session. */
function outputsIn(text: string, file: string, read: () => Promise<string>): Output[] {
  const split = (whole: string): string[] => (/ovs-ofctl|-appctl/.test(whole) ? whole.split(COMMAND) : [whole]);
  return split(text).flatMap((part, place): Output | [] => {
    const label = `${file} ${COMMAND.test(part.slice(0, 500)) ? part.slice(0, part.indexOf('\n')) : ''}`;
    if (/\bmax_entries=/.test(part)) return { file, label, limits: readLimits(part) };
    const [, status] = part.length < 500 ? (/^(not connected|connected|paused)\s*$/m.exec(part) ?? []) : [];
    if (status) return { file, label, agent: AGENT_STATES[status as keyof typeof AGENT_STATES] };
    // The provider bridges have flows too, but none on a datapath.
    if (!/\bmetadata=0x\w+\S* +actions=/.test(part)) return [];
    const portCookies = [...part.matchAll(/^\s*cookie=(\w+),.*\bin_port=/gm)].map(([, cookie]) => Number(cookie));
    const isWhole = /\bin_port=/.test(part) && /\btable=6[4-9],/.test(part);
    return { file, label, flows: { portCookies, isWhole, read: async () => split(await read())[place]! } };
  });
}

/** With a database on each node, the files of a node share a folder, or a name apart from "nb" and "sb". */
function splitByZone(tables: readonly SavedTables[]): (readonly SavedTables[])[] {
  const heads = tables.filter(({ north }) => north.Logical_Switch);
  if (heads.length <= 1) return [tables];
  const byFolder = new Set(heads.map(({ file }) => dirname(file))).size === heads.length;
  const zoneOf = ({ file }: SavedTables): string =>
    byFolder ? dirname(file) : file.replace(/(?<![a-z\d])(ovn)?([ns]b|north|south)(bound|db)?(?![a-z\d])/gi, '');
  // The members of a cluster hold the same.
  const zones = [...groupBy(tables, zoneOf).values()];
  return [
    ...groupBy(
      zones,
      (parts) => parts.find(({ north }) => north.NB_Global)?.north.NB_Global?.[0]?._uuid ?? parts,
    ).values(),
  ].map((copies) => copies[0]!);
}

function localChassis({ south }: Databases): ChassisRow[] {
  return south.Chassis.filter(({ other_config }) => other_config['is-remote'] !== 'true');
}

/** The flow that takes a port's packets in has its binding's cookie, which says more than a file's name. */
function ownerOf({ label, flows }: Output, zones: readonly Databases[]): ChassisRow | undefined {
  const rows = zones.flatMap(localChassis);
  const cookies = new Set(flows?.portCookies);
  const bound = zones.flatMap(({ south }) =>
    south.Port_Binding.filter(({ _uuid, type, chassis }) => type === '' && chassis && cookies.has(cookieOf(_uuid))),
  );
  const [most] = [...groupBy(bound, ({ chassis }) => chassis)].sort((a, b) => b[1].length - a[1].length);
  const words = ` ${label.toLowerCase().replace(/[^a-z\d]+/g, ' ')} `;
  const named = rows
    .flatMap((row) =>
      [row.name, row.hostname, row.hostname.split('.')[0]!].map((name) => ({
        row,
        name: name.toLowerCase().replace(/[^a-z\d]+/g, ' '),
      })),
    )
    .filter(({ name }) => name !== '' && words.includes(` ${name} `))
    .sort((a, b) => b.name.length - a.name.length);
  return rows.find(({ _uuid }) => _uuid === most?.[0]) ?? named[0]?.row;
}

/** Of several dumps of one chassis, the last by name. */
async function captureOf(outputs: readonly Output[], onFlows: (piece: string) => void): Promise<ChassisCapture> {
  const dump = outputs.findLast(({ flows }) => flows?.isWhole)?.flows;
  if (!dump)
    return {
      reason: `${outputs.find(({ flows }) => flows)!.file} has only some of its tables; save all with "ovs-ofctl dump-flows br-int"`,
    };
  const agents = outputs.flatMap(({ agent }) => agent ?? []);
  const agent = agents.find((state) => state !== 'running') ?? agents[0];
  onFlows(await dump.read());
  return { agent, limits: outputs.findLast(({ limits }) => limits)?.limits };
}
