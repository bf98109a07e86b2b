import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, ScoutError } from '../../../model/errors.js';
import { formatNumber } from '../../../model/words.js';
import { LIMITS } from './limits.js';

interface FolderListing {
  /** Relative to the folder, with forward slashes, in order. */
  files: string[];
  /** Pipes, devices, and links to folders or to nothing. */
  others: string[];
}

/** All that `folder` holds, except hidden files. */
export async function listFiles(folder: string): Promise<FolderListing> {
  const listing: FolderListing = { files: [], others: [] };
  let seen = 0;

  async function walk(prefix: string, depth: number): Promise<void> {
    const path = join(folder, prefix);
    if (depth > LIMITS.folderDepth) {
      throw new ScoutError('too-large', `${path} is more than ${LIMITS.folderDepth} folders deep.`);
    }
    const entries = await readdir(path, { withFileTypes: true }).catch((cause: NodeJS.ErrnoException) => {
      if (cause.code === 'ENOENT') throw new ScoutError('not-found', `${path} does not exist.`);
      throw new ScoutError('bad-input', `${path} cannot be read: ${messageOf(cause)}`, { cause });
    });
    seen += entries.length;
    if (seen > LIMITS.files) {
      throw new ScoutError('too-large', `${folder} holds more than the limit of ${formatNumber(LIMITS.files)} files.`);
    }
    for (const entry of entries.filter(({ name }) => !name.startsWith('.'))) {
      const name = prefix + entry.name;
      if (entry.isDirectory()) await walk(`${name}/`, depth + 1);
      else if ((await stat(join(folder, name)).catch(() => undefined))?.isFile()) listing.files.push(name);
      else listing.others.push(name);
    }
  }

  await walk('', 0);
  return { files: listing.files.sort(), others: listing.others.sort() };
}
