// Which leaf a dump is from, when no DN in it says so.
import { basename } from 'node:path';
import { groupBy } from '../../../model/lists.js';
import { FIRST_SWITCH_ID, type Leaf } from '../nodes.js';
import { type Dump, holdsRules } from './dump.js';

/** `leaf101`, `node-101` or `L101` anywhere in a path, or a name that is only the number. */
const LABELLED_NUMBER = /(?<![a-z])(?:leaf|node|switch|sw|lf|l)[-_ ]?(\d+)(?![\da-z])|(?:^|\/)(\d+)(?=[./]|$)/gi;

interface Identities {
  /** Left out for filters that could be any leaf's. */
  ids: Map<Dump, string>;
  notes: string[];
}

/** `known` are the policy's leaves. */
export function identifyLeaves(dumps: readonly Dump[], known: readonly Leaf[]): Identities {
  const ids = new Map<Dump, string>();
  for (const ofFile of groupBy(dumps, ({ file }) => file).values()) {
    const severalHosts = new Set(ofFile.flatMap((dump) => hostOf(dump) ?? [])).size > 1;
    for (const dump of ofFile) {
      const id = dump.node ?? guessId(dump, known, severalHosts);
      if (id !== undefined) ids.set(dump, id);
    }
  }
  const notes = adoptStrays(dumps, ids, known);
  for (const dump of dumps) if (holdsRules(dump) && !ids.has(dump)) ids.set(dump, lastResortId(dump));
  return { ids, notes };
}

/** A lab's `leaf3` is rarely node 3. When one leaf is left over on each side, they are the same. Returns the notes. */
function adoptStrays(dumps: readonly Dump[], ids: Map<Dump, string>, known: readonly Leaf[]): string[] {
  const withRules = dumps.filter(holdsRules);
  const strays = withRules.filter((dump) => !dump.node && !isNodeId(ids.get(dump)) && !isKnown(ids.get(dump), known));
  const strayIds = new Set(strays.flatMap((dump) => ids.get(dump) ?? []));
  const taken = new Set(withRules.map((dump) => ids.get(dump)));
  // Output that names no leaf at all can be a second file of the only one.
  const [only, ...others] =
    known.length === 1 && strayIds.size === 0 ? known : known.filter(({ id }) => !taken.has(id));
  if (strays.length === 0 || strayIds.size > 1 || !only || others.length > 0) return [];
  for (const dump of dumps) if (strays.includes(dump) || strayIds.has(ids.get(dump)!)) ids.set(dump, only.id);
  return [`${strays[0]!.file} names no leaf of the policy, and was taken to be from leaf ${only.id}.`];
}

/** The first clue that fits a known leaf, or else the first that can be a node id. */
function guessId(dump: Dump, known: readonly Leaf[], severalHosts: boolean): string | undefined {
  const host = hostOf(dump);
  const named = (text: string | undefined): string | undefined =>
    known.find(({ name }) => name.toLowerCase() === text)?.id;
  const labelled = [...dump.file.matchAll(LABELLED_NUMBER)].at(-1);
  const fromFile = severalHosts ? [] : [named(stemOf(dump).toLowerCase()), labelled?.[1] ?? labelled?.[2]];
  const fromPrompt = [named(host), host?.match(/\d+/g)?.at(-1)];
  const clues = [...fromFile, ...fromPrompt].flatMap((clue) => clue?.replace(/^0+/, '') ?? []);
  // Any other number in a file's name can be a step or a date, so it must fit a known leaf, and comes late.
  const loose = severalHosts ? [] : (stemOf(dump).match(/\d+/g) ?? []);
  const fits = (id: string): boolean => isKnown(id, known);
  return clues.find(fits) ?? clues.find(isNodeId) ?? loose.find(fits) ?? clues[0];
}

function isKnown(id: string | undefined, known: readonly Leaf[]): boolean {
  return known.some((leaf) => leaf.id === id);
}

function isNodeId(id: string | undefined): boolean {
  return Number(id) >= FIRST_SWITCH_ID;
}

/** The prompt of an APIC or of a line card says nothing about the leaf. */
function hostOf({ host }: Dump): string | undefined {
  return host && (/leaf/i.test(host) || !/apic|^module-/i.test(host)) ? host.toLowerCase() : undefined;
}

function stemOf({ file }: Dump): string {
  return basename(file).replace(/\.\w+$/, '');
}

function lastResortId(dump: Dump): string {
  return /(?<!\d)\d{3,4}(?!\d)/.exec(stemOf(dump))?.[0] ?? hostOf(dump) ?? stemOf(dump);
}
