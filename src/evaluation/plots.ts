import { type Accuracy, CONTENDERS } from './accuracy.js';
import { type ChartLine, drawChart, type Panel } from './chart.js';
import type { Evaluation, Series } from './evaluate.js';
import type { Reduction } from './reduction.js';

const REDUCTION_STEPS = 100;
const MOST_REDUCTION_SHOWN = 0.4;
/** A bin with fewer suspects is mostly chance. */
const FEWEST_SUSPECTS_SHOWN = 20;

/** SVG files by name. */
export function plotsOf({ shapes, reduction }: Evaluation): Map<string, string> {
  const plots = new Map<string, string>();
  for (const { name, conditions } of shapes) {
    const rows = (['precision', 'recall'] as const).map((measure) =>
      conditions.map((series) => accuracyPanel(series, measure)),
    );
    plots.set(`accuracy-${name}.svg`, drawChart(rows));
  }
  plots.set(
    'reduction.svg',
    drawChart([Object.entries(reduction).map(([name, samples]) => reductionPanel(name, samples))]),
  );
  const calibration = shapes.map(({ name, otherCalibration: { all: bins } }): Panel => {
    const shown = bins.filter(({ suspects }) => suspects >= FEWEST_SUSPECTS_SHOWN);
    const lines: ChartLine[] = [
      { name: 'ideal', points: [0, 1].map((end) => [end, end]) },
      { name: 'ranked', points: shown.map(({ meanConfidence, shareRight }) => [meanConfidence, shareRight]) },
    ];
    return { title: name, xLabel: 'confidence', yLabel: 'share faulty', xTicks: [0, 0.25, 0.5, 0.75, 1], lines };
  });
  return plots.set('calibration.svg', drawChart([calibration]));
}

function accuracyPanel({ title, points }: Series, measure: keyof Accuracy): Panel {
  const lines = CONTENDERS.map(
    (name): ChartLine => ({ name, points: points.map(({ faults, accuracy }) => [faults, accuracy[name][measure]]) }),
  );
  return { title, xLabel: 'simultaneous faults', yLabel: measure, xTicks: points.map(({ faults }) => faults), lines };
}

function reductionPanel(title: string, samples: Reduction[]): Panel {
  const steps = Array.from(
    { length: REDUCTION_STEPS + 1 },
    (_, step) => (step * MOST_REDUCTION_SHOWN) / REDUCTION_STEPS,
  );
  const lines = (['SCOUT', 'ranked'] as const).map(
    (name): ChartLine => ({
      name,
      points: steps.map((most) => [most, samples.filter((sample) => sample[name] <= most).length / samples.length]),
    }),
  );
  return {
    title,
    xLabel: 'γ',
    yLabel: 'share of faults at or under',
    xTicks: [0, 0.08, 0.2, 0.3, MOST_REDUCTION_SHOWN],
    lines,
  };
}
