import { shorten } from '../../../model/words.js';
import { nodeOf } from '../dn.js';
import { NODE_DN } from '../leaf/rule-list.js';
import { type Attributes, classesIn, flattenTrees, isRecord, type ManagedObject } from '../managed-object.js';
import { scanReply } from '../scan/scan-reply.js';
import type { Dump } from './dump.js';
import { readExportIds } from './export-ids.js';

/** The error of a release that is older than the class which was asked for. */
const UNKNOWN_CLASS = /(unknown|unresolved) class/i;

const entriesWithoutNode = new WeakMap<Attributes, ManagedObject>();

/** Reads an APIC reply, a bare list of objects, or a tree as the GUI and exports save it. Undefined for other data. */
export function readReply(data: unknown, file: string): Dump | undefined {
  const envelope = isRecord(data) && 'imdata' in data ? data : undefined;
  const trees: unknown[] = [envelope ? envelope.imdata : data].flat();
  if (!envelope && trees.length > 0 && !trees.some(isTree)) return undefined;

  const dump: Dump = { file, place: file, form: 'reply', objects: [] };
  const error = errorOf(trees[0]);
  if (error !== undefined) {
    return UNKNOWN_CLASS.test(error) ? dump : { ...dump, damage: `${file} holds an error of the APIC: ${error}` };
  }
  const byTree = trees.map((tree) => readExportIds(tree) ?? flattenTrees([tree], file));
  const classes = classesIn(byTree.flatMap((objects) => objects.slice(0, 1)));
  const listed = byTree.map(([root], place) => root?.dn ?? `${file} ${place}`);
  return { ...dump, classes, objects: byTree.flat(), count: { declared: Number(envelope?.totalCount ?? 0), listed } };
}

/** What `readReply` gives, for the bytes of a flat list. */
export function scanSavedReply(bytes: Buffer, file: string): Dump | undefined {
  const scanned = scanReply(bytes);
  if (!scanned) return undefined;
  const { objects, rules, totalCount = 0 } = scanned;
  const classes = [...(rules.size > 0 ? ['actrlRule'] : []), ...classesIn(objects)];
  const dump: Dump = { file, place: file, form: 'reply', objects, isTrimmed: true, rules, classes };
  if (objects.length + rules.size < totalCount)
    return { ...dump, count: { declared: totalCount, listed: objects.map(({ dn }) => dn) } };
  return { ...dump, ...entriesOfOneLeaf(dump) };
}

/** A fabric has half a million entries, and few that differ in more than their node. Those become one object. */
function entriesOfOneLeaf({ objects, rules }: Dump): Pick<Dump, 'node' | 'objects'> | undefined {
  const nodeDn = NODE_DN.exec(objects[0]?.dn ?? '')?.[0];
  if (
    !nodeDn ||
    rules?.size ||
    !objects.every(({ className, dn }) => className === 'actrlEntry' && dn.startsWith(nodeDn))
  )
    return undefined;
  const shared = objects.map((entry) => {
    const known = entriesWithoutNode.get(entry.attributes);
    if (known && entry.dn.endsWith(known.dn)) return known;
    const own = { ...entry, dn: entry.dn.slice(nodeDn.length) };
    entriesWithoutNode.set(entry.attributes, own);
    return own;
  });
  return { node: nodeOf(nodeDn), objects: shared };
}

function isTree(item: unknown): boolean {
  const [body] = isRecord(item) ? Object.values(item) : [];
  return isRecord(body) && ('attributes' in body || 'children' in body);
}

function errorOf(tree: unknown): string | undefined {
  if (!isRecord(tree) || !isRecord(tree.error)) return undefined;
  const { attributes } = tree.error;
  return shorten(isRecord(attributes) && typeof attributes.text === 'string' ? attributes.text : 'no text', 200);
}
