import { basename, join } from 'node:path';
import { parseInstant } from '../../../io/forgiving.js';
import { pastLimit } from '../../../io/limits.js';
import { readBytes } from '../../../io/text.js';
import { ScoutError } from '../../../model/errors.js';
import type { Instant } from '../../../model/events.js';
import type { Gap } from '../../../model/fabric-state.js';
import { listOf } from '../../../model/words.js';
import { LEAF_RULE_CLASSES, OPTIONAL_POLICY_CLASSES, POLICY_CLASSES, USED_CLASSES } from '../classes.js';
import { Inventory } from '../inventory.js';
import type { ManagedObject } from '../managed-object.js';
import { usedPart } from '../used-attributes.js';
import { type Dump, holdsRules } from './dump.js';
import { LIMITS } from './limits.js';
import { joinPages } from './pages.js';
import { readSavedFile } from './read-file.js';

export interface FolderContent {
  /** Everything but the leaves' rules and filters, which stay in `dumps`. */
  inventory: Inventory;
  dumps: readonly Dump[];
  /** The latest time that the data mentions. */
  latest?: Instant;
  gaps: Gap[];
  notes: string[];
}

const POLICY = new Set([...POLICY_CLASSES, ...OPTIONAL_POLICY_CLASSES]);

/** Reads `files`, which are relative to `folder`. `skipped` are only named. */
export async function readFolder(
  folder: string,
  files: readonly string[],
  skipped: readonly string[],
): Promise<FolderContent> {
  const pages: Dump[] = [];
  const unused = [...skipped];
  const legacy: string[] = [];
  let latest = 0;
  let held = 0;
  for (const file of files) {
    // A README can quote output that is no part of the capture.
    const content = /^readme/i.test(basename(file))
      ? { dumps: [], unused: [file], legacy: [] }
      : await readSavedFile(await readBytes(join(folder, file), LIMITS.fileBytes), file);
    for (const dump of content.dumps) {
      const used = dump.objects.filter(({ className }) => USED_CLASSES.has(className));
      latest = Math.max(latest, latestTimeIn(used));
      held += used.length;
      pages.push({ ...dump, objects: used.map(usedPart) });
    }
    unused.push(...content.unused);
    legacy.push(...content.legacy);
    if (held > LIMITS.objects) throw pastLimit(folder, LIMITS.objects, 'objects');
  }

  const dumps = joinPages(pages);
  const objects = dumps.flatMap((dump) =>
    dump.objects.filter(({ className }) => !LEAF_RULE_CLASSES.includes(className)),
  );
  return {
    inventory: new Inventory(objects),
    dumps,
    latest: latest || undefined,
    gaps: [...dumps.flatMap(gapOf), ...conflictsIn(objects)],
    notes: [
      ...dumps.flatMap(({ oddity }) => oddity ?? []).slice(0, 10),
      ...noteOn('Not recognised as ACI output, and not used', unused),
      ...noteOn('Not UTF-8 or UTF-16, so read as Latin-1, which may garble descriptions', legacy),
    ],
  };
}

function noteOn(what: string, files: readonly string[]): string[] {
  return files.length > 0 ? [`${what}: ${listOf(files.toSorted(), 50)}.`] : [];
}

function latestTimeIn(objects: readonly ManagedObject[]): Instant {
  const times = new Set(
    objects.flatMap(({ attributes }) => [attributes.created, attributes.lastTransition, attributes.modTs]),
  );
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
