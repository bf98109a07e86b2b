import { groupBy, sumOf } from '../model/lists.js';
import { formatNumber } from '../model/words.js';
import { CONTENDERS } from './accuracy.js';
import type { ShapeResult } from './evaluate.js';
import { table } from './markdown.js';
import { type Blaming, SURE } from './other-faults.js';

const HEADER = [
  'Runs',
  ...CONTENDERS,
  `Innocent at ${SURE}`,
  `Missed change at ${SURE}`,
  'Singled out',
  'Switch first there',
];

/** Under each contender's name is the share of runs in which it names an innocent object at all. */
export function otherFaultTables(shapes: ShapeResult[]): string[] {
  const byShape = shapes.flatMap(({ name, blaming }) => [
    [name, 'alone', ...cellsOf(blaming.physical)],
    [name, 'mixed', ...cellsOf(blaming.mixed)],
  ]);
  const physical = shapes.flatMap(({ blaming }) => [...blaming.physical, ...blaming.mixed]);
  const byKind = [...groupBy(physical, ({ kind }) => kind)].map(([kind, rows]) => [kind, ...cellsOf(rows)]);
  const exposures = groupBy(
    shapes.flatMap(({ blaming }) => blaming.exposures),
    ({ kind }) => kind,
  );
  return [
    table('Physical faults: runs that name an innocent object', ['Shape', 'Faults', ...HEADER], byShape),
    table('Physical faults by kind, over all shapes', ['Kind', ...HEADER], byKind),
    table(
      'Stale permits, over all shapes',
      ['Kind', 'Runs', 'Culprit first', `Innocent at ${SURE}`],
      [...exposures].map(([kind, rows]) => [
        kind,
        formatNumber(sumOf(rows, runsOf)),
        shareOf(rows, (row) => row.culpritFirst),
        shareOf(rows, (row) => row.innocentSure),
      ]),
    ),
  ];
}

function cellsOf(rows: Blaming[]): string[] {
  const singledOut = (row: Blaming): number => row.singledOut;
  return [
    formatNumber(sumOf(rows, runsOf)),
    ...CONTENDERS.map((name) => shareOf(rows, (row) => row.innocentNamed[name])),
    shareOf(rows, (row) => row.innocentSure),
    shareOf(rows, (row) => row.missedChangeSure),
    shareOf(rows, singledOut),
    shareOf(rows, (row) => row.singledOutFirst, singledOut),
  ];
}

function runsOf({ runs }: Blaming): number {
  return runs;
}

function shareOf(rows: Blaming[], part: (row: Blaming) => number, whole = runsOf): string {
  return sumOf(rows, whole) === 0 ? '' : `${((100 * sumOf(rows, part)) / sumOf(rows, whole)).toFixed(1)}%`;
}
