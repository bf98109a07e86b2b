import { count } from '../../dist/model/words.js';
import { WAYS_TO_GROW } from '../inputs.js';
import { coldCheck, expectMissing } from '../measure.js';
import { type Row, ratioAtMost, seconds, underOneGib, type Workbench } from '../scenario.js';

export async function cold(workbench: Workbench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [way, clusterOf] of Object.entries(WAYS_TO_GROW)) {
    const { folder, rules, missing } = await clusterOf(workbench, 500);
    const { ms, parseMs, peakMib, report } = coldCheck(folder, workbench.runs);
    expectMissing(report, missing);
    const work = `500 switches, ${way}, 10 faults`;
    const measured = `${count(rules, 'rule')}: check ${seconds(ms)}, parse ${seconds(parseMs)}`;
    rows.push({ work, measured, ...ratioAtMost(1, ms / parseMs, 'parse') });
    rows.push({ work: 'The same, memory', measured: 'peak resident', ...underOneGib(peakMib) });
  }
  return rows;
}
