import { readdir, realpath } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { messageOf, ScoutError } from '../../model/errors.js';
import { listOf } from '../../model/words.js';

export const FILES = {
  policy: 'policy.json',
  changes: 'changes.jsonl',
  faults: 'faults.jsonl',
  reads: 'reads.jsonl',
  rules: 'rules',
} as const;

export function rulesFileName(switchId: string): string {
  return `${switchId}.jsonl`;
}

/** Files that people and their tools leave in any folder. */
const BYSTANDER = /^\.|^(readme|license|thumbs\.db$|desktop\.ini$)|\.(md|ya?ml)$/i;

/**
 * One folder of a snapshot. A file is found only by its name in the listing, and a link is followed only within
 * the snapshot, so no id can lead out of it.
 */
export class Listing {
  private constructor(
    private readonly folder: string,
    private readonly root: string,
    /** By wanted name, the name on disk. */
    private readonly found: ReadonlyMap<string, string>,
    private readonly unused: readonly string[],
  ) {}

  /** Looks for the `wanted` names, in any letter case where that leaves no doubt. */
  static async of(folder: string, wanted: readonly string[], snapshot = folder): Promise<Listing> {
    const names = new Set((await orExplain(folder, readdir(folder))).sort());
    const found = new Map(wanted.filter((name) => names.delete(name)).map((name) => [name, name]));
    const absent = byLowerCase(wanted.filter((name) => !found.has(name)));
    for (const [lowerCase, [name, rival]] of byLowerCase([...names])) {
      const [claimant, otherClaimant] = absent.get(lowerCase) ?? [];
      if (!claimant || otherClaimant || rival) continue;
      found.set(claimant, name!);
      names.delete(name!);
    }
    const unused = [...names].filter((name) => !BYSTANDER.test(name));
    return new Listing(folder, await orExplain(snapshot, realpath(snapshot)), found, unused);
  }

  /** Undefined when there is no such file. */
  async pathOf(name: string): Promise<string | undefined> {
    const nameOnDisk = this.found.get(name);
    if (nameOnDisk === undefined) return undefined;
    const path = join(this.folder, nameOnDisk);
    const target = await orExplain(path, realpath(path));
    if (target !== this.root && !target.startsWith(join(this.root, sep))) {
      throw new ScoutError('bad-input', `${path} is a link that leads out of the snapshot folder.`);
    }
    return path;
  }

  /** A note on the files that nothing asked for, since one of them may be misspelt. */
  notesOnUnused(snapshot: string, hint: string): string[] {
    const paths = this.unused.map((name) => relative(snapshot, join(this.folder, name)));
    return paths.length > 0 ? [`Not used: ${listOf(paths, 10)}. ${hint}`] : [];
  }
}

function byLowerCase(names: readonly string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const name of names) groups.set(name.toLowerCase(), [...(groups.get(name.toLowerCase()) ?? []), name]);
  return groups;
}

async function orExplain<Result>(path: string, request: Promise<Result>): Promise<Result> {
  try {
    return await request;
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') throw new ScoutError('not-found', `${path} does not exist.`);
    if (code === 'ENOTDIR') throw new ScoutError('bad-input', `${path} is not a folder.`);
    throw new ScoutError('bad-input', `${path} cannot be read: ${messageOf(cause)}`, { cause });
  }
}
