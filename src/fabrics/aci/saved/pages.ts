import { groupBy } from '../../../model/lists.js';
import { formatNumber } from '../../../model/words.js';
import { nodeOf } from '../dn.js';
import { RuleList } from '../leaf/rule-list.js';
import type { Dump } from './dump.js';

/** What the pages of one query have in common, from the surest to the least sure: a subtree query mixes classes. */
const QUERY_TRAITS: readonly ((page: Dump) => unknown)[] = [
  ({ count }) => count?.declared,
  ({ objects, rules }) => (rules?.size ? 'actrlRule' : objects[0]?.className),
  ({ objects, rules, node, host }) => rules?.node ?? nodeOf(objects[0]?.dn ?? '') ?? node ?? host,
];

/** Joins the pages of each query into one dump. One that still has fewer objects than the APIC counted is damaged. */
export function joinPages(dumps: readonly Dump[]): Dump[] {
  const short = new Set(
    dumps.filter(({ count, rules }) => count && count.listed.length + (rules?.size ?? 0) < count.declared),
  );
  return [...dumps.filter((dump) => !short.has(dump)), ...joinQueries([...short], QUERY_TRAITS)];
}

/** Two queries can count equally many objects, so pages that do not add up are told apart by the next trait. */
function joinQueries(pages: readonly Dump[], [trait, ...finer]: typeof QUERY_TRAITS): Dump[] {
  if (!trait) return [join(pages)];
  return [...groupBy(pages, trait).values()].flatMap((alike) =>
    countListed(alike) === alike[0]!.count!.declared ? [join(alike)] : joinQueries(alike, finer),
  );
}

function join(pages: readonly Dump[]): Dump {
  const first = pages[0]!;
  const [listed, declared] = [countListed(pages), first.count!.declared];
  const shortfall = `${first.place} holds ${formatNumber(listed)} of the ${formatNumber(declared)} objects that it counts`;
  const damage = pages.find((page) => page.damage)?.damage ?? (listed < declared ? shortfall : undefined);
  const rules = RuleList.join(pages.map((page) => page.rules));
  return { ...first, objects: pages.flatMap(({ objects }) => objects), rules, damage };
}

function countListed(pages: readonly Dump[]): number {
  return new Set(pages.flatMap(({ count, rules }) => [...count!.listed, ...(rules?.dns() ?? [])])).size;
}
