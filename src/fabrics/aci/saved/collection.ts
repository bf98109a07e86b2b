// A folder that `scout collect` wrote: the APIC's objects, a file for each leaf, and what the files cannot say.
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import * as z from 'zod';
import { fields, identifier, instant, integer } from '../../../io/forgiving.js';
import { parseJson } from '../../../io/json.js';
import { decodeText } from '../../../io/text.js';
import { ScoutError } from '../../../model/errors.js';
import { LEAF_CLASSES, USED_CLASSES } from '../classes.js';
import type { ReadingDetails } from '../fabric-state.js';
import type { Inventory } from '../inventory.js';
import type { LeafCapture } from '../leaf/capture.js';
import { bearsOnRules } from '../logs/changes.js';
import { type ManagedObject, toReply } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';

export const ACI_MANIFEST_FILE = 'scout-collection.json';
const FORMAT = 1;
/** Keeps each file well below the limit on a file's size. */
const OBJECTS_PER_FILE = 100_000;

const gaps = z.array(fields({ subject: z.string(), reason: z.string() })).default([]);
const scopes = z.array(integer(0, 2 ** 24)).default([]);
const names = z.array(z.string()).default([]);
const id = integer(-1, 2 ** 24);
const selection = fields({
  scope: id.optional(),
  src: id.optional(),
  dst: id.optional(),
  tags: z.array(id).optional(),
});

/** `wholeScopes` is the older way to write a selection of one scope. */
const coverage = fields({
  wholeScopes: scopes,
  selections: z.array(selection).default([]),
  excerptScopes: scopes,
  gaps,
}).transform(({ wholeScopes, selections, ...rest }) => ({
  selections: [...wholeScopes.map((scope) => ({ scope })), ...selections],
  ...rest,
}));

const manifest = fields({
  format: integer(FORMAT, FORMAT),
  fabric: identifier,
  takenAt: instant,
  gaps,
  notes: z.array(z.string()).default([]),
  unread: fields({
    classes: names,
    tenants: names,
    otherTenants: z.boolean().default(true),
    endpointsOf: names,
  }).optional(),
  /** The files of policy and logs. */
  files: z.array(z.string()).default([]),
  leaves: z
    .array(
      fields({
        id: identifier,
        /** Why it has no file. */
        reason: z.string().optional(),
        coverage: coverage.optional(),
      }),
    )
    .default([]),
});

export type Manifest = z.infer<typeof manifest>;

export function readManifest(bytes: Buffer, path: string): Manifest {
  const text = decodeText(bytes, path);
  // A later format can have other fields, so the version is looked at first.
  const { format } = parseJson(text, path, z.object({ format: integer(0, 1000) }));
  if (format !== FORMAT) {
    throw new ScoutError('bad-input', `${path} has format ${format}; this version of Scout reads format ${FORMAT}.`);
  }
  return parseJson(text, path, manifest);
}

/** Relative to the folder, which no id can lead out of. */
export function leafFile(id: string): string {
  return `leaves/node-${encodeURIComponent(id)}.json`;
}

export interface LeafSource {
  ids: readonly string[];
  read(id: string): Promise<LeafCapture>;
  /** How many to read at once. */
  readAhead: number;
}

/** Saves a reading so that a check of `folder` gives the same report. Only what a report rests on is written. */
export async function saveCollection(
  folder: string,
  inventory: Inventory,
  reading: ReadingDetails,
  source: LeafSource,
): Promise<void> {
  await Promise.all(['objects', 'leaves'].map((name) => mkdir(join(folder, name), { recursive: true })));
  const files: string[] = [];
  for (const className of [...USED_CLASSES].filter((name) => !LEAF_CLASSES.includes(name))) {
    const objects = inventory.ofClass(className).filter((object) => className !== 'aaaModLR' || bearsOnRules(object));
    for (let start = 0; start < objects.length; start += OBJECTS_PER_FILE) {
      const file = `objects/${className}${start === 0 ? '' : `-${start / OBJECTS_PER_FILE + 1}`}.json`;
      await writeReply(join(folder, file), objects.slice(start, start + OBJECTS_PER_FILE));
      files.push(file);
    }
  }
  const leaves = await pLimit(source.readAhead).map(source.ids, async (id) => {
    const capture = await source.read(id);
    if ('reason' in capture) return { id, reason: capture.reason };
    await writeReply(join(folder, leafFile(id)), [...capture.rules.toObjects(), ...capture.objects]);
    return { id, coverage: capture.coverage };
  });
  const { name, takenAt, gaps = [], notes = [] } = reading;
  const content = {
    format: FORMAT,
    fabric: name,
    takenAt: new Date(takenAt).toISOString(),
    gaps,
    notes,
    unread: inventory.unread,
    files,
    leaves,
  };
  await writeFile(join(folder, ACI_MANIFEST_FILE), `${JSON.stringify(content, null, 2)}\n`);
}

/** An object a line, so that grep and diff work on it. */
async function writeReply(path: string, objects: readonly ManagedObject[]): Promise<void> {
  const { totalCount, imdata } = toReply(objects.map(usedPart));
  const lines = imdata.map((object) => JSON.stringify(object)).join(',\n');
  await writeFile(path, `{"totalCount":"${totalCount}","imdata":[\n${lines}\n]}\n`);
}
