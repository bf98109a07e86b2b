import { ScoutError } from '../../model/errors.js';
import {
  between,
  HEADER_FIELDS,
  type Header,
  type HeaderField,
  type HeaderMatch,
  includes,
  joinRanges,
  maxValue,
  type Range,
  USUAL_HEADER,
  type ValueSet,
} from '../../model/header.js';
import { groupBy } from '../../model/lists.js';

const MAX_CELLS = 50_000;

/** Headers that no match tells apart. */
export interface HeaderCell {
  values: Record<HeaderField, ValueSet>;
  /** The places of the matches that hold these headers. */
  within: number[];
}

/** Cuts `space` so that each cell lies wholly inside or wholly outside each of `matches`. */
export function cutIntoCells(space: HeaderMatch, matches: readonly HeaderMatch[]): HeaderCell[] {
  const whole = Object.fromEntries(HEADER_FIELDS.map((field) => [field, space[field] ?? between(0, maxValue(field))]));
  let cells = [{ values: whole as HeaderCell['values'], within: [...matches.keys()] }];
  for (const field of HEADER_FIELDS) {
    let made = 0;
    cells = cells.flatMap((cell) => {
      const pieces = cutAlong(field, cell, matches);
      made += pieces.length;
      if (made > MAX_CELLS)
        throw new ScoutError('too-large', 'Too many rules overlap here to list what passes. Name a port or a range.');
      return pieces;
    });
  }
  return cells;
}

/** The header of a cell that is nearest to the usual one. */
export function headerIn({ values }: HeaderCell): Header {
  const nearest = (field: HeaderField): number =>
    includes(values[field], USUAL_HEADER[field]) ? USUAL_HEADER[field] : values[field][0]![0];
  return Object.fromEntries(HEADER_FIELDS.map((field) => [field, nearest(field)])) as Header;
}

/** The least match that holds all of `cells`. */
export function matchAround(cells: readonly HeaderCell[]): HeaderMatch {
  const match: HeaderMatch = {};
  for (const field of HEADER_FIELDS) {
    const joined = joinRanges(cells.flatMap(({ values }) => values[field]));
    if (String(joined) !== String(between(0, maxValue(field)))) match[field] = joined;
  }
  return match;
}

function cutAlong(field: HeaderField, cell: HeaderCell, matches: readonly HeaderMatch[]): HeaderCell[] {
  const { values, within } = cell;
  const ranges = within.flatMap((place) => matches[place]![field] ?? []);
  if (ranges.length === 0) return [cell];
  const starts = [...new Set([...ranges, ...values[field]].flatMap(([low, high]) => [low, high + 1]))];
  const pieces = starts
    .sort((x, y) => x - y)
    .flatMap((low, at) => {
      if (!includes(values[field], low)) return [];
      const holding = within.filter((place) => !matches[place]![field] || includes(matches[place]![field], low));
      return [{ range: [low, starts[at + 1]! - 1] as Range, holding }];
    });
  return [...groupBy(pieces, ({ holding }) => String(holding)).values()].map((alike) => ({
    values: { ...values, [field]: joinRanges(alike.map(({ range }) => range)) },
    within: alike[0]!.holding,
  }));
}
