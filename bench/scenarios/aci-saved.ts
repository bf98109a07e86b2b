import { count } from '../../dist/model/words.js';
import { type AciSize, FULL_SIZE, LOST_RULES, nameOfSize, SMALL_SIZE, savedAci } from '../aci-fabric.js';
import { type ColdCheck, coldCheck, expectMissing } from '../measure.js';
import { type Row, ratioAtMost, seconds, underOneGib, type Workbench } from '../scenario.js';

export async function aciSaved(workbench: Workbench): Promise<Row[]> {
  const check = async (size: AciSize, form: 'json' | 'text' = 'json'): Promise<ColdCheck> => {
    const result = coldCheck(await savedAci(workbench, size, form), workbench.runs, form === 'json');
    expectMissing(result.report, LOST_RULES);
    return result;
  };
  const besideParse = (size: AciSize, { ms, parseMs, report }: ColdCheck): Row => ({
    work: `Saved ACI JSON, ${nameOfSize(size)}`,
    measured: `${count(report.summary.rules, 'rule')}: check ${seconds(ms)}, parse ${seconds(parseMs)}`,
    ...ratioAtMost(1, ms / parseMs, 'parse'),
  });
  const full = await check(FULL_SIZE);
  const grownFrom = (what: string, tenth: ColdCheck): Row => ({
    work: `Saved ACI JSON, ten times the ${what}`,
    measured: `${seconds(tenth.ms)} to ${seconds(full.ms)}, ${Math.round(tenth.peakMib)} to ${Math.round(full.peakMib)} MiB`,
    ...ratioAtMost(10, Math.max(full.ms / tenth.ms, full.peakMib / tenth.peakMib), 'time or memory'),
  });
  const text = await check(FULL_SIZE, 'text');
  return [
    besideParse(FULL_SIZE, full),
    { work: 'The same, memory', measured: 'peak resident', ...underOneGib(full.peakMib) },
    {
      work: 'The same from `show zoning-rule`',
      measured: `check ${seconds(text.ms)}, ${Math.round(text.peakMib)} MiB`,
      ...ratioAtMost(1, text.ms / full.ms, 'JSON'),
    },
    besideParse(SMALL_SIZE, await check(SMALL_SIZE)),
    grownFrom('leaves', await check({ ...FULL_SIZE, leaves: FULL_SIZE.leaves / 10 })),
    grownFrom('tenants', await check({ ...FULL_SIZE, rulesPerLeaf: FULL_SIZE.rulesPerLeaf / 10 })),
  ];
}
