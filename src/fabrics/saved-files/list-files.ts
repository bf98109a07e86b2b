import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { readInTurn, SerialReader } from '../../io/serial-reader.js';
import { readBytes, readError } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import { type ArchivedFile, tooManyFiles, unpackArchive } from './archive.js';
import { FILE_LIMITS } from './limits.js';

/** The files of a folder, or of an archive that was given in its place. */
export interface SavedFiles extends FolderListing {
  read(file: string): Promise<Buffer>;
  /** Quicker for hundreds of large files, but the bytes hold only until the next call. */
  borrow(file: string): Buffer;
  /** The same for each of `files`, while the next is being read. */
  borrowEach(files: readonly string[]): FileSequence;
}

export type FileSequence = Iterable<ArchivedFile> | AsyncIterable<ArchivedFile>;

interface FolderListing {
  /** Relative to the folder, with forward slashes, in order. */
  files: string[];
  /** Pipes, devices, and links to folders or to nothing. */
  others: string[];
}

/** `manifest` is the file that `scout collect` writes at the top of its folder. */
export async function openSavedFiles(path: string, manifest: string): Promise<SavedFiles> {
  if (!(await stat(path).catch(() => undefined))?.isFile()) {
    const reader = new SerialReader();
    return {
      ...(await listFiles(path)),
      read: (file) => readBytes(join(path, file), FILE_LIMITS.fileBytes),
      borrow: (file) => reader.read(join(path, file), FILE_LIMITS.fileBytes),
      async *borrowEach(files) {
        const paths = files.map((file) => join(path, file));
        let place = 0;
        for await (const bytes of readInTurn(paths, FILE_LIMITS.fileBytes)) yield { file: files[place++]!, bytes };
      },
    };
  }
  const members = (await unpackArchive(await readBytes(path, FILE_LIMITS.fileBytes), basename(path))).filter(isShown);
  // A collected folder names its files from its own top, which an archive can have further down.
  const root = members.find(({ file }) => basename(file) === manifest)?.file.slice(0, -manifest.length) ?? '';
  const byName = new Map(
    members.map(({ file, bytes }) => [file.startsWith(root) ? file.slice(root.length) : file, bytes]),
  );
  const borrow = (file: string): Buffer => byName.get(file)!;
  return {
    files: [...byName.keys()].sort(),
    others: [],
    read: async (file) => borrow(file),
    borrow,
    borrowEach: (files) => files.map((file) => ({ file, bytes: borrow(file) })),
  };
}

/** Hidden files are skipped in an archive too, and so is what macOS adds to one. */
export function isShown({ file }: ArchivedFile): boolean {
  return !/\/(\.[^/.][^/]*|__MACOSX)(\/|$)/.test(file);
}

/** All that `folder` holds, except hidden files. */
async function listFiles(folder: string): Promise<FolderListing> {
  const listing: FolderListing = { files: [], others: [] };
  let seen = 0;

  async function walk(prefix: string, depth: number): Promise<void> {
    const path = join(folder, prefix);
    if (depth > FILE_LIMITS.folderDepth) {
      throw new ScoutError('too-large', `${path} is more than ${FILE_LIMITS.folderDepth} folders deep.`);
    }
    const entries = await readdir(path, { withFileTypes: true }).catch((cause) => {
      throw readError(path, cause);
    });
    seen += entries.length;
    if (seen > FILE_LIMITS.files) throw tooManyFiles(folder);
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
