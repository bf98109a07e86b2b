import type { Collection, Member } from '../../fabrics/fabric.js';
import { ScoutError } from '../../model/errors.js';
import type { PolicyObject } from '../../model/policy.js';
import { count, formatNumber } from '../../model/words.js';
import { findEnds } from './find-epg.js';

/** More pairs than this are sampled, so that each end is in one where that is possible. */
const MAX_PAIRS = 100;

/** The pairs of EPGs that a question is about: one, unless it names groups whose members ACLs can tell apart. */
export interface FoundPairs {
  collection: Collection;
  pairs: { from: PolicyObject; to: PolicyObject; isIpv6: boolean }[];
  /** How its words were read. */
  readings: string[];
}

export async function findPairs(collection: Collection, fromText: string, toText: string): Promise<FoundPairs> {
  const [from, to] = await findEnds(collection, fromText, toText);
  const readings = [from.reading, to.reading].filter((line) => line !== undefined);
  const { projection } = collection;
  if (!projection) return { collection, pairs: [{ from: from.epg, to: to.epg, isIpv6: false }], readings };

  const [sources, targets] = [from, to].map(({ epg, address }) => {
    const members = projection.membersOf(address ?? epg.id).filter(({ id }) => address === undefined || id === epg.id);
    if (members.length === 0) throw new ScoutError('not-found', `${epg.name} has no port or address to trace.`);
    return members;
  }) as [Member[], Member[]];
  const total = sources.length * targets.length;
  const all = Array.from({ length: Math.min(total, MAX_PAIRS) }, (_, at): [Member, Member] => {
    const target = total > MAX_PAIRS ? at + 1 : Math.floor(at / sources.length);
    return [sources[at % sources.length]!, targets[target % targets.length]!];
  });
  const distinct = all.filter(([a, b]) => a.id !== b.id);
  const chosen = distinct.length > 0 ? distinct : all;
  const projected = projection.between(chosen.flatMap(([a, b]) => [[a, b] as const, [b, a] as const]));
  const epgOf = ({ id }: Member): PolicyObject => projected.policy.objects[projected.policy.indexOf('epg', id)]!;
  const pairs = chosen.map(([a, b]) => ({
    from: epgOf(a),
    to: epgOf(b),
    isIpv6: [a, b].some(({ addresses }) => addresses.length > 0 && addresses.every((text) => text.includes(':'))),
  }));
  const traced =
    total > MAX_PAIRS
      ? `${chosen.length} of their ${formatNumber(total)} pairs`
      : `their ${count(chosen.length, 'pair')}`;
  const reading = `${from.epg.name} and ${to.epg.name} as ${traced} of endpoints`;
  return { collection: projected, pairs, readings: total > 1 ? [...readings, reading] : readings };
}
