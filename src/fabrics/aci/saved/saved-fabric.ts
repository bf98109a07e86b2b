import { basename, join, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { ScoutError } from '../../../model/errors.js';
import type { Collection, Fabric, FabricContext } from '../../fabric.js';
import { openSavedFiles, type SavedFiles } from '../../saved-files/list-files.js';
import { withPreview } from '../changes/preview.js';
import { leavesInPolicy } from '../compile/compile-policy.js';
import { fabricState, type ReadingDetails } from '../fabric-state.js';
import { Inventory } from '../inventory.js';
import { contentOf, type LeafCapture } from '../leaf/capture.js';
import { leafReading } from '../leaf-rules.js';
import { type Leaf, leavesOf } from '../nodes.js';
import {
  ACI_MANIFEST_FILE,
  type LeafSource,
  leafFile,
  type Manifest,
  readManifest,
  saveCollection,
} from './collection.js';
import { withScopes } from './contract-parser.js';
import { readSavedLeaves } from './leaf-dumps.js';
import { joinPages } from './pages.js';
import { readSavedFile } from './read-file.js';
import { type FolderContent, readAciFolder } from './read-folder.js';
import { unreadIn, unreadInOlderCollection } from './unread.js';

/** One file is read while the last is compared. */
const READ_AHEAD = 2;

/** A policy with this many contracts has consumers and providers. */
const MANY_CONTRACTS = 10;
const RELATION_CLASSES = [
  ['fvRsCons', 'fvRsConsIf', 'vzRsAnyToCons', 'vzRsAnyToConsIf'],
  ['fvRsProv', 'vzRsAnyToProv'],
];

interface Saved {
  inventory: Inventory;
  reading: ReadingDetails;
  leaves: LeafSource;
}

/** A folder or an archive of saved ACI output as a fabric. A relative `folder` starts from the context's base folder. */
export function openSavedAci(folder: string, context: FabricContext): Fabric {
  const path = resolve(context.baseFolder, folder);
  return {
    async collect(): Promise<Collection> {
      const { inventory, reading, leaves } = await load(path, context);
      const state = withPreview(inventory, fabricState(inventory, reading));
      return { ...state, readAhead: READ_AHEAD, ...leafReading(state, leaves.read) };
    },
    async save(target: string): Promise<void> {
      const { inventory, reading, leaves } = await load(path, context);
      await saveCollection(target, inventory, reading, leaves);
    },
  };
}

async function load(folder: string, context: FabricContext): Promise<Saved> {
  const saved = await openSavedFiles(folder, ACI_MANIFEST_FILE);
  const { files } = saved;
  const manifest = files.includes(ACI_MANIFEST_FILE)
    ? readManifest(await saved.read(ACI_MANIFEST_FILE), join(folder, ACI_MANIFEST_FILE))
    : undefined;
  const lost = manifest?.files.find((file) => !files.includes(file));
  if (lost) throw new ScoutError('bad-input', `${join(folder, lost)} was collected, but is not there any more.`);
  const collected = new Map(manifest?.leaves.map((leaf) => [leaf.id, leaf]));
  const readLater = new Set([ACI_MANIFEST_FILE, ...[...collected.keys()].map(leafFile)]);
  const content = await readAciFolder(
    folder,
    saved.borrowEach(files.filter((file) => !readLater.has(file))),
    saved.others,
  );
  const unread = manifest ? (manifest.unread ?? unreadInOlderCollection(content.objects)) : unreadIn(content.dumps);
  const inventory = new Inventory(content.objects, unread);
  refuseWithoutPolicy(folder, inventory, content);
  if (!manifest) refuseWithoutRelations(folder, inventory);

  const known = leavesOf(inventory, [...collected.keys(), ...leavesInPolicy(inventory)]);
  const { captures, notes } = readSavedLeaves(
    content.dumps.map((dump) => withScopes(dump, inventory)),
    known,
  );
  const leaves = new Map(
    leavesOf(inventory, [...known.map(({ id }) => id), ...captures.keys()]).map((leaf) => [leaf.id, leaf]),
  );
  const noLeaves =
    leaves.size === 0 && !manifest ? [{ subject: 'Every leaf', reason: 'no zoning rules were saved' }] : [];
  const reading: ReadingDetails = {
    name: context.name ?? manifest?.fabric ?? basename(folder),
    takenAt: manifest?.takenAt ?? content.latest ?? context.now(),
    gaps: [...(manifest?.gaps ?? []), ...content.gaps, ...noLeaves],
    notes: [...(manifest?.notes ?? []), ...content.notes, ...notes],
    moreLeaves: [...leaves.keys()],
  };
  const read = async (id: string): Promise<LeafCapture> => {
    const entry = collected.get(id);
    return entry ? readCollectedLeaf(saved, entry) : (captures.get(id) ?? absenceOf(leaves.get(id)));
  };
  return { inventory, reading, leaves: { ids: [...leaves.keys()], read, readAhead: READ_AHEAD } };
}

function refuseWithoutPolicy(folder: string, inventory: Inventory, { gaps, notes }: FolderContent): void {
  if (inventory.ofClass('fvCtx').length > 0) return;
  const advice = 'Save the reply to /api/class/fvTenant.json?rsp-subtree=full there.';
  const hints = [...gaps.slice(0, 3).map(({ reason }) => `${reason}.`), ...notes];
  throw new ScoutError(
    'bad-input',
    [`${folder} holds no snapshot, and no ACI policy with a VRF.`, advice, ...hints].join(' '),
  );
}

/** With a class query forgotten, every rule of a healthy leaf would look stale. */
function refuseWithoutRelations(folder: string, inventory: Inventory): void {
  const contracts = inventory.ofClass('vzBrCP').length;
  const lacking = RELATION_CLASSES.find((classNames) => inventory.ofClass(...classNames).length === 0);
  if (contracts < MANY_CONTRACTS || !lacking) return;
  const advice = `Add the reply to /api/class/${lacking[0]}.json.`;
  throw new ScoutError('bad-input', `${folder} holds ${contracts} contracts, but not one ${lacking[0]}. ${advice}`);
}

function absenceOf(leaf: Leaf | undefined): LeafCapture {
  const state = leaf && !['', 'active'].includes(leaf.state) ? `, and it is ${leaf.state}` : '';
  return { reason: `the folder holds none of its zoning rules${state}` };
}

async function readCollectedLeaf(
  { files, borrow }: SavedFiles,
  { id, reason, coverage }: Manifest['leaves'][number],
): Promise<LeafCapture> {
  if (reason !== undefined) return { reason };
  const file = leafFile(id);
  if (!files.includes(file)) return { reason: `${file} was collected, but is not there any more` };
  await setImmediate();
  const { dumps } = readSavedFile(borrow(file), file);
  const [dump] = joinPages(dumps);
  if (!dump || dump.damage) return { reason: dump?.damage ?? `${file} holds no APIC objects` };
  return { ...contentOf(dump.objects, dump.rules), coverage };
}
