import { parentDn, splitDn } from '../../dn.js';
import type { Written } from '../draft.js';
import { buildRn, namingOf, parentClassesOf, parseRn } from '../known-classes.js';
import { isSetting, TARGETS, targetAttributeOf } from '../settings.js';
import type { ResourceType, Shape } from './resource-types.js';
import { type Fit, UnknownUntilApply, type Values } from './values.js';

/** What one side of a resource's change says of the APIC's tree. */
export interface Objects {
  /** Parents first, beginning with the resource's own. */
  listed: (Written & { dn: string })[];
  /** As "parent class": the children that it says nothing about. */
  leftAlone: Set<string>;
}

const FIXED_PARENTS: Readonly<Record<string, string>> = { fvTenant: 'uni', infraAttEntityP: 'uni/infra' };

export function objectsOfTyped(type: ResourceType, values: Values): Objects {
  const objects: Objects = { listed: [], leftAlone: new Set() };
  const { shape, parent } = placeOf(type, values);
  addObject(objects, shape, parent, attributesOf(shape, values), values);
  return objects;
}

/** The resource's own DN, which is known even when some of its relations are not. */
export function dnOfTyped(type: ResourceType, values: Values): string {
  const { shape, parent } = placeOf(type, values);
  return dnOf(shape, parent, attributesOf(shape, values, namingOf(shape.className)));
}

export function fitsUnder(className: string): Fit {
  return (dn) => parentClassesOf(className)?.some((parent) => parseRn(parent, splitDn(dn).at(-1)!)) ?? true;
}

function placeOf(type: ResourceType, values: Values): { shape: Shape; parent: string } {
  const [picker, classes = {}] = type.classBy ?? [];
  const className = picker ? classes[values.text(picker) ?? ''] : type.className;
  if (!className) throw new UnknownUntilApply(`its ${picker} is none of ${Object.keys(classes).join(', ')}`);
  const spelling = values.spelling(['parent_dn', ...(type.parent ?? [])]);
  const parent = FIXED_PARENTS[className] ?? values.name(spelling, fitsUnder(className));
  if (!parent) throw new UnknownUntilApply('the plan does not name its parent');
  return { shape: { ...type, className }, parent };
}

function dnOf({ className }: Shape, parent: string, attributes: Record<string, string>): string {
  const rn = buildRn(className, attributes);
  if (rn === undefined) throw new UnknownUntilApply(`the plan does not name its ${className}`);
  return `${parent}/${rn}`;
}

function addObject(
  objects: Objects,
  shape: Shape,
  parent: string,
  attributes: Record<string, string>,
  values?: Values,
): void {
  const dn = dnOf(shape, shape.beside ? parentDn(parent) : parent, attributes);
  objects.listed.push({ action: 'put', className: shape.className, dn, attributes });
  for (const [spellings, child] of values ? (shape.children ?? []) : []) {
    const name = values!.spelling(spellings);
    if (name === undefined || values!.isLeftAlone(name)) objects.leftAlone.add(`${dn} ${child.className}`);
    else addChildren(objects, child, dn, values!, name);
  }
}

function addChildren(objects: Objects, shape: Shape, parent: string, values: Values, name: string): void {
  const [target] = Object.keys(shape.attributes ?? {});
  if (values.holdsBlocks(name) || !target || shape.children || name.startsWith('relation_to_')) {
    for (const block of values.blocks(name)) addObject(objects, shape, parent, attributesOf(shape, block), block);
    return;
  }
  values.refuseSensitive(name);
  for (const dn of values.list(name, fitsTarget(target)).filter(Boolean)) {
    addObject(objects, shape, parent, { [target]: sentAs(target, dn) });
  }
}

function attributesOf(
  { className, attributes = {} }: Shape,
  values: Values,
  only?: readonly string[],
): Record<string, string> {
  const naming = [...namingOf(className), targetAttributeOf(className), 'tDn'];
  const found: Record<string, string> = {};
  for (const [attribute, spellings] of Object.entries(attributes)) {
    const isName = naming.includes(attribute);
    if (only ? !only.includes(attribute) : !isName && !isSetting(className, attribute)) continue;
    const spelling = values.spelling(spellings);
    const value = isName ? values.name(spelling, fitsTarget(attribute)) : values.text(spelling);
    if (value !== undefined) found[attribute] = sentAs(attribute, value);
  }
  return found;
}

/** Undefined for an attribute that no resource's id can be the value of. */
function fitsTarget(attribute: string): Fit | undefined {
  const prefix = TARGETS[attribute]?.prefix;
  if (prefix) return (dn) => splitDn(dn).at(-1)!.startsWith(prefix);
  return attribute.endsWith('Dn') ? (dn) => /\/(e[ps]g|instP|brc)-[^/]+$/.test(dn) : undefined;
}

/** Of the DN in an old-style relation, the provider sends only the name. */
function sentAs(attribute: string, value: string): string {
  if (!(attribute in TARGETS && value.startsWith('uni/'))) return value;
  const rn = splitDn(value).at(-1)!;
  return rn.slice(rn.indexOf('-') + 1);
}
