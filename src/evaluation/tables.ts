import { groupBy } from '../model/lists.js';
import { formatNumber, percent } from '../model/words.js';
import { CONTENDERS } from './accuracy.js';
import { type CalibrationBin, ENOUGH_SUSPECTS, isOff, pooled } from './calibration.js';
import type { Evaluation, Series, ShapeResult } from './evaluate.js';
import { table } from './markdown.js';
import { otherFaultTables } from './other-fault-tables.js';
import type { Reduction } from './reduction.js';

/** The paper finds γ below this "in most cases". */
const PAPER_REDUCTION = 0.08;

/** The results as Markdown that also reads well in a terminal. */
export function tablesOf({ seed, runs, sharing, shapes, readings, reduction, rootCauses }: Evaluation): string {
  const mostFaults = readings[0]!.points[0]!.faults;
  const sizeRow = ({ name, objects, pairs, rules }: ShapeResult): string[] => [
    name,
    ...[...Object.values(objects), pairs, rules].map(formatNumber),
  ];
  return [
    `Seed ${seed}, ${runs} runs for each point. Accuracy is precision/recall.`,
    table(
      'Policies',
      ['Shape', 'Switches', 'VRFs', 'EPGs', 'Contracts', 'Filters', 'Pairs', 'Rules'],
      shapes.map(sizeRow),
    ),
    table(
      'Sharing in the cluster',
      ['Share of', 'Paper', 'Here'],
      sharing.map((row) => [row.claim, row.paper, percent(row.achieved)]),
    ),
    ...shapes.map(({ name, conditions }) => accuracyTable(`Accuracy at ${mostFaults} faults: ${name}`, conditions)),
    accuracyTable(`Other readings of the fault model, at ${mostFaults} faults`, readings),
    table(
      'Faults that ranked missed',
      ['Shape', 'Condition', 'Missed', 'Hidden', 'Alternative', 'Other'],
      shapes.flatMap(missRows),
    ),
    ...otherFaultTables(shapes),
    table(
      'Suspect-set reduction',
      [
        'Shape',
        'Localizer',
        'Faults',
        'Median γ',
        `γ under ${PAPER_REDUCTION}`,
        'Largest hypothesis',
        'Largest suspect set',
      ],
      Object.entries(reduction).flatMap(([name, samples]) => reductionRows(name, samples)),
    ),
    table(
      'Root causes',
      ['Injected', 'Found exactly'],
      rootCauses.map(({ cause, accuracy }) => [cause, percent(accuracy)]),
    ),
    ...calibrationTables(shapes),
  ].join('\n\n');
}

function accuracyTable(title: string, conditions: Series[]): string {
  const rows = conditions.map(({ title: condition, points }) => {
    const { accuracy } = points.at(-1)!;
    return [
      condition,
      ...CONTENDERS.map((name) => `${accuracy[name].precision.toFixed(2)}/${accuracy[name].recall.toFixed(2)}`),
    ];
  });
  return table(title, ['Condition', ...CONTENDERS], rows);
}

function reductionRows(shape: string, samples: Reduction[]): string[][] {
  return (['SCOUT', 'ranked'] as const).map((name) => {
    const ratios = samples.map((sample) => sample[name]).sort((a, b) => a - b);
    const largest = (sizeOf: (sample: Reduction) => number): string =>
      formatNumber(Math.round(samples.reduce((most, sample) => Math.max(most, sizeOf(sample)), 0)));
    return [
      shape,
      name,
      formatNumber(samples.length),
      ratios[Math.floor(ratios.length / 2)]!.toFixed(3),
      percent(ratios.filter((ratio) => ratio < PAPER_REDUCTION).length / ratios.length),
      largest((sample) => sample[name] * sample.suspectSet),
      largest(({ suspectSet }) => suspectSet),
    ];
  });
}

function missRows({ name, conditions }: ShapeResult): string[][] {
  return conditions.map(({ title, points }) => {
    const { hidden, tied, other } = points.at(-1)!.misses;
    return [name, title, ...[hidden + tied + other, hidden, tied, other].map((share) => share.toFixed(3))];
  });
}

function calibrationTables(shapes: ShapeResult[]): string[] {
  const ofShapes = shapes.flatMap(({ name, calibration, otherCalibration }) =>
    Object.entries({ paper: calibration, ...otherCalibration }).map(([family, bins]) => ({ name, family, bins })),
  );
  const ofFamilies = [...groupBy(ofShapes, ({ family }) => family)].map(([family, each]) => ({
    name: 'all',
    family,
    bins: pooled(each.map(({ bins }) => bins)),
  }));
  const rows = [...ofShapes, ...ofFamilies];
  const tenths = Array.from({ length: 10 }, (_, tenth) => tenth / 10);
  const cell = (bin: CalibrationBin | undefined): string => {
    if (!bin) return '';
    const text = `${Math.round(bin.shareRight * 100)}/${Math.round(bin.meanConfidence * 100)} of ${formatNumber(bin.suspects)}`;
    return isOff(bin) ? `**${text}**` : text;
  };
  const header = ['Shape', 'Faults', ...tenths.map((from) => `${percent(from)} up`)];
  const cells = rows.map(({ name, family, bins }) => [
    name,
    family,
    ...tenths.map((from) => cell(bins.find((bin) => bin.from === from))),
  ]);
  const judged = rows.flatMap(({ bins }) => bins).filter(({ suspects }) => suspects >= ENOUGH_SUSPECTS);
  return [
    table('Calibration: per cent faulty/mean confidence, of how many suspects', header, cells),
    `Of the ${judged.length} cells with ${ENOUGH_SUSPECTS} suspects or more, ${judged.filter(isOff).length} are more than 5 points off. They are in bold.`,
  ];
}
