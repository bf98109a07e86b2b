import { nodeOf } from './dn.js';
import type { Inventory } from './inventory.js';
import { type ManagedObject, wordOf } from './managed-object.js';

/** Lower ids are the controllers'. */
export const FIRST_SWITCH_ID = 101;

export interface Leaf {
  id: string;
  /** The host name, or else the id. */
  name: string;
  /** Such as `topology/pod-1/node-101`. Known only for a leaf with a fabricNode. */
  dn?: string;
  /** `fabricSt`, such as `active` or `inactive`; empty when it is not known. */
  state: string;
}

export function idOfNode(node: ManagedObject): string {
  return nodeOf(node.dn) ?? node.attributes.id ?? node.dn;
}

/** The leaves among the inventory's fabricNodes. */
export function registeredLeaves(inventory: Inventory): Leaf[] {
  return inventory
    .ofClass('fabricNode')
    .filter((node) => ['leaf', ''].includes(wordOf(node, 'role')))
    .map((node) => {
      const id = idOfNode(node);
      return { id, name: node.attributes.name || id, dn: node.dn, state: wordOf(node, 'fabricSt') };
    });
}

/** The registered leaves and those of `ids`, in the order of their ids. */
export function leavesOf(inventory: Inventory, ids: Iterable<string>): Leaf[] {
  const leaves = new Map([...ids].map((id): [string, Leaf] => [id, { id, name: id, state: '' }]));
  for (const leaf of registeredLeaves(inventory)) leaves.set(leaf.id, leaf);
  return [...leaves.values()].sort((a, b) => a.id.length - b.id.length || (a.id < b.id ? -1 : 1));
}
