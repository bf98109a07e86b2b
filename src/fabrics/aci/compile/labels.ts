// Labels, by which EPGs choose their peers and the subjects of a contract.
import { nameOfDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, wordOf } from '../managed-object.js';

/** The labels of one class on an EPG, a relation or a subject. */
export interface Labels {
  /** By name, the colour. */
  colours: ReadonlyMap<string, string>;
  /** The ways to match that may apply. There are two where an EPG and its relation disagree. */
  modes: readonly string[];
  /** They are used in a way that no source explains. */
  isUnclear: boolean;
}

/** What narrows one subject of a contract. */
export interface Narrowing {
  consumer: Labels;
  provider: Labels;
  exceptions: readonly ManagedObject[];
}

export const NO_LABELS: Labels = { colours: new Map(), modes: ['atleastone'], isUnclear: false };

/** `holders` are an EPG and its relation to a contract, or a subject. `mode` names their attribute for the match. */
export function readLabels(inventory: Inventory, holders: readonly string[], className: string, mode: string): Labels {
  const lists = holders.map((dn) => inventory.childrenOf(dn, className)).filter((list) => list.length > 0);
  const labels = lists.flat();
  const modes = holders.flatMap((dn) => inventory.get(dn)?.attributes[mode]?.toLowerCase() || []);
  if (labels.length === 0) return NO_LABELS;
  return {
    colours: new Map(
      labels.map((label) => [label.attributes.name ?? nameOfDn(label.dn).split('/').at(-1)!, wordOf(label, 'tag')]),
    ),
    modes: modes.length > 0 ? [...new Set(modes)] : NO_LABELS.modes,
    isUnclear:
      inventory.lacks(className) || lists.length > 1 || labels.some((label) => wordOf(label, 'isComplement') === 'yes'),
  };
}

/** Whether `others` satisfy the `deciding` labels. Undefined where that cannot be told. */
export function labelsMatch(deciding: Labels, others: Labels): boolean | undefined {
  const [own, theirs] = [deciding.colours, others.colours];
  if (deciding.isUnclear || others.isUnclear) return undefined;
  if (own.size + theirs.size === 0) return true;
  const shared = [...own.keys()].filter((name) => theirs.has(name));
  if (shared.some((name) => own.get(name) !== theirs.get(name))) return undefined;
  const byMode: Record<string, boolean> = {
    atleastone: shared.length > 0,
    all: own.size > 0 && shared.length === own.size,
    atmostone: shared.length === 1,
    none: own.size > 0 && shared.length === 0,
  };
  return agreed(deciding.modes.map((mode) => (Object.hasOwn(byMode, mode) ? byMode[mode] : undefined)));
}

export function unclearLabels(whose: string): string {
  return `${whose} uses labels in a way that no source explains: complements, colours, contract labels, or two sets at once`;
}

/** The one answer of all readings, if they have one. */
export function agreed(answers: readonly (boolean | undefined)[]): boolean | undefined {
  return new Set(answers).size === 1 ? answers[0] : undefined;
}
