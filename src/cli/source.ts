import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { Checker } from '../check/checker.js';
import { didYouMean } from '../check/find-object.js';
import { openChecker, recallFrom } from '../check/open-fabric.js';
import { isFolderOrArchive } from '../fabrics/kinds.js';
import { ScoutError } from '../model/errors.js';
import { type Environment, loadEnvironment } from '../settings/environment.js';
import { DEFAULT_RECENT_MS, type FabricSettings, type Settings } from '../settings/schema.js';
import { loadSettings } from '../settings/settings.js';

export const SOURCE_HELP =
  'a fabric of the settings, a snapshot folder, or a folder or archive of saved ACI or OVN output';
export const BASELINE_HELP = 'an earlier folder of this fabric, which shows where on-demand rules were';

export interface OpenSource {
  checker: Checker;
  env: Environment;
  settings?: Settings;
  /** Left out for a folder. */
  fabricSettings?: FabricSettings;
}

export function settingsPath(command: Command): string {
  return command.optsWithGlobals<{ config?: string }>().config ?? process.env.SCOUT_CONFIG ?? 'scout.yaml';
}

/** The settings and variables. A settings file that was not asked for by name may be absent. */
export async function loadSurroundings(command: Command): Promise<{ settings?: Settings; env: Environment }> {
  const path = settingsPath(command);
  const settings = path === 'scout.yaml' && !existsSync(path) ? undefined : await loadSettings(path);
  return { settings, env: await loadEnvironment(settings?.baseFolder) };
}

/** Opens what SOURCE names for the length of `work`. */
export async function withSource<Result>(
  command: Command,
  source: string,
  work: (opened: OpenSource) => Promise<Result>,
): Promise<Result> {
  const { settings, env } = await loadSurroundings(command);
  const fabricSettings = settings && Object.hasOwn(settings.fabrics, source) ? settings.fabrics[source] : undefined;
  if (!fabricSettings && !isFolderOrArchive(source)) {
    const where = settings ? `a fabric in ${settingsPath(command)}` : 'a fabric (there is no scout.yaml here)';
    const hint = didYouMean(source, Object.keys(settings?.fabrics ?? {}));
    throw new ScoutError('not-found', `${source} is neither a folder nor ${where}.${hint}`);
  }

  const { signatures, baseline, requirements } =
    command.opts<Partial<Record<'signatures' | 'baseline' | 'requirements', string>>>();
  const base = settings ?? { baseFolder: process.cwd(), recent: DEFAULT_RECENT_MS };
  const plain = { env, settings: signatures ? { ...base, signatures: resolve(signatures) } : base };
  const surroundings = {
    ...plain,
    requirements: requirements === undefined ? fabricSettings?.requirements : resolve(requirements),
    ...(baseline !== undefined && { recall: recallFrom(resolve(baseline), plain) }),
  };
  const checker = fabricSettings
    ? await openChecker(fabricSettings.source, source, surroundings)
    : await openChecker({ type: 'snapshot', path: resolve(source) }, undefined, surroundings);
  try {
    return await work({ checker, env, settings, fabricSettings });
  } finally {
    await checker.fabric.close?.();
  }
}
