/** A line in a panel. Every text in a chart is ours, so none needs escaping. */
export interface ChartLine {
  name: string;
  points: [x: number, y: number][];
}

/** The y axis always runs from 0 to 1. */
export interface Panel {
  title: string;
  xLabel: string;
  yLabel: string;
  /** The first and last are the ends of the axis. */
  xTicks: number[];
  lines: ChartLine[];
}

/** Colours that people with colour blindness can tell apart, each with its own dashes for print. */
const STYLES = [
  { colour: '#999999', dashes: '2 3' },
  { colour: '#e69f00', dashes: '6 3' },
  { colour: '#cc79a7', dashes: '10 3' },
  { colour: '#0072b2', dashes: 'none' },
];
const PANEL = { width: 250, height: 215, left: 50, right: 16, top: 28, bottom: 44 };
const LEGEND = { height: 32, step: 120 };
const Y_TICKS = [0, 0.25, 0.5, 0.75, 1];

/** Draws rows of panels as SVG, under one legend. The last line gets the strongest style. */
export function drawChart(rows: Panel[][]): string {
  const names = [...new Set(rows.flat().flatMap(({ lines }) => lines.map(({ name }) => name)))];
  const strokeOf = (name: string): string => {
    const { colour, dashes } = STYLES.at(names.indexOf(name) - names.length)!;
    return `fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashes}"`;
  };
  const width = Math.max(rows[0]!.length * PANEL.width, PANEL.left + names.length * LEGEND.step);
  const height = LEGEND.height + rows.length * PANEL.height;
  const legend = names.map((name, index) => {
    const x = PANEL.left + index * LEGEND.step;
    return `<path d="M${x} 18h28" ${strokeOf(name)}/><text x="${x + 34}" y="22">${name}</text>`;
  });
  const panels = rows.flatMap((row, y) =>
    row.map(
      (panel, x) =>
        `<g transform="translate(${x * PANEL.width} ${LEGEND.height + y * PANEL.height})">${drawPanel(panel, strokeOf)}</g>`,
    ),
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="DejaVu Sans, Helvetica, Arial, sans-serif" font-size="11">`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...legend,
    ...panels,
    '</svg>\n',
  ].join('\n');
}

function drawPanel({ title, xLabel, yLabel, xTicks, lines }: Panel, strokeOf: (name: string) => string): string {
  const { left, top } = PANEL;
  const [width, height] = [PANEL.width - left - PANEL.right, PANEL.height - top - PANEL.bottom];
  const [first, last] = [xTicks[0]!, xTicks.at(-1)!];
  const xAt = (x: number): string => (left + ((x - first) / (last - first || 1)) * width).toFixed(1);
  const yAt = (y: number): string => (top + (1 - y) * height).toFixed(1);
  const centred = (x: number | string, y: number, text: string | number, more = ''): string =>
    `<text x="${x}" y="${y}" text-anchor="middle"${more}>${text}</text>`;
  return [
    centred(left + width / 2, top - 12, title, ' font-weight="bold"'),
    centred(left + width / 2, top + height + 32, xLabel),
    centred(-top - height / 2, 14, yLabel, ' transform="rotate(-90)"'),
    ...xTicks.map((tick) => centred(xAt(tick), top + height + 15, tick)),
    ...Y_TICKS.map(
      (tick) =>
        `<path d="M${left} ${yAt(tick)}h${width}" stroke="#e4e4e4"/><text x="${left - 5}" y="${yAt(tick)}" dy="4" text-anchor="end">${tick}</text>`,
    ),
    ...lines.map(
      ({ name, points }) =>
        `<polyline points="${points.map(([x, y]) => `${xAt(x)},${yAt(y)}`).join(' ')}" ${strokeOf(name)}/>`,
    ),
  ].join('');
}
