import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The path of a system program, or undefined so that its tests skip. CI allows no such skip. */
export function findProgram(name: string) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  if (path) return path;
  if (process.env.SCOUT_TEST_NO_SKIP) throw new Error(`${name} is not installed, and this run allows no skip`);
  console.warn(`Skipping the tests that need ${name}: it is not installed.`);
  return undefined;
}

/** The folder of public ACI captures, which is not part of the project, or undefined so that its tests skip. */
export const findAciCaptures = () => findShared('data/aci');

export function findShared(name: string) {
  const folder = fileURLToPath(new URL(`../../../shared/${name}`, import.meta.url));
  if (existsSync(folder)) return folder;
  console.warn(`Skipping the tests that read ../shared/${name}: it is absent.`);
  return undefined;
}
