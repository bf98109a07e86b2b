import { statSync } from 'node:fs';
import { open, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { fields, word } from '../../io/forgiving.js';
import type { Fabric, FabricContext } from '../fabric.js';
import type { FabricKind } from '../kind.js';

const snapshotSource = fields({
  type: word(['snapshot']),
  /** A snapshot folder, or the saved output of another kind of fabric. */
  path: z.string().min(1),
});

export const snapshot: FabricKind<z.output<typeof snapshotSource>> = {
  type: 'snapshot',
  settings: snapshotSource,
  open: ({ path }, context) => openFolder(path, context),
  repairs: [],
  saved: { recognises: holdsSnapshot, open: openFolder },
};

async function openFolder(path: string, context: FabricContext): Promise<Fabric> {
  return (await import('./snapshot-fabric.js')).openSnapshot(path, context);
}

/** People also give the name policy.json to a saved APIC reply, so its start is looked at. */
async function holdsSnapshot(folder: string): Promise<boolean> {
  if (!statSync(folder).isDirectory()) return false;
  const names = await readdir(folder);
  const policy = names.find((name) => name.toLowerCase() === 'policy.json');
  if (policy === undefined)
    return names.some((name) => /^(changes|faults)\.jsonl$/i.test(name)) || holdsRuleLines(folder);
  const file = await open(join(folder, policy));
  const { buffer } = await file.read({ buffer: Buffer.alloc(4096) }).finally(() => file.close());
  return !/"(imdata|attributes)"\s*:/.test(buffer.toString('latin1').replaceAll('\0', ''));
}

async function holdsRuleLines(folder: string): Promise<boolean> {
  const names = await readdir(join(folder, 'rules')).catch(() => []);
  return names.some((name) => name.toLowerCase().endsWith('.jsonl'));
}
