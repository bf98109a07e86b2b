// Which leaf a dump is from, when no DN in it says so.
import { basename } from 'node:path';
import { groupBy } from '../../../model/lists.js';
import { FIRST_SWITCH_ID, type Leaf } from '../nodes.js';
import type { Dump } from './dump.js';

/** `leaf101`, `node-101` or `L101` anywhere in a path, or a name that is only the number. */
const LABELLED_NUMBER = /(?<![a-z])(?:leaf|node|switch|sw|lf|l)[-_ ]?(\d+)(?![\da-z])|(?:^|\/)(\d+)(?=[./]|$)/gi;

export interface Identities {
  /** Left out for filters that could be any leaf's. */
  ids: Map<Dump, string>;
  notes: string[];
}

/** `known` are the policy's leaves, and `taken` those whose rules other dumps hold. */
export function identifyLeaves(dumps: readonly Dump[], known: readonly Leaf[], taken: ReadonlySet<string>): Identities {
  const ids = new Map<Dump, string>();
  for (const ofFile of groupBy(dumps, ({ file }) => file).values()) {
    const severalHosts = new Set(ofFile.flatMap((dump) => hostOf(dump) ?? [])).size > 1;
    for (const dump of ofFile) {
      const id = dump.node ?? guessId(dump, known, severalHosts);
      if (id !== undefined) ids.set(dump, id);
    }
  }

  // A lab's `leaf3` is rarely node 3. With one leaf left on each side, they are the same.
  const withRules = dumps.filter(holdsRules);
  const isStray = (id: string | undefined): boolean =>
    !known.some((leaf) => leaf.id === id) && !(Number(id) >= FIRST_SWITCH_ID);
  const strays = withRules.filter((dump) => !dump.node && isStray(ids.get(dump)));
  const strayIds = new Set(strays.flatMap((dump) => ids.get(dump) ?? []));
  const free = known.filter(({ id }) => !taken.has(id) && !withRules.some((dump) => ids.get(dump) === id));
  const [only, ...others] = known.length === 1 && strayIds.size === 0 ? known : free;
  if (strays.length === 0 || !only || others.length > 0 || strayIds.size > 1) {
    for (const dump of withRules) ids.set(dump, ids.get(dump) ?? lastResortId(dump));
    return { ids, notes: [] };
  }
  for (const dump of dumps) if (strays.includes(dump) || strayIds.has(ids.get(dump)!)) ids.set(dump, only.id);
  const note = `${strays[0]!.file} names no leaf of the policy, and was taken to be from leaf ${only.id}.`;
  return { ids, notes: [note] };
}

/** The first clue that fits a known leaf, or else the first that is more than a bare number in a file's name. */
function guessId(dump: Dump, known: readonly Leaf[], severalHosts: boolean): string | undefined {
  const host = hostOf(dump);
  const path = dump.file.toLowerCase();
  const byName = (text: string | undefined): string | undefined =>
    known.find(({ name }) => name.toLowerCase() === text)?.id;
  const labelled = [...path.matchAll(LABELLED_NUMBER)].at(-1);
  const fromFile = [byName(basename(path).replace(/\.\w+$/, '')), labelled?.[1] ?? labelled?.[2]];
  const fromPrompt = [byName(host), host?.match(/\d+/g)?.at(-1)];
  const clues = (severalHosts ? fromPrompt : [...fromFile, ...fromPrompt]).flatMap(
    (clue) => clue?.replace(/^0+/, '') ?? [],
  );
  const bare = basename(path).match(/\d+/g) ?? [];
  const valid = clues.find((clue) => Number(clue) >= FIRST_SWITCH_ID);
  const fitting = [...clues, ...(valid || severalHosts ? [] : bare)].find((clue) =>
    known.some(({ id }) => id === clue),
  );
  return fitting ?? valid ?? clues[0];
}

/** The prompt of an APIC or of a line card says nothing about the leaf. */
function hostOf({ host }: Dump): string | undefined {
  return host && !/apic|^module-/i.test(host) ? host.toLowerCase() : undefined;
}

function lastResortId({ file, host }: Dump): string {
  const name = basename(file).replace(/\.\w+$/, '');
  return /(?<!\d)\d{3,4}(?!\d)/.exec(name)?.[0] ?? host ?? name;
}

/** An empty table of rules counts too: it shows that the leaf has none. */
export function holdsRules({ objects, form, command = '' }: Dump): boolean {
  if (objects.length > 0) return objects.some(({ className }) => className === 'actrlRule');
  return form !== 'reply' && /zoning-r|actrlRule/i.test(command);
}
