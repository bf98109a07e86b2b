import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkerOf, WAYS_TO_GROW } from '../inputs.js';
import { coldCheck, expectMissing, timed } from '../measure.js';
import { type Row, ratioAtMost, seconds, type Workbench } from '../scenario.js';

export async function repeat(workbench: Workbench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [way, clusterOf] of Object.entries(WAYS_TO_GROW)) {
    const { folder, missing } = await clusterOf(workbench, 500);
    const coldMs = coldCheck(folder, workbench.runs).ms;
    const checker = await checkerOf(folder);
    await checker.check();
    const path = join(folder, 'rules', readdirSync(join(folder, 'rules'))[0]!);
    const table = readFileSync(path, 'utf8');
    let ms = Number.POSITIVE_INFINITY;
    try {
      for (let lost = 1; lost <= workbench.runs; lost++) {
        writeFileSync(path, table.split('\n').slice(lost).join('\n'));
        const again = await timed(() => checker.check());
        expectMissing(again.value.report, missing + lost);
        ms = Math.min(ms, again.ms);
      }
    } finally {
      writeFileSync(path, table);
    }
    const measured = `repeat ${seconds(ms)}, cold ${seconds(coldMs)}`;
    rows.push({ work: `One of 500 switches changed, ${way}`, measured, ...ratioAtMost(0.1, ms / coldMs, 'cold') });
  }
  return rows;
}
