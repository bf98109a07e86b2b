// What `scout collect` writes: ovn.json with the rows that were read, and each chassis's flows as ovs-ofctl prints them.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import * as z from 'zod';
import { instant } from '../../../io/forgiving.js';
import { parseJson } from '../../../io/json.js';
import { OBJECT_KINDS } from '../../../model/policy.js';
import { type Capture, chassisState } from '../capture.js';
import { NORTHBOUND, SOUTHBOUND } from '../database/rows.js';
import { OVN_MANIFEST_FILE } from './recognise.js';

const FORMAT = 1;
const READ_AHEAD = 4;

const chassis = z.union([
  chassisState.extend({ file: z.string().regex(/^flows\/[\w.-]+$/) }),
  chassisState.extend({ reason: z.string(), isDown: z.boolean().optional() }),
]);

const change = z.object({
  at: z.number(),
  kind: z.enum(OBJECT_KINDS),
  id: z.string(),
  action: z.enum(['create', 'modify', 'delete']),
  name: z.string().optional(),
  noun: z.string().optional(),
  detail: z.string().optional(),
});

const manifest = z.object({
  format: z.literal(FORMAT, `this version of Scout reads format ${FORMAT} only`),
  fabric: z.string(),
  takenAt: instant,
  zones: z.array(
    z.object({
      north: NORTHBOUND.schema,
      south: SOUTHBOUND.schema,
      changes: z.array(change).optional(),
      chassis: z.record(z.string(), chassis),
    }),
  ),
  unread: z.array(z.object({ name: z.string(), reason: z.string() })),
  lasting: z.array(z.string()).optional(),
  notes: z.array(z.string()),
});

export async function writeCollected(folder: string, { name, takenAt, zones, ...rest }: Capture): Promise<void> {
  await mkdir(join(folder, 'flows'));
  const limit = pLimit(READ_AHEAD);
  const written = await Promise.all(
    zones.map(async ({ north, south, changes, names, read }, zone) => {
      const entries = await limit.map(names, async (known, place) => {
        const flows: string[] = [];
        const state = await read(known, (piece) => flows.push(piece));
        if (state.reason !== undefined) return [known, state];
        const file = `flows/${zone}-${place}-${known.replace(/[^\w.-]/g, '_').slice(0, 100)}.txt`;
        await writeFile(join(folder, file), flows);
        return [known, { ...state, file }];
      });
      return { north, south, changes, chassis: Object.fromEntries(entries) };
    }),
  );
  const content = { format: FORMAT, fabric: name, takenAt: new Date(takenAt).toISOString(), ...rest, zones: written };
  await writeFile(join(folder, OVN_MANIFEST_FILE), `${JSON.stringify(content)}\n`);
}

export function readCollected(text: string, path: string, readFile: (file: string) => Promise<string>): Capture {
  const { format: _format, fabric, zones, ...rest } = parseJson(text, path, manifest);
  return {
    ...rest,
    name: fabric,
    zones: zones.map(({ chassis: all, ...databases }) => ({
      ...databases,
      names: Object.keys(all),
      read: async (name, onFlows) => {
        const entry = all[name]!;
        if (!('file' in entry)) return entry;
        onFlows(await readFile(entry.file));
        return { agent: entry.agent, limits: entry.limits };
      },
    })),
  };
}
