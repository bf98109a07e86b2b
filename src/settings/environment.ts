import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { MIB, readText } from '../io/text.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** The process's variables over those of `.env` in each folder, the earlier folder winning. Empty means unset. */
export async function loadEnvironment(
  folders: readonly string[],
  given: Environment = process.env,
): Promise<Environment> {
  const files = [...new Set(folders)].map((folder) => join(folder, '.env')).filter((path) => existsSync(path));
  const fromFiles = await Promise.all(files.map(async (path) => parseEnv(await readText(path, MIB))));
  const layers = [...fromFiles.reverse(), given];
  return Object.fromEntries(layers.flatMap((layer) => Object.entries(layer).filter(([, value]) => value)));
}
