import { resolve } from 'node:path';
import pLimit from 'p-limit';
import type { FabricContext } from '../fabrics/fabric.js';
import { openFabric, type Source } from '../fabrics/kinds.js';
import { loadFabricSignatures } from '../io/signatures.js';
import type { Environment } from '../settings/environment.js';
import type { Settings } from '../settings/schema.js';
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
  const fabric = await openFabric(source, { name, baseFolder, env, now: Date.now, recentMs, gate });
  const own = settings.signatures === undefined ? [] : [resolve(baseFolder, settings.signatures)];
  const signatures = await loadFabricSignatures(own, fabric.signatures);
  const requirements = surroundings.requirements && resolve(baseFolder, surroundings.requirements);
  return new Checker(fabric, { signatures, recentMs, requirements }, surroundings.recall);
}

/** What a check of the saved fabric at `path` leaves to remember. It is checked once, when first needed. */
export function recallFrom(path: string, surroundings: Surroundings): Recall {
  let check: Promise<Check> | undefined;
  return async () => {
    check ??= openChecker({ type: 'snapshot', path }, undefined, surroundings).then((checker) => checker.check());
    return (await check).baseline;
  };
}
