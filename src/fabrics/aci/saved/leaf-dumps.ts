import { groupBy } from '../../../model/lists.js';
import { listOf } from '../../../model/words.js';
import { LEAF_CLASSES } from '../classes.js';
import { nodeOf } from '../dn.js';
import { contentOf, type LeafCapture } from '../leaf/capture.js';
import type { ManagedObject } from '../managed-object.js';
import type { Leaf } from '../nodes.js';
import { type Dump, holdsRules } from './dump.js';
import { captureOf, soundEntries } from './leaf-capture.js';
import { identifyLeaves } from './leaf-identity.js';

interface SavedLeaves {
  /** Only leaves with rules, and those that a file seemed to be from. */
  captures: ReadonlyMap<string, LeafCapture>;
  notes: string[];
}

/** Sorts the rules and filters in `dumps` by leaf. `known` are the leaves of the policy. */
export function readSavedLeaves(dumps: readonly Dump[], known: readonly Leaf[]): SavedLeaves {
  const parts = dumps.flatMap(splitByNode);
  const { ids, doubts, notes } = identifyLeaves(parts, known);
  // Filter ids are the same on every leaf, and people save `show zoning-filter` from one of them.
  let entries: ManagedObject[] | undefined;
  const shared = (): ManagedObject[] => (entries ??= soundEntries(parts));
  const captures = new Map<string, LeafCapture>();
  // Where only one leaf has rules, redirect groups that name no leaf are its own.
  const [only, ...others] = new Set(parts.filter(holdsRules).map((part) => ids.get(part)));
  const isOfOnly = (part: Dump): boolean => others.length === 0 && part.objects[0]?.className === 'svcredirDestGrp';
  for (const [id, ofLeaf] of groupBy(parts, (part) => ids.get(part) ?? (isOfOnly(part) ? only : undefined))) {
    if (id !== undefined && ofLeaf.some(holdsRules)) captures.set(id, captureOf(ofLeaf, shared));
  }
  for (const [id, reason] of doubts) if (!captures.has(id)) captures.set(id, { reason });
  const narrowed = [...captures].filter(([, capture]) => 'coverage' in capture).map(([id]) => id);
  if (narrowed.length > 0) {
    notes.push(
      `Only some rules of ${narrowed.length === 1 ? 'leaf' : 'leaves'} ${listOf(narrowed, 10)} were saved, so stale rules elsewhere go unseen.`,
    );
  }
  return { captures, notes };
}

/** Each part has all its zoning rules in `rules`. */
function splitByNode(dump: Dump): Dump[] {
  const ofLeaves = dump.objects.filter(({ className }) => LEAF_CLASSES.includes(className));
  const { objects, rules } = contentOf(ofLeaves, dump.rules);
  if (objects.length + rules.size === 0) return holdsRules(dump) ? [dump] : [];
  const [objectsOf, rulesOf] = [groupBy(objects, ({ dn }) => nodeOf(dn)), rules.byNode()];
  return [...new Set([...rulesOf.keys(), ...objectsOf.keys()])].map((node) => ({
    ...dump,
    node: node ?? dump.node,
    objects: objectsOf.get(node) ?? [],
    rules: rulesOf.get(node),
  }));
}
