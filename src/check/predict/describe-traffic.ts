import type { PacketSpace } from '../../analysis/equivalence/packet-space.js';
import type { Bdd } from '../../bdd/bdd.js';
import { type HeaderField, type HeaderMatch, maxValue, oneOf, type Range, type ValueSet } from '../../model/header.js';
import { sumOf } from '../../model/lists.js';
import { describeMatch } from '../../model/traffic.js';

/** Such as `["tcp/22", "tcp/8081-8090", "ip except tcp"]`: an item for each protocol and each range of ports. */
export function listTraffic(space: PacketSpace, traffic: Bdd): string[] {
  const items = space
    .decode(traffic)
    .flatMap((match) => (isMost(match, 'protocol') ? [match] : split(match, 'protocol', singleValues)))
    .flatMap((match) => split(match, 'dstPort', (ranges) => ranges.map((range) => [range])))
    .sort((a, b) => orderOf(a) - orderOf(b))
    .map(describeItem);
  // What is not IP, together with most of IP, is most of everything.
  const rest = items.find((item) => item.startsWith('ip except '));
  if (!rest || !items.includes('any except ip')) return items;
  return items.filter((item) => item !== rest).map((item) => (item === 'any except ip' ? `any${rest.slice(2)}` : item));
}

function describeItem(match: HeaderMatch): string {
  for (const field of ['etherType', 'protocol'] as const) {
    if (!isMost(match, field)) continue;
    const { [field]: values, ...rest } = match;
    const others = complementOf(values!, field);
    const names = (field === 'protocol' ? singleValues(others) : [others]).map((part) =>
      describeMatch({ [field]: part }),
    );
    return `${describeItem(rest)} except ${names.join(', ')}`;
  }
  return describeMatch(match);
}

function split(match: HeaderMatch, field: HeaderField, parts: (values: ValueSet) => ValueSet[]): HeaderMatch[] {
  return match[field] ? parts(match[field]).map((values) => ({ ...match, [field]: values })) : [match];
}

function singleValues(values: ValueSet): ValueSet[] {
  return values.flatMap(([low, high]) => Array.from({ length: high - low + 1 }, (_, step) => oneOf(low + step)));
}

function isMost(match: HeaderMatch, field: HeaderField): boolean {
  return sumOf(match[field] ?? [], ([low, high]) => high - low + 1) > maxValue(field) / 2;
}

function complementOf(values: ValueSet, field: HeaderField): ValueSet {
  const gaps = [...values, [maxValue(field) + 1]].map(
    ([low], at): Range => [(values[at - 1]?.[1] ?? -1) + 1, low! - 1],
  );
  return gaps.filter(([low, high]) => low <= high);
}

function orderOf(match: HeaderMatch): number {
  const protocol = isMost(match, 'protocol') ? undefined : match.protocol?.[0]?.[0];
  return (protocol ?? 256) * 2 ** 16 + (match.dstPort?.[0]?.[0] ?? 0);
}
