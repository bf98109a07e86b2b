import { ScoutError } from '../../../model/errors.js';
import { type FileSequence, openSavedFiles } from '../../saved-files/list-files.js';
import { OPTIONAL_POLICY_CLASSES, POLICY_CLASSES } from '../classes.js';
import { Inventory } from '../inventory.js';
import type { ManagedObject } from '../managed-object.js';
import { ACI_MANIFEST_FILE } from '../saved/collection.js';
import { readAciFolder } from '../saved/read-folder.js';
import type { AciChange, Edit } from './change.js';
import { bearingOf } from './known-classes.js';
import { settingsOf } from './settings.js';

/** A folder of saved ACI output, as the change that would make the fabric's policy that one. */
export async function readPolicyFolder(folder: string): Promise<AciChange> {
  const saved = await openSavedFiles(folder, ACI_MANIFEST_FILE);
  return readSecondPolicy(folder, saved.borrowEach(saved.files));
}

/** The same for a configuration export. */
export function readPolicyArchive(bytes: Buffer, name: string): Promise<AciChange> {
  return readSecondPolicy(name, [{ file: name, bytes }]);
}

async function readSecondPolicy(name: string, files: FileSequence): Promise<AciChange> {
  const { objects, gaps } = await readAciFolder(name, files);
  if (gaps[0]) throw new ScoutError('bad-input', `${gaps[0].reason}. A second policy must be whole.`);
  return replacement(new Inventory(objects).ofClass(...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES), name);
}

function replacement(objects: readonly ManagedObject[], name: string): AciChange {
  if (!objects.some(({ className }) => className === 'fvCtx')) {
    throw new ScoutError(
      'bad-input',
      `${name} is taken as a second policy, but holds no VRF. Name each file of a change.`,
    );
  }
  const edits = new Map<string, Edit>();
  for (const { className, dn, attributes } of objects) {
    if (bearingOf(className) !== 'policy' || !/^uni\/(tn-|infra\/)/.test(dn)) continue;
    const settings = { ...edits.get(dn)?.attributes, ...settingsOf(className, attributes) };
    edits.set(dn, { action: 'put', className, dn, attributes: settings });
  }
  return { type: 'aci', name, edits: [...edits.values()], replaces: ['uni'], gaps: [], notes: [] };
}
