// Which leaf a dump is from, when no DN in it says so.
import { basename } from 'node:path';
import { groupBy } from '../../../model/lists.js';
import { listOf } from '../../../model/words.js';
import { FIRST_SWITCH_ID, type Leaf } from '../nodes.js';
import { type Dump, holdsRules } from './dump.js';

/** `leaf101`, `node-101` or `L101` anywhere in a path, or a name that is only the number. */
const LABELLED_NUMBER = /(?<![a-z])(?:leaf|node|switch|sw|lf|l)[-_ ]?(\d+)(?![\da-z])|(?:^|\/)(\d+)(?=[./]|$)/gi;

/** A prompt that any leaf can have. */
const UNNAMED_HOST = /^(|leaf|switch|none|admin)$/;

interface Identities {
  /** Left out for filters that could be any leaf's, and for output that two leaves could have given. */
  ids: Map<Dump, string>;
  /** By leaf, why output that seems to be from it is not taken as that. */
  doubts: Map<string, string>;
  notes: string[];
}

/** `known` are the policy's leaves. */
export function identifyLeaves(all: readonly Dump[], known: readonly Leaf[]): Identities {
  const ids = new Map<Dump, string>();
  for (const ofFile of groupBy(all, ({ file }) => file).values()) {
    const severalHosts = new Set(ofFile.flatMap((dump) => hostOf(dump) ?? [])).size > 1;
    for (const dump of ofFile) {
      const id = dump.node ?? guessId(dump, known, severalHosts);
      if (id !== undefined) ids.set(dump, id);
    }
  }
  const { doubts, contested } = reconcilePrompts(all, ids, known);
  const dumps = all.filter((dump) => !contested.has(dump));
  const notes = doubts.size > 0 ? [] : adoptUnplaced(dumps, ids, known);
  for (const dump of dumps) if (holdsRules(dump) && !ids.has(dump)) ids.set(dump, lastResortId(dump));
  return { ids, doubts, notes };
}

/** One prompt is one leaf, whatever the files are called. Corrects `ids`, and takes the `contested` dumps out of them. */
function reconcilePrompts(
  dumps: readonly Dump[],
  ids: Map<Dump, string>,
  known: readonly Leaf[],
): { doubts: Map<string, string>; contested: Set<Dump> } {
  const doubts = new Map<string, string>();
  const contested = new Set<Dump>();
  const repeats: string[] = [];
  const prompted = dumps.filter((dump) => !dump.node && !UNNAMED_HOST.test(hostOf(dump) ?? ''));
  for (const [host, alike] of groupBy(prompted, (dump) => hostOf(dump)!)) {
    const owner = ownerOfPrompt(alike, ids, known);
    const misnamed = alike.filter((dump) => isKnown(ids.get(dump), known) && ids.get(dump) !== owner);
    for (const dump of misnamed) {
      const whose = owner === undefined ? 'as has the output of another leaf' : `which is leaf ${owner}'s`;
      doubts.set(ids.get(dump)!, `${dump.file} has the prompt ${host}, ${whose}`);
      contested.add(dump);
      ids.delete(dump);
    }
    if (owner === undefined) continue;
    const unnamed = alike.filter((dump) => !contested.has(dump) && ids.get(dump) !== owner);
    for (const dump of unnamed) ids.set(dump, owner);
    repeats.push(...unnamed.filter(holdsRules).map(({ file }) => `${file} has the prompt of leaf ${owner}`));
  }
  const reason = `the folder holds none of its zoning rules; ${listOf([...new Set(repeats)])}`;
  const ofOthers = repeats.length > 0 ? known.map(({ id }) => [id, reason] as const) : [];
  return { doubts: new Map([...ofOthers, ...doubts]), contested };
}

/** The leaf that the prompt names, or else the only one that its files are named after. */
function ownerOfPrompt(
  dumps: readonly Dump[],
  ids: ReadonlyMap<Dump, string>,
  known: readonly Leaf[],
): string | undefined {
  const named = guessId(dumps[0]!, known, true);
  if (isKnown(named, known)) return named;
  const [only, ...others] = new Set(dumps.map((dump) => ids.get(dump)).filter((id) => isKnown(id, known)));
  return others.length === 0 ? only : undefined;
}

/** A lab's `leaf3` is rarely node 3. When one leaf is left over on each side, they are the same. Returns the notes. */
function adoptUnplaced(dumps: readonly Dump[], ids: Map<Dump, string>, known: readonly Leaf[]): string[] {
  const withRules = dumps.filter(holdsRules);
  const unplaced = withRules.filter((dump) => !dump.node && !isNodeId(ids.get(dump)) && !isKnown(ids.get(dump), known));
  const unplacedIds = new Set(unplaced.flatMap((dump) => ids.get(dump) ?? []));
  const taken = new Set(withRules.map((dump) => ids.get(dump)));
  // Output that names no leaf at all can be a second file of the only one.
  const [only, ...others] =
    known.length === 1 && unplacedIds.size === 0 ? known : known.filter(({ id }) => !taken.has(id));
  if (unplaced.length === 0 || unplacedIds.size > 1 || !only || others.length > 0) return [];
  for (const dump of dumps) if (unplaced.includes(dump) || unplacedIds.has(ids.get(dump)!)) ids.set(dump, only.id);
  return [`${unplaced[0]!.file} names no leaf of the policy, and was taken to be from leaf ${only.id}.`];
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
