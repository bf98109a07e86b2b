import { writeFileSync } from 'node:fs';
import { WAYS_TO_GROW } from '../inputs.js';
import { coldCheck, expectMissing } from '../measure.js';
import { plot, type Series } from '../plot.js';
import { type Row, ratioAtMost, type Workbench } from '../scenario.js';

const SIZES = [50, 100, 250, 500];
const COLOURS = ['#1264a3', '#c2410c'];

export async function growth(workbench: Workbench): Promise<Row[]> {
  const rows: Row[] = [];
  const series: Series[] = [];
  for (const [way, clusterOf] of Object.entries(WAYS_TO_GROW)) {
    const colour = COLOURS[rows.length]!;
    const check: Series = { label: `scout check, ${way}`, colour, dashed: false, points: [] };
    const parse: Series = { label: `JSON.parse alone, ${way}`, colour, dashed: true, points: [] };
    for (const switches of SIZES) {
      const { folder, rules, missing } = await clusterOf(workbench, switches);
      const { ms, parseMs, report } = coldCheck(folder, workbench.runs);
      expectMissing(report, missing);
      check.points.push({ x: rules / 1e6, y: ms / 1000 });
      parse.points.push({ x: rules / 1e6, y: parseMs / 1000 });
    }
    const [moreRules, moreTime] = (['x', 'y'] as const).map(
      (axis) => check.points.at(-1)![axis] / check.points[0]![axis],
    );
    const measured = `${moreRules!.toFixed(1)} times the rules, ${moreTime!.toFixed(1)} times the time`;
    rows.push({ work: `50 to 500 switches, ${way}`, measured, ...ratioAtMost(1, moreTime! / moreRules!, 'linear') });
    series.push(parse, check);
  }
  writeFileSync(workbench.plotFile, plot(series, 'million rules, on 50, 100, 250 and 500 switches', 'seconds'));
  console.error(`Wrote ${workbench.plotFile}`);
  return rows;
}
