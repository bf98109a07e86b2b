import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type * as z from 'zod';
import { ScoutError } from '../model/errors.js';
import { aci } from './aci/kind.js';
import type { Fabric, FabricContext } from './fabric.js';
import type { FabricKind } from './kind.js';
import { ovn } from './ovn/kind.js';
import { ovs } from './ovs/kind.js';
import { simulated } from './simulated/kind.js';
import { snapshot } from './snapshot/kind.js';

/** Saved files go to the first kind that recognises them. */
const KINDS = [snapshot, ovn, aci, ovs, simulated] as const;

export const FABRIC_KINDS: readonly FabricKind<Source>[] = KINDS;

/** The `source:` block of any fabric. */
export type Source = z.output<(typeof KINDS)[number]['settings']>;

export function kindOf({ type }: Pick<Source, 'type'>): FabricKind<Source> {
  return FABRIC_KINDS.find((kind) => kind.type === type)!;
}

/** The type `snapshot` takes the saved files of every kind. */
export function openFabric(source: Source, context: FabricContext): Promise<Fabric> {
  if (source.type === 'snapshot') return openSaved(resolve(context.baseFolder, source.path), context);
  return kindOf(source).open(source, context);
}

export function isFolderOrArchive(path: string): boolean {
  const info = statSync(path, { throwIfNoEntry: false });
  return info !== undefined && (info.isDirectory() || /\.(zip|tar|tgz|gz)$/i.test(path));
}

async function openSaved(path: string, context: FabricContext): Promise<Fabric> {
  for (const { saved } of isFolderOrArchive(path) ? FABRIC_KINDS : []) {
    if (await saved?.recognises(path)) return saved!.open(path, context);
  }
  throw new ScoutError('not-found', `${path} is not a folder or an archive.`);
}
