// Reads a reply that is a flat list of objects, several times as fast as JSON.parse does.
import { isAscii } from 'node:buffer';
import { ScoutError } from '../../../model/errors.js';
import { USED_CLASSES } from '../classes.js';
import { RuleList } from '../leaf/rule-list.js';
import { type Attributes, isRespelt, type ManagedObject } from '../managed-object.js';
import { usedAttributesOf } from '../used-attributes.js';
import { ObjectCursor, type ObjectLayout } from './object-cursor.js';
import { ruleReader } from './scan-rules.js';

const _ = '[ \\t\\r\\n]*';
const COUNT = `"totalCount"${_}:${_}"(\\d{1,15})"`;
const HEAD = new RegExp(`^${_}\\{${_}(?:${COUNT}${_},${_})?"imdata"${_}:${_}\\[`);
const TAIL = new RegExp(`^${_}(?:,${_}${COUNT}${_})?\\}${_}$`);
const MAX_ENVELOPE_BYTES = 200;
const MAX_KNOWN_ENTRIES = 50_000;

/** Leaves have the same filter entries. One copy of the attributes serves them all, and is understood once. */
const knownEntries = new Map<string, { blank: string; attributes: Attributes }>();

export interface ScannedReply {
  totalCount?: number;
  /** With only the attributes that Scout uses, and without the zoning rules. */
  objects: ManagedObject[];
  rules: RuleList;
}

/** Takes the object at the cursor, or returns false. It serves one layout. */
export type ObjectReader = () => boolean;

/** Undefined for anything else, be it valid or not: a tree, an error, a class that Scout does not use, other text. */
export function scanReply(bytes: Buffer): ScannedReply | undefined {
  const head = HEAD.exec(bytes.toString('latin1', 0, MAX_ENVELOPE_BYTES));
  if (!head || !isAscii(bytes)) return undefined;
  const cursor = new ObjectCursor(bytes, head[0].length);
  const reply: ScannedReply = { objects: [], rules: new RuleList() };
  try {
    if (!readList(cursor, reply)) return undefined;
  } catch (error) {
    if (error instanceof ScoutError) return undefined;
    throw error;
  }
  const end = cursor.endOfList() ?? 0;
  const tail = end > 0 && bytes.length - end < MAX_ENVELOPE_BYTES && TAIL.exec(bytes.toString('latin1', end));
  if (!tail || (head[1] && tail[1])) return undefined;
  const count = head[1] ?? tail[1];
  return { ...reply, rules: reply.rules.compact(), totalCount: count === undefined ? count : Number(count) };
}

/** False also for an empty list. */
function readList(cursor: ObjectCursor, reply: ScannedReply): boolean {
  let layout: ObjectLayout | undefined;
  let read: ObjectReader | undefined;
  while (cursor.next()) {
    if (cursor.layout !== layout) {
      layout = cursor.layout;
      if (!isUsual(layout)) return false;
      read = layout.className === 'actrlRule' ? ruleReader(cursor, reply.rules) : objectReader(cursor, reply);
    }
    if (!read!()) return false;
  }
  return read !== undefined;
}

function isUsual({ className, names }: ObjectLayout): boolean {
  const isSound = new Set(names).size === names.length && !names.some(isRespelt);
  return isSound && USED_CLASSES.has(className) && names.includes('dn');
}

function objectReader(cursor: ObjectCursor, { objects, rules }: ScannedReply): ObjectReader {
  const { className, names } = cursor.layout;
  // In the order of `usedPart`, so that a policy has one version however it was read.
  const used = usedAttributesOf(className).filter((name) => names.includes(name));
  const isUsed = names.map((name) => used.includes(name));
  const [dnPlace, timePlace] = [names.indexOf('dn'), names.indexOf('modTs')];
  // An object that gains its properties one by one becomes a hash table, several times as large as a copy is.
  const blank = JSON.stringify(Object.fromEntries(used.map((name) => [name, ''])));
  let last: Attributes = JSON.parse(blank);

  return () => {
    let attributes: Record<string, string | undefined> | undefined;
    for (let nth = 0; nth < cursor.changedCount; nth++) {
      const place = cursor.changed[nth]!;
      if (place === timePlace) rules.noteTime(cursor.text(place));
      if (!isUsed[place]) continue;
      attributes ??= { ...last };
      attributes[names[place]!] = cursor.text(place);
    }
    last = attributes ?? last;
    const dn = cursor.text(dnPlace);
    objects.push({ className, dn, attributes: className === 'actrlEntry' ? sharedEntry(dn, last, blank) : last });
    return dn !== '';
  };
}

function sharedEntry(dn: string, attributes: Attributes, blank: string): Attributes {
  const key = dn.slice(dn.indexOf('/filt-'));
  const known = knownEntries.get(key);
  let isSame = known?.blank === blank;
  for (const name in attributes) isSame &&= known!.attributes[name] === attributes[name];
  if (isSame) return known!.attributes;
  if (knownEntries.size === MAX_KNOWN_ENTRIES) knownEntries.clear();
  knownEntries.set(key, { blank, attributes });
  return attributes;
}
