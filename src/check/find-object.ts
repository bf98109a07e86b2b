import { distance } from 'fastest-levenshtein';
import type { Focus } from '../fabrics/fabric.js';
import { ScoutError } from '../model/errors.js';
import { type ObjectRef, objectKey } from '../model/policy.js';
import { listOf, shorten } from '../model/words.js';

/**
 * The object that a person means by `text`: its id, its name, the end of its name (`web` for `shop/app/web`), or any
 * of these after its kind (`contract:web`). Throws with the candidates when there are several or none.
 */
export function findObject<Item extends ObjectRef>(objects: readonly Item[], text: string, noun: string): Item {
  const { kind, wanted } = readName(text);
  const ofKind = (item: Item): boolean => kind === undefined || item.kind === kind;
  const readings: ((item: Item) => boolean)[] = [
    (item) => item.id === text || objectKey(item) === text,
    (item) => item.name === text,
    (item) => ofKind(item) && (item.id.toLowerCase() === wanted || item.name.toLowerCase() === wanted),
    (item) => ofKind(item) && item.name.toLowerCase().endsWith(`/${wanted}`),
  ];
  for (const reading of readings) {
    const found = objects.filter(reading);
    if (found.length === 1) return found[0]!;
    if (found.length > 1) {
      const choices = found.map((item) => `${item.kind}:${item.name}`);
      throw new ScoutError('bad-input', `"${text}" could be ${listOf(choices, 5)}. Name one of them.`);
    }
  }
  const names = objects.filter(ofKind).map(({ name }) => name);
  throw new ScoutError('not-found', `There is no ${noun} "${shorten(text, 80)}".${didYouMean(wanted, names)}`);
}

/** Tells a fabric what a question is about: all that `findObject` could take each of `texts` for, of any kind. */
export function focusOn(...texts: readonly string[]): Focus {
  const objects = texts.map((text) => {
    const { wanted } = readName(text);
    return ({ id, name }: Pick<ObjectRef, 'id' | 'name'>): boolean =>
      id.toLowerCase() === wanted || `/${name.toLowerCase()}`.endsWith(`/${wanted}`);
  });
  return { objects };
}

function readName(text: string): { kind?: string; wanted: string } {
  const lower = text.toLowerCase();
  const [, kind, wanted = lower] = /^(switch|vrf|epg|contract|filter)[: ](.+)$/.exec(lower) ?? [];
  return { kind, wanted };
}

/** " Did you mean …?" for the nearest of `names`, or nothing when none is near. */
export function didYouMean(text: string, names: readonly string[]): string {
  const typed = text.toLowerCase().slice(0, 200);
  let best: string | undefined;
  let least = Math.ceil(typed.length / 3) + 1;
  for (const name of names) {
    const lower = name.toLowerCase();
    const apart = Math.min(slips(typed, lower), slips(typed, lower.slice(lower.lastIndexOf('/') + 1)));
    if (apart < least) [best, least] = [name, apart];
  }
  return best === undefined ? '' : ` Did you mean ${best}?`;
}

/** The edit distance, with two swapped letters as one slip. */
function slips(typed: string, name: string): number {
  const edits = distance(typed, name);
  return edits === 2 && [...typed].sort().join() === [...name].sort().join() ? 1 : edits;
}
