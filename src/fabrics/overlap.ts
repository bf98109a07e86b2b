// Which packets two rules share, worked out field by field.
import { HEADER_FIELDS, type HeaderMatch, maxValue, type Range, type ValueSet } from '../model/header.js';
import { groupBy } from '../model/lists.js';
import { ANY, keyText, type Rule } from '../model/rule.js';

/** The packets that a rule matches. */
export type Region = Pick<Rule, 'scope' | 'src' | 'dst' | 'header'>;

const KEY_PARTS = ['scope', 'src', 'dst'] as const;

export function commonValues(a: ValueSet, b: ValueSet): ValueSet {
  const common: Range[] = [];
  for (let inA = 0, inB = 0; inA < a.length && inB < b.length; ) {
    const [lowA, highA] = a[inA]!;
    const [lowB, highB] = b[inB]!;
    if (lowA <= highB && lowB <= highA) common.push([Math.max(lowA, lowB), Math.min(highA, highB)]);
    if (highA < highB) inA++;
    else inB++;
  }
  return common;
}

/** Undefined when no packet is in both. */
export function overlap(a: Region, b: Region): Region | undefined {
  if (KEY_PARTS.some((part) => a[part] !== ANY && b[part] !== ANY && a[part] !== b[part])) return undefined;
  const header: HeaderMatch = {};
  for (const field of HEADER_FIELDS) {
    const [inA, inB] = [a.header[field], b.header[field]];
    const values = inA && inB ? commonValues(inA, inB) : (inA ?? inB);
    if (values?.length === 0) return undefined;
    if (values) header[field] = values;
  }
  // ANY is below every scope and tag.
  return { scope: Math.max(a.scope, b.scope), src: Math.max(a.src, b.src), dst: Math.max(a.dst, b.dst), header };
}

export function contains(outer: Region, inner: Region): boolean {
  return (
    KEY_PARTS.every((part) => outer[part] === ANY || outer[part] === inner[part]) &&
    HEADER_FIELDS.every((field) => {
      const values = inner.header[field] ?? [[0, maxValue(field)]];
      return !outer.header[field] || String(commonValues(outer.header[field], values)) === String(values);
    })
  );
}

/** Finds the regions that overlap another. Most name one scope and two tags, and those are found without a search. */
export class RegionIndex<Item extends Region> {
  private readonly byKey: ReadonlyMap<string, Item[]>;
  private readonly wide: Item[];

  constructor(private readonly items: readonly Item[]) {
    this.byKey = groupBy(items, keyText);
    this.wide = items.filter(isWide);
  }

  overlapping(region: Region): Item[] {
    const candidates = isWide(region) ? this.items : [...(this.byKey.get(keyText(region)) ?? []), ...this.wide];
    return candidates.filter((item) => overlap(item, region));
  }
}

function isWide({ scope, src, dst }: Region): boolean {
  return scope === ANY || src === ANY || dst === ANY;
}
