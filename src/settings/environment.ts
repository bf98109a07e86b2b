import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { MIB, readText } from '../io/text.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** The process's variables, over `.env` here, over `.env` beside the settings. An empty one counts as unset. */
export async function loadEnvironment(settingsFolder: string = process.cwd()): Promise<Environment> {
  const files = [settingsFolder, process.cwd()]
    .map((folder) => join(folder, '.env'))
    .filter((path) => existsSync(path));
  const fromFiles = await Promise.all(files.map(async (path) => parseEnv(await readText(path, MIB))));
  const layers = [...fromFiles, process.env];
  return Object.fromEntries(layers.flatMap((layer) => Object.entries(layer).filter(([, value]) => value)));
}
