export interface Series {
  label: string;
  colour: string;
  dashed: boolean;
  points: { x: number; y: number }[];
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [640, 380, 60, 620, 20, 330];

/** A line chart as SVG. Both axes start at zero. */
export function plot(series: Series[], xLabel: string, yLabel: string): string {
  const points = series.flatMap(({ points }) => points);
  const xTicks = ticksUpTo(Math.max(...points.map(({ x }) => x)));
  const yTicks = ticksUpTo(Math.max(...points.map(({ y }) => y)));
  const across = (x: number): number => Math.round(LEFT + (x / xTicks.at(-1)!) * (RIGHT - LEFT));
  const up = (y: number): number => Math.round(BOTTOM - (y / yTicks.at(-1)!) * (BOTTOM - TOP));
  const lines = series.flatMap(({ label, colour, dashed, points }, index) => {
    const stroke = `fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${dashed ? '6 4' : 'none'}"`;
    const legendAt = TOP + 16 + 20 * index;
    return [
      `<polyline points="${points.map(({ x, y }) => `${across(x)},${up(y)}`).join(' ')}" ${stroke}/>`,
      ...points.map(({ x, y }) => `<circle cx="${across(x)}" cy="${up(y)}" r="3" fill="${colour}"/>`),
      `<path d="M${LEFT + 12} ${legendAt}h30" ${stroke}/><text x="${LEFT + 50}" y="${legendAt + 4}">${label}</text>`,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" font-family="sans-serif" font-size="13">`,
    `<title>${yLabel} by ${xLabel}</title><rect width="100%" height="100%" fill="white"/>`,
    ...yTicks.map((y) => `<path d="M${LEFT} ${up(y)}H${RIGHT}" stroke="#e4e4e4"/>`),
    ...yTicks.map((y) => `<text x="${LEFT - 8}" y="${up(y) + 4}" text-anchor="end">${y}</text>`),
    ...xTicks.map((x) => `<text x="${across(x)}" y="${BOTTOM + 18}" text-anchor="middle">${x}</text>`),
    `<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 10}" text-anchor="middle">${xLabel}</text>`,
    `<text transform="translate(18 ${(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">${yLabel}</text>`,
    ...lines,
    '</svg>\n',
  ].join('\n');
}

function ticksUpTo(most: number): number[] {
  const step = Math.ceil(most / 8);
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, index) => index * step);
}
