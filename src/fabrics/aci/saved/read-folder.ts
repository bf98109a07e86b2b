import { basename } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { parseInstant } from '../../../io/forgiving.js';
import { pastLimit } from '../../../io/limits.js';
import { ScoutError } from '../../../model/errors.js';
import type { Instant } from '../../../model/events.js';
import type { Gap } from '../../../model/fabric-state.js';
import { listOf } from '../../../model/words.js';
import { type ArchivedFile, isArchive, unpackArchive } from '../../saved-files/archive.js';
import { type FileSequence, isShown } from '../../saved-files/list-files.js';
import {
  CAPACITY_CLASS,
  HEALTH_CLASSES,
  HISTORY_CLASSES,
  LEAF_CLASSES,
  OPTIONAL_POLICY_CLASSES,
  POLICY_CLASSES,
  USED_CLASSES,
} from '../classes.js';
import { parentDn } from '../dn.js';
import { classesIn, type ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import { type Dump, holdsRules } from './dump.js';
import { SAVED_ACI_LIMITS } from './limits.js';
import { joinPages } from './pages.js';
import { readSavedFile } from './read-file.js';
import { namedClasses } from './unread.js';

export interface FolderContent {
  /** Everything but the leaves' rules and filters, which stay in `dumps`. */
  objects: ManagedObject[];
  dumps: readonly Dump[];
  /** The latest time that the data mentions. */
  latest?: Instant;
  gaps: Gap[];
  notes: string[];
}

const POLICY = new Set([...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES]);
/** These bear on causes, and not on the verdict. */
const LOGS = new Set([...HISTORY_CLASSES, ...HEALTH_CLASSES, CAPACITY_CLASS]);
/** Of no use themselves, but they show that what is below them was read. */
const ROOTS = ['fvTenant', 'infraInfra'];

/** Reads `files` of the folder at `path`. It also has `others`, which are no files. */
export async function readAciFolder(
  path: string,
  files: FileSequence,
  others: readonly string[] = [],
): Promise<FolderContent> {
  const pages: Dump[] = [];
  const unused = [...others];
  const legacy: string[] = [];
  const held = { objects: 0, rules: 0, latest: 0 };
  const keep = (dump: Dump): void => {
    const used = dump.isTrimmed ? dump.objects : dump.objects.map(asNode).filter(isUsed);
    held.latest = Math.max(held.latest, latestTimeIn(used), dump.rules?.latest ?? 0);
    held.objects += used.length;
    held.rules += dump.rules?.size ?? 0;
    if (held.objects > SAVED_ACI_LIMITS.objects) throw pastLimit(path, SAVED_ACI_LIMITS.objects, 'objects');
    if (held.rules > SAVED_ACI_LIMITS.rules) throw pastLimit(path, SAVED_ACI_LIMITS.rules, 'zoning rules');
    pages.push(dump.isTrimmed ? dump : { ...dump, objects: used.map(usedPart) });
  };
  for await (const saved of files) {
    for await (const { file, bytes } of membersOf(saved, SAVED_ACI_LIMITS.archiveDepth)) {
      // A README can quote output that is no part of the capture.
      const isSkipped = /^readme/i.test(basename(file)) || isArchive(bytes);
      const { dumps, isLegacy } = isSkipped ? { dumps: [], isLegacy: false } : readSavedFile(bytes, file);
      if (dumps.length === 0) unused.push(file);
      if (isLegacy) legacy.push(file);
      dumps.forEach(keep);
    }
    // Reading blocks, and a worker has other things to answer.
    await setImmediate();
  }

  const dumps = joinPages(pages);
  const objects = dumps.flatMap((dump) =>
    dump.objects.filter(({ className }) => USED_CLASSES.has(className) && !LEAF_CLASSES.includes(className)),
  );
  const damaged = dumps.filter(({ damage }) => damage);
  return {
    objects,
    dumps,
    latest: held.latest || undefined,
    gaps: [...damaged.filter((dump) => !isLog(dump)).flatMap(gapOf), ...conflictsIn(objects)],
    notes: [
      ...damaged.filter(isLog).map(({ damage }) => `A cause may be overlooked, because ${damage}.`),
      ...dumps.flatMap(({ oddity }) => oddity ?? []).slice(0, 10),
      ...noteOn('Not recognised as ACI output, and not used', unused),
      ...noteOn('Not UTF-8 or UTF-16, so read as Latin-1, which may garble descriptions', legacy),
    ],
  };
}

/** The file itself, or the files in it, down to `depth` archives. */
async function* membersOf(member: ArchivedFile, depth: number): AsyncGenerator<ArchivedFile> {
  if (depth === 0 || !isArchive(member.bytes) || /\.(docx|xlsx|pptx|vsdx|od[tsp])$/i.test(member.file)) yield member;
  else
    for (const inner of (await unpackArchive(member.bytes, member.file)).filter(isShown))
      yield* membersOf(inner, depth - 1);
}

/** Each node's topSystem says what its fabricNode does. */
function asNode(object: ManagedObject): ManagedObject {
  const { className, dn, attributes } = object;
  if (className !== 'topSystem' || !attributes.id) return object;
  const { id, name, role, version, podId = '1' } = attributes;
  const node = dn.startsWith('topology/') ? parentDn(dn) : `topology/pod-${podId}/node-${id}`;
  return { className: 'fabricNode', dn: node, attributes: { id, name, role, version } };
}

function isUsed({ className }: ManagedObject): boolean {
  return USED_CLASSES.has(className) || ROOTS.includes(className);
}

function isLog(dump: Dump): boolean {
  if (dump.rules?.size) return false;
  const classes = dump.objects.length > 0 ? classesIn(dump.objects) : namedClasses(dump);
  return classes.length > 0 && classes.every((className) => LOGS.has(className));
}

function noteOn(what: string, files: readonly string[]): string[] {
  return files.length > 0 ? [`${what}: ${listOf(files.toSorted(), 50)}.`] : [];
}

function latestTimeIn(objects: readonly ManagedObject[]): Instant {
  const times = new Set<string | undefined>();
  for (const { attributes } of objects)
    times.add(attributes.created).add(attributes.lastTransition).add(attributes.modTs);
  return [...times].reduce((latest, time) => Math.max(latest, parseInstant(time ?? '') ?? 0), 0);
}

/** A damaged list of rules is its leaf's gap. With part of the policy lost, healthy rules would look stale. */
function gapOf(dump: Dump): Gap[] {
  if (!dump.damage) return [];
  if (dump.objects.some(({ className }) => POLICY.has(className))) {
    throw new ScoutError('bad-input', `${dump.damage}. The policy must be whole: save it again, with every page.`);
  }
  return holdsRules(dump) ? [] : [{ subject: dump.file, reason: dump.damage }];
}

/** Tags change over time, so two files of different days can disagree. */
function conflictsIn(objects: readonly ManagedObject[]): Gap[] {
  const tags = new Map<string, string>();
  return objects.flatMap(({ dn, attributes: { pcTag } }) => {
    const earlier = tags.get(dn);
    if (!pcTag) return [];
    tags.set(dn, pcTag);
    return earlier && earlier !== pcTag ? [{ subject: dn, reason: 'two files give it different pcTags' }] : [];
  });
}
