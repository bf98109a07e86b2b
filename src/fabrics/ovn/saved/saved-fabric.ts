import { basename, join } from 'node:path';
import { decodeText } from '../../../io/text.js';
import type { Fabric, FabricContext } from '../../fabric.js';
import { openSavedFiles } from '../../saved-files/list-files.js';
import type { Capture } from '../capture.js';
import { SIGNATURES } from '../chassis-faults.js';
import { Collector } from '../collection.js';
import { readCollected, writeCollected } from './collected.js';
import { readOvnFolder } from './read-folder.js';
import { OVN_MANIFEST_FILE } from './recognise.js';

/** A folder or an archive that `scout collect` wrote, or of OVN's own output. */
export function openSavedOvn(path: string, context: FabricContext): Fabric {
  const collector = new Collector();
  return {
    signatures: SIGNATURES,
    collect: async () => collector.collect(await load(path, context)),
    save: async (folder) => writeCollected(folder, await load(path, context)),
  };
}

async function load(path: string, { name, now }: FabricContext): Promise<Capture> {
  const saved = await openSavedFiles(path, OVN_MANIFEST_FILE);
  const readFile = async (file: string): Promise<string> => decodeText(await saved.read(file), join(path, file));
  const manifest = saved.files.includes(OVN_MANIFEST_FILE) ? await readFile(OVN_MANIFEST_FILE) : '';
  // People may give a dump that name too.
  if (/^\s*\{\s*"format"/.test(manifest)) {
    const capture = readCollected(manifest, join(path, OVN_MANIFEST_FILE), readFile);
    return { ...capture, name: name ?? capture.name };
  }
  const { zones, notes } = await readOvnFolder(saved, path);
  // The files say nothing of when they were saved, except that it was after the last change.
  const last = zones.flatMap(({ changes = [] }) => changes).reduce((latest, { at }) => Math.max(latest, at), 0);
  return { name: name ?? basename(path), takenAt: last || now(), zones, unread: [], notes };
}
