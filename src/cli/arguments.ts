import { mkdir, readdir } from 'node:fs/promises';
import { InvalidArgumentError } from 'commander';
import { ScoutError } from '../model/errors.js';

/** A parser for an option's value. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text.trim()) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** Makes the folder for `--out`, or refuses one that holds anything. */
export async function claimFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  if ((await readdir(folder)).length > 0) {
    throw new ScoutError('bad-input', `${folder} is not empty. Give a new folder, so that nothing is overwritten.`);
  }
}
