import { groupBy } from '../../model/lists.js';
import type { ObjectKind } from '../../model/policy.js';

const OWNERS: readonly [ObjectKind, RegExp][] = [
  ['epg', /^uni\/tn-[^/]+\/(?:ap-[^/]+\/e[ps]g-|(?:l2)?out-[^/]+\/instP-|mgmtp-[^/]+\/inb-)[^/]+/],
  ['epg', /^uni\/tn-[^/]+\/ctx-[^/]+\/any(?=\/|$)/],
  ['vrf', /^uni\/tn-[^/]+\/ctx-[^/]+/],
  ['contract', /^uni\/tn-[^/]+\/(?:brc|taboo|AbsGraph|lDevVip)-[^/]+/],
  ['filter', /^uni\/tn-[^/]+\/flt-[^/]+/],
];

/** The policy object that `dn` is, or is a part of: a filter for its entry, an EPG for its relation. */
export function ownerOf(dn: string): { kind: ObjectKind; id: string } | undefined {
  for (const [kind, pattern] of OWNERS) {
    const id = pattern.exec(dn)?.[0];
    if (id) return { kind, id };
  }
  return undefined;
}

/** Sorts objects by the DN of their owner. */
export function byOwner<Item extends { dn: string }>(objects: readonly Item[]): Map<string, Item[]> {
  return groupBy(objects, ({ dn }) => ownerOf(dn)?.id ?? '');
}
