import { formatNumber, percent } from '../model/words.js';
import { CONTENDERS } from './accuracy.js';
import type { Evaluation, Series, ShapeResult } from './evaluate.js';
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
    calibrationTable(shapes),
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

function calibrationTable(shapes: ShapeResult[]): string {
  const ranges = new Map(shapes.flatMap(({ calibration }) => calibration.map(({ from, to }) => [from, to])));
  const rows = [...ranges]
    .sort(([a], [b]) => a - b)
    .map(([from, to]) => [
      `${percent(from)} to ${percent(to)}`,
      ...shapes.map(({ calibration }) => {
        const bin = calibration.find((candidate) => candidate.from === from);
        return bin ? `${percent(bin.shareRight)} of ${formatNumber(bin.suspects)}` : 'none';
      }),
    ]);
  return table('Suspects of ranked that were faulty', ['Confidence', ...shapes.map(({ name }) => name)], rows);
}

function table(title: string, header: string[], rows: string[][]): string {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((row) => row[column]!.length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column]!)).join(' | ')} |`;
  return [`## ${title}`, '', line(header), line(widths.map((width) => '-'.repeat(width))), ...rows.map(line)].join(
    '\n',
  );
}
