import { groupBy } from '../../../model/lists.js';
import { formatNumber } from '../../../model/words.js';
import { nodeOf } from '../dn.js';
import type { Dump } from './dump.js';

/** Joins the pages of each query into one dump. One that still has fewer objects than the APIC counted is damaged. */
export function joinPages(dumps: readonly Dump[]): Dump[] {
  const short = new Set(dumps.filter(({ count }) => count && count.listed.length < count.declared));
  const byQuery = groupBy(short, ({ objects, count }) => `${objects[0]?.className} ${count?.declared}`);
  return [...dumps.filter((dump) => !short.has(dump)), ...[...byQuery.values()].flatMap(joinQueries)];
}

/** Two leaves can have equally many rules, so pages that add up to too many are told apart by their leaf. */
function joinQueries(pages: readonly Dump[]): Dump[] {
  if (countListed(pages) === pages[0]!.count!.declared) return [join(pages)];
  return [...groupBy(pages, ({ objects, host, node }) => nodeOf(objects[0]?.dn ?? '') ?? node ?? host).values()].map(
    join,
  );
}

function join(pages: readonly Dump[]): Dump {
  const first = pages[0]!;
  const [listed, declared] = [countListed(pages), first.count!.declared];
  const shortfall = `${first.place} holds ${formatNumber(listed)} of the ${formatNumber(declared)} objects that it counts`;
  const damage = pages.find((page) => page.damage)?.damage ?? (listed < declared ? shortfall : undefined);
  return { ...first, objects: pages.flatMap(({ objects }) => objects), damage };
}

function countListed(pages: readonly Dump[]): number {
  return new Set(pages.flatMap(({ count }) => count!.listed)).size;
}
