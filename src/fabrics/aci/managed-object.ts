import { ScoutError } from '../../model/errors.js';
import { shorten } from '../../model/words.js';
import { RN_FORMATS, USED_CLASSES } from './classes.js';
import { bracketed, splitDn } from './dn.js';
import { USED_ATTRIBUTES } from './used-attributes.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** One object of the APIC's tree, without its children. */
export interface ManagedObject {
  className: string;
  dn: string;
  attributes: Attributes;
}

/** Real trees are about 12 deep. */
export const MAX_TREE_DEPTH = 64;

/**
 * Lists the objects of APIC JSON trees, each `{ "<class>": { attributes, children } }`, parents first.
 * A branch of a class that Scout does not use is left out when nothing tells its DN.
 */
export function flattenTrees(trees: readonly unknown[], place: string): ManagedObject[] {
  const objects: ManagedObject[] = [];

  function visit(tree: unknown, parent: string | undefined, depth: number): void {
    if (depth > MAX_TREE_DEPTH) {
      throw new ScoutError('too-large', `${place}: objects are nested more than ${MAX_TREE_DEPTH} deep.`);
    }
    const { className, attributes, children } = parseTree(tree, place, parent);
    const dn = dnOf(className, attributes, parent);
    if (dn !== undefined) objects.push({ className, dn, attributes });
    else if (USED_CLASSES.has(className) || (RN_FORMATS.has(className) && children.length > 0)) {
      throw new ScoutError('bad-input', `${place}: a ${className}${under(parent)} has no dn, and none can be built.`);
    } else if (parent !== undefined) return;
    for (const child of children) visit(child, dn, depth + 1);
  }

  for (const tree of trees) visit(tree, undefined, 1);
  return objects;
}

/** The opposite of `flattenTrees`: the body of an APIC reply that lists `objects`. */
export function toReply(objects: readonly ManagedObject[]): { totalCount: string; imdata: object[] } {
  return {
    totalCount: String(objects.length),
    imdata: objects.map(({ className, dn, attributes }) => ({ [className]: { attributes: { ...attributes, dn } } })),
  };
}

/** An attribute that holds one of a fixed set of words, in lower case; empty when it is absent. */
export function wordOf({ attributes }: ManagedObject, name: string): string {
  return attributes[name]?.trim().toLowerCase() ?? '';
}

/** The DN that a relation leads to. */
export function targetOf({ dn, attributes }: ManagedObject): string {
  return attributes.tDn || (bracketed(splitDn(dn).at(-1)!) ?? '');
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

interface Tree {
  className: string;
  attributes: Attributes;
  children: readonly unknown[];
}

// Checked by hand, not by a schema: a fabric has millions of these, and a schema would copy each.
export function parseTree(tree: unknown, place: string, parent: string | undefined): Tree {
  const [entry, ...others] = isRecord(tree) ? Object.entries(tree) : [];
  const [className = '', body] = entry ?? [];
  const { attributes = {}, children = [], ...unknown } = isRecord(body) ? body : {};
  const misspelt = Object.keys(unknown).length > 0;
  if (!isRecord(body) || others.length > 0 || !isRecord(attributes) || !Array.isArray(children) || misspelt) {
    const what = className ? `"${shorten(className, 60)}"` : 'an item';
    const expected = 'expected { "<class>": { "attributes": {…}, "children": […] } }';
    throw new ScoutError('bad-input', `${place}: ${what}${under(parent)} is not an APIC object: ${expected}.`);
  }
  return { className: respell(className, CLASS_SPELLINGS), attributes: tidy(attributes), children };
}

const CLASS_SPELLINGS = spellingsOf([...USED_CLASSES, ...RN_FORMATS.keys()]);
const ATTRIBUTE_SPELLINGS = spellingsOf(USED_ATTRIBUTES);

function spellingsOf(names: Iterable<string>): ReadonlyMap<string, string> {
  return new Map([...names].flatMap((name) => [name, name.toLowerCase()].map((spelling) => [spelling, name])));
}

function respell(name: string, spellings: ReadonlyMap<string, string>): string {
  return spellings.get(name) ?? spellings.get(name.toLowerCase()) ?? name;
}

/** Whether an attribute's name is written in other letters than the APIC's. */
export function isRespelt(name: string): boolean {
  return respell(name, ATTRIBUTE_SPELLINGS) !== name;
}

/** The APIC spells each name one way and writes every value as a string; people and their scripts do not. */
function tidy(attributes: Record<string, unknown>): Attributes {
  if (isTidy(attributes)) return attributes;
  return Object.fromEntries(
    Object.entries(attributes).flatMap(([name, value]) => {
      const text = typeof value === 'boolean' ? (value ? 'yes' : 'no') : value;
      return typeof text === 'string' || typeof text === 'number'
        ? [[respell(name, ATTRIBUTE_SPELLINGS), String(text).trim()]]
        : [];
    }),
  );
}

function isTidy(attributes: Record<string, unknown>): attributes is Attributes {
  for (const name in attributes) {
    const value = attributes[name];
    if (typeof value !== 'string' || value.trim() !== value || isRespelt(name)) return false;
  }
  return true;
}

/** For the root of a tree that has no DN. */
const USUAL_PARENTS = new Map(Object.entries({ fvTenant: 'uni', actrlRule: 'sys/actrl', actrlFlt: 'sys/actrl' }));

function dnOf(className: string, attributes: Attributes, parent: string | undefined): string | undefined {
  if (attributes.dn) return attributes.dn;
  const rn = attributes.rn || rnOf(className, attributes);
  if (rn === undefined || className === 'polUni') return rn;
  const above = parent ?? USUAL_PARENTS.get(className);
  return above === undefined ? undefined : `${above}/${rn}`;
}

function rnOf(className: string, attributes: Attributes): string | undefined {
  let complete = true;
  const rn = RN_FORMATS.get(className)?.replace(/\{(\w+)\}/g, (_, name: string) => {
    complete &&= attributes[name] !== undefined;
    return attributes[name] ?? '';
  });
  return complete ? rn : undefined;
}

function under(parent: string | undefined): string {
  return parent === undefined ? '' : ` under ${shorten(parent, 200)}`;
}

export function classesIn(objects: readonly ManagedObject[]): string[] {
  return [...new Set(objects.map(({ className }) => className))];
}
