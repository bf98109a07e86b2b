import * as z from 'zod';
import { validate } from '../../../io/validate.js';
import type { ApicClient } from '../live/apic-client.js';
import { ApicError } from '../live/apic-error.js';

/** An object with its configurable attributes and children, in the APIC's own JSON: `{ "<class>": { … } }`. */
export type ConfigTree = Record<string, { attributes: Record<string, string>; children?: ConfigTree[] }>;

/** All that it takes to create a relation again. */
export interface SavedRelation {
  dn: string;
  tree: ConfigTree;
}

export interface Write {
  path: string;
  body: ConfigTree;
}

const configTree: z.ZodType<ConfigTree> = z.lazy(() =>
  z
    .record(
      z.string(),
      z.object({ attributes: z.record(z.string(), z.string()), children: z.array(configTree).optional() }),
    )
    .refine((tree) => Object.keys(tree).length === 1, 'expected one class'),
);

export const savedRelation: z.ZodType<SavedRelation> = z.object({ dn: z.string(), tree: configTree });

/** The APIC's own bookkeeping. It differs on a restored object, and a release may list it even as configuration. */
const BOOKKEEPING = ['status', 'childAction', 'modTs', 'uid', 'lcOwn'];
/** The APIC derives this from the user who writes, so it is posted but not compared. */
const USER_DOMAINS = 'userdom';

/** Undefined when the relation does not exist. */
export async function readRelation(client: ApicClient, dn: string): Promise<SavedRelation | undefined> {
  const { imdata, totalCount } = await client.get(`${pathOf(dn)}?rsp-subtree=full&rsp-prop-include=config-only`);
  if (imdata.length > 0) return { dn, tree: tidy(validate(configTree, imdata[0], `The APIC's reply for ${dn}`)) };
  if (totalCount === 0) return undefined;
  throw new ApicError('incomplete', `the APIC counts ${dn} but did not send it`);
}

/** Whether `found` has every attribute and child of `saved`. */
export function holdsAllOf(found: ConfigTree, saved: ConfigTree): boolean {
  const [className, { attributes, children = [] }] = rootOf(saved);
  const other = found[className];
  return (
    other !== undefined &&
    Object.entries(attributes).every(([name, value]) => name === USER_DOMAINS || other.attributes[name] === value) &&
    children.every((child) => other.children?.some((candidate) => holdsAllOf(candidate, child)))
  );
}

/** `modified` makes the APIC refuse it if someone has deleted the relation meanwhile. */
export function postingAgain({ dn, tree }: SavedRelation): Write {
  const [className, root] = rootOf(tree);
  return {
    path: pathOf(dn),
    body: { [className]: { ...root, attributes: { ...root.attributes, status: 'modified' } } },
  };
}

export function removing({ dn, tree }: SavedRelation): Write {
  return { path: pathOf(dn), body: { [rootOf(tree)[0]]: { attributes: { dn, status: 'deleted' } } } };
}

export function restoring({ dn, tree }: SavedRelation): Write {
  return { path: pathOf(dn), body: tree };
}

export function pathOf(dn: string): string {
  return `/api/mo/${dn.replace(/[^\w./:[\]-]/gu, encodeURIComponent)}.json`;
}

function rootOf(tree: ConfigTree): [string, ConfigTree[string]] {
  return Object.entries(tree)[0]!;
}

/** In a fixed order, because the same relation must give the same plan. */
function tidy(tree: ConfigTree): ConfigTree {
  const [className, { attributes, children = [] }] = rootOf(tree);
  const names = Object.keys(attributes).filter((name) => !BOOKKEEPING.includes(name));
  const sorted = children.map(tidy).sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  return {
    [className]: {
      attributes: Object.fromEntries(names.sort().map((name) => [name, attributes[name]!])),
      ...(sorted.length > 0 && { children: sorted }),
    },
  };
}
