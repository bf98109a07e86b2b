// The body of a POST to the APIC. Ansible's output_path file is a run of them.
import { ScoutError } from '../../../model/errors.js';
import { splitDn } from '../dn.js';
import { type Attributes, isRecord, MAX_TREE_DEPTH, parseTree } from '../managed-object.js';
import type { Edit } from './change.js';
import { type ChangeDraft, placeUnder } from './draft.js';
import { bearingOf, buildRn, classOfRn, parseRn } from './known-classes.js';

const ACTIONS = new Map<string, Edit['action']>([
  ['', 'put'],
  ['created,modified', 'put'],
  ['modified,created', 'put'],
  ['created', 'create'],
  ['modified', 'modify'],
  ['deleted', 'delete'],
]);

/** The objects at the top of a payload, which can be one, a list, or a reply's `imdata`. */
export function treesOf(data: unknown): unknown[] {
  return [isRecord(data) && 'imdata' in data ? data.imdata : data].flat();
}

/** `target` is the DN in the URL that the payload is posted to: the root's own, or its parent's. */
export function readPayload(draft: ChangeDraft, data: unknown, place: string, target?: string): void {
  function visit(tree: unknown, parent: string | undefined, depth: number): void {
    if (depth > MAX_TREE_DEPTH) {
      throw new ScoutError('too-large', `${place}: objects are nested more than ${MAX_TREE_DEPTH} deep.`);
    }
    const { className, attributes, children } = parseTree(tree, place, undefined);
    const dn = depth === 1 ? dnOfRoot(className, attributes, target) : dnUnder(parent, className, attributes);
    const here = ['policy', 'container'].includes(bearingOf(className)) ? place : placeUnder(place, parent);
    const action = actionOf(attributes);
    if (!action) draft.gap(`${className} (${here})`, 'its status is none of created, modified and deleted');
    else if (draft.add({ action, className, dn, attributes }, here)) {
      for (const child of children) visit(child, dn, depth + 1);
    }
  }
  for (const tree of treesOf(data)) visit(tree, undefined, 1);
}

/** A DELETE request, which has only the DN. */
export function readDeletion(draft: ChangeDraft, dn: string | undefined, place: string): void {
  const className = dn && classOfRn(splitDn(dn).at(-1)!);
  if (className) draft.add({ action: 'delete', className, dn, attributes: {} }, place);
  else draft.gap(`A deletion (${place})`, 'Scout does not know the class of the object in its URL');
}

/** The DN in a URL such as `https://apic/api/node/mo/uni/tn-shop.json`. */
export function dnOfUrl(url: string | undefined): string | undefined {
  const dn = /(?:^|\/)mo\/(.+?)\.(?:json|xml)(?:\?.*)?$/.exec(url ?? '')?.[1];
  return dn?.replace(/%([2-7][\da-f])/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

function actionOf(attributes: Attributes): Edit['action'] | undefined {
  const key = Object.keys(attributes).find((name) => /^(pcv_)?status$/i.test(name) && attributes[name]);
  const action = ACTIONS.get(key ? attributes[key]!.toLowerCase().replaceAll(' ', '') : '');
  // Nexus Dashboard's lists describe a difference, and are not posted as they are.
  return key === 'pcv_status' && action && action !== 'delete' ? 'put' : action;
}

function dnUnder(parent: string | undefined, className: string, attributes: Attributes): string | undefined {
  if (attributes.dn) return attributes.dn;
  const rn = attributes.rn || buildRn(className, attributes);
  return parent === undefined || rn === undefined ? undefined : `${parent}/${rn}`;
}

function dnOfRoot(className: string, attributes: Attributes, target: string | undefined): string | undefined {
  if (className === 'polUni') return 'uni';
  if (!attributes.dn && target && parseRn(className, splitDn(target).at(-1)!)) return target;
  return dnUnder(target ?? (['fvTenant', 'infraInfra'].includes(className) ? 'uni' : undefined), className, attributes);
}
