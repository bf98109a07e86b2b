import { statSync } from 'node:fs';
import { open, readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import pLimit from 'p-limit';
import type { Fabric, FabricContext } from '../fabrics/fabric.js';
import { loadSignatures } from '../io/signatures.js';
import { ScoutError } from '../model/errors.js';
import type { Environment } from '../settings/environment.js';
import type { Settings, Source } from '../settings/schema.js';
import { type Check, Checker, type Recall } from './checker.js';

export interface Surroundings {
  settings: Pick<Settings, 'baseFolder' | 'recent' | 'signatures'>;
  env: Environment;
  /** By default, requests are counted in this process only. */
  gate?: FabricContext['gate'];
  recall?: Recall;
  /** The path of a file of requirements, which may be relative to the settings. */
  requirements?: string;
}

/** `name` is left out for a folder that was given by its path. */
export async function openChecker(
  source: Source,
  name: string | undefined,
  surroundings: Surroundings,
): Promise<Checker> {
  const { settings, env, gate = (_key, places) => pLimit(places) } = surroundings;
  const { baseFolder, recent: recentMs } = settings;
  const [signatures, fabric] = await Promise.all([
    loadSignatures(settings.signatures === undefined ? [] : [resolve(baseFolder, settings.signatures)]),
    openFabric(source, { name, baseFolder, env, now: Date.now, recentMs, gate }),
  ]);
  const requirements = surroundings.requirements && resolve(baseFolder, surroundings.requirements);
  return new Checker(fabric, { signatures, recentMs, requirements }, surroundings.recall);
}

/** Has a case for each of the settings' SOURCES. A kind's code is loaded on demand, since start-up time counts. */
async function openFabric(source: Source, context: FabricContext): Promise<Fabric> {
  switch (source.type) {
    case 'snapshot':
      return openFolder(resolve(context.baseFolder, source.path), context);
    case 'aci':
      return (await import('../fabrics/aci/live/live-fabric.js')).openLiveAci(source, context);
    case 'ovs':
      return (await import('../fabrics/ovs/ovs-fabric.js')).openOvs(source, context);
    case 'simulated':
      return (await import('../simulation/simulated-fabric.js')).openSimulated(source, context);
  }
}

export function isFolderOrArchive(path: string): boolean {
  const info = statSync(path, { throwIfNoEntry: false });
  return info !== undefined && (info.isDirectory() || /\.(zip|tar|tgz|gz)$/i.test(path));
}

/** What a check of the saved fabric at `path` leaves to remember. It is checked once, when first needed. */
export function recallFrom(path: string, surroundings: Surroundings): Recall {
  let check: Promise<Check> | undefined;
  return async () => {
    check ??= openChecker({ type: 'snapshot', path }, undefined, surroundings).then((checker) => checker.check());
    return (await check).baseline;
  };
}

async function openFolder(folder: string, context: FabricContext): Promise<Fabric> {
  if (!isFolderOrArchive(folder)) throw new ScoutError('not-found', `${folder} is not a folder or an archive.`);
  if (statSync(folder).isDirectory() && (await holdsSnapshot(folder)))
    return (await import('../fabrics/snapshot/snapshot-fabric.js')).openSnapshot(folder, context);
  return (await import('../fabrics/aci/saved/saved-fabric.js')).openSavedAci(folder, context);
}

/** People also give the name policy.json to a saved APIC reply, so its start is looked at. */
async function holdsSnapshot(folder: string): Promise<boolean> {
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
