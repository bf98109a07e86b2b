import type { Collection } from '../../fabrics/fabric.js';
import { addressTest, type Prefix, readPrefix } from '../../io/prefix.js';
import { ScoutError } from '../../model/errors.js';
import { groupBy } from '../../model/lists.js';
import { type CompiledPolicy, NONE, type PolicyObject } from '../../model/policy.js';
import { listOf, wordsOf } from '../../model/words.js';
import { findObject } from '../find-object.js';

/** One end of a trace. */
export interface TraceEnd {
  epg: PolicyObject;
  /** How an address led to the EPG. */
  reading?: string;
  /** Set where it was named by one. */
  address?: string;
}

interface Candidate extends TraceEnd {
  prefixLength: number;
}

/**
 * The EPGs that two names or addresses mean. In each VRF the longest prefix wins. An address can be in several VRFs, as
 * every outside one is, so it is taken in one where the other end can meet it.
 */
export async function findEnds(collection: Collection, from: string, to: string): Promise<[TraceEnd, TraceEnd]> {
  const [sources, targets] = [await candidatesFor(collection, from), await candidatesFor(collection, to)];
  const all = sources.flatMap((source) => targets.map((target): [Candidate, Candidate] => [source, target]));
  const joined = all.length > 1 ? joinedAcrossVrfs(collection.policy) : new Set();
  const meeting = all.filter(([{ epg: a }, { epg: b }]) => a.scope === b.scope || joined.has(`${a.id} ${b.id}`));
  const longest = best(meeting.length > 0 ? meeting : all, ([a, b]) => a.prefixLength + b.prefixLength);
  const pairs = best(longest, ([source]) => source.prefixLength);
  for (const [end, text] of [from, to].entries()) {
    const names = [...new Set(pairs.map((pair) => pair[end]!.epg))].map(({ name }) => name);
    if (names.length > 1)
      throw new ScoutError(
        'bad-input',
        `${text} is in ${listOf(names, 5)}. Name the ${wordsOf(collection.policy).epg[0]} that you mean.`,
      );
  }
  const [source, target] = pairs[0]!;
  return [withRivals(source, sources), withRivals(target, targets)];
}

async function candidatesFor(collection: Collection, text: string): Promise<Candidate[]> {
  const { objects } = collection.policy;
  const epgs = objects.filter(({ kind }) => kind === 'epg');
  const asked = readPrefix(text);
  if (!asked || epgs.some(({ name }) => name === text))
    return [{ epg: findObject(epgs, text, wordsOf(collection.policy).epg[0]), prefixLength: 0 }];

  const found = ((await collection.endpoints?.()) ?? []).flatMap(({ address, epg: index }): Candidate[] => {
    const prefix = readPrefix(address);
    if (!prefix || !holds(prefix, asked)) return [];
    const epg = objects[index]!;
    const why = prefix.isHost
      ? 'which has this endpoint'
      : `by ${address}, the longest prefix; no known endpoint has it`;
    return [{ epg, address: text, prefixLength: prefix.length, reading: `${text} as ${epg.name}, ${why}` }];
  });
  // Where rules test addresses, an outside one can stand for itself.
  const [outside] = found.length === 0 ? (collection.projection?.membersOf(text) ?? []) : [];
  if (outside) return [{ epg: { kind: 'epg', id: outside.id, name: outside.name }, address: text, prefixLength: 0 }];
  if (found.length === 0)
    throw new ScoutError('not-found', `${collection.name} knows no endpoint at ${text}. Name its EPG.`);
  return [...groupBy(found, ({ epg }) => epg.scope).values()].flatMap((inVrf) =>
    best(inVrf, ({ prefixLength }) => prefixLength),
  );
}

/** Says so when another VRF knows the address better, since the asker may have meant that one. */
function withRivals({ epg, reading, address, prefixLength }: Candidate, all: readonly Candidate[]): TraceEnd {
  const rivals = all.filter((other) => other.prefixLength > prefixLength).map((other) => other.epg.name);
  if (rivals.length === 0) return { epg, reading, address };
  return { epg, address, reading: `${reading} in this VRF. In another, it belongs to ${listOf(rivals)}` };
}

/** The ids of each two EPGs that have rules for each other although their VRFs differ, in both orders. */
function joinedAcrossVrfs(policy: CompiledPolicy): Set<string> {
  const joined = new Set<string>();
  for (let id = 0; id < policy.pairCount; id++) {
    const { a, b } = policy.pair(id);
    if (a === NONE || b === NONE) continue;
    const [x, y] = [policy.objects[a]!, policy.objects[b]!];
    if (x.scope !== y.scope) joined.add(`${x.id} ${y.id}`).add(`${y.id} ${x.id}`);
  }
  return joined;
}

function best<Item>(items: readonly Item[], score: (item: Item) => number): Item[] {
  const most = items.reduce((highest, item) => Math.max(highest, score(item)), 0);
  return items.filter((item) => score(item) === most);
}

function holds(outer: Prefix, inner: Prefix): boolean {
  if (outer.family !== inner.family || outer.length > inner.length) return false;
  return outer.family === 'ipv4' && outer.isHost ? outer.network === inner.network : addressTest(outer)(inner.network);
}
