import { compileSnapshot } from '../../dist/fabrics/snapshot/compile.js';
import { writeSnapshot } from '../../dist/fabrics/snapshot/write.js';
import { Random } from '../../dist/simulation/random.js';
import { coldCheck } from '../measure.js';
import { SHAPES, TABLE_SIZE } from '../overlapping-tables.js';
import { type Row, ratioAtMost, seconds, type Workbench } from '../scenario.js';

export async function overlapping(workbench: Workbench): Promise<Row[]> {
  const rows: Row[] = [];
  for (const { name, verdict, policy, table } of SHAPES) {
    const folder = await workbench.input(name.replace(/\W+/g, '-'), (folder) => {
      const random = new Random(1);
      const written = policy(random);
      const rules = table([...compileSnapshot(written).rules], random);
      if (rules.length !== TABLE_SIZE) throw new Error(`${name} has ${rules.length} rules`);
      return writeSnapshot(folder, {
        policy: written,
        changes: [],
        faults: [],
        rulesOf: () => random.sample(rules, TABLE_SIZE),
      });
    });
    const { ms, parseMs, peakMib, report } = coldCheck(folder, workbench.runs);
    if (report.verdict !== verdict) throw new Error(`${name} is ${report.verdict}`);
    const measured = `check ${seconds(ms)}, parse ${seconds(parseMs)}, ${Math.round(peakMib)} MiB`;
    rows.push({ work: `128,000 overlapping rules: ${name}`, measured, ...ratioAtMost(5, ms / parseMs, 'parse') });
  }
  return rows;
}
