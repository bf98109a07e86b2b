import type { Dirent } from 'node:fs';
import { readdir, realpath } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { readError } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import { groupBy } from '../../model/lists.js';
import { listOf } from '../../model/words.js';

export const SNAPSHOT_FILES = {
  policy: 'policy.json',
  changes: 'changes.jsonl',
  faults: 'faults.jsonl',
  reads: 'reads.jsonl',
  rules: 'rules',
} as const;

export function rulesFileName(switchId: string): string {
  return `${switchId}.jsonl`;
}

/** Files that people and their tools leave in any folder, and the simulator's ground truth. */
const BYSTANDER = /^\.|^(readme|license|thumbs\.db$|desktop\.ini$|truth\.json$)|\.(md|ya?ml)$/;

/**
 * One folder of a snapshot. A file is found only by its name in the listing, and a link is followed only within
 * the snapshot, so no id can lead out of it.
 */
export class SnapshotListing {
  private constructor(
    private readonly folder: string,
    private readonly snapshot: string,
    /** By wanted name, the entry on disk. */
    private readonly found: ReadonlyMap<string, Dirent>,
    private readonly unused: readonly string[],
  ) {}

  /** Looks for the `wanted` names, in any letter case where that leaves no doubt. */
  static async of(folder: string, wanted: readonly string[], snapshot = folder): Promise<SnapshotListing> {
    const entries = await orExplain(folder, readdir(folder, { withFileTypes: true }));
    const exact = new Set(wanted);
    const found = new Map(entries.filter(({ name }) => exact.has(name)).map((entry) => [entry.name, entry]));
    const absent = groupBy(
      wanted.filter((name) => !found.has(name)),
      (name) => name.toLowerCase(),
    );
    const unused: string[] = [];
    const others = entries.filter(({ name }) => !exact.has(name));
    for (const [lowerCase, alike] of groupBy(others, ({ name }) => name.toLowerCase())) {
      const claimants = absent.get(lowerCase) ?? [];
      if (claimants.length === 1 && alike.length === 1) found.set(claimants[0]!, alike[0]!);
      else if (!BYSTANDER.test(lowerCase)) unused.push(...alike.map(({ name }) => name));
    }
    return new SnapshotListing(folder, snapshot, found, unused.sort());
  }

  /** Undefined when there is no such file. */
  async pathOf(name: string): Promise<string | undefined> {
    const entry = this.found.get(name);
    if (!entry) return undefined;
    const path = join(this.folder, entry.name);
    if (!entry.isSymbolicLink()) return path;
    const [root, target] = await orExplain(path, Promise.all([realpath(this.snapshot), realpath(path)]));
    if (target === root || target.startsWith(join(root, sep))) return path;
    throw new ScoutError('bad-input', `${path} is a link that leads out of the snapshot folder.`);
  }

  /** A note on the files that nothing asked for, since one of them may be misspelt. */
  notesOnUnused(hint: string): string[] {
    const paths = this.unused.map((name) => relative(this.snapshot, join(this.folder, name)));
    return paths.length > 0 ? [`Not used: ${listOf(paths, 10)}. ${hint}`] : [];
  }
}

async function orExplain<Result>(path: string, request: Promise<Result>): Promise<Result> {
  try {
    return await request;
  } catch (cause) {
    const isFile = (cause as NodeJS.ErrnoException).code === 'ENOTDIR';
    throw isFile ? new ScoutError('bad-input', `${path} is not a folder.`) : readError(path, cause);
  }
}
