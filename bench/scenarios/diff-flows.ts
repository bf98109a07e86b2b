import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileSnapshot } from '../../dist/fabrics/snapshot/compile.js';
import { writeSnapshot } from '../../dist/fabrics/snapshot/write.js';
import type { Rule } from '../../dist/model/rule.js';
import { Random } from '../../dist/simulation/random.js';
import { meshPolicy } from '../inputs.js';
import { coldCheck, expectMissing, run } from '../measure.js';
import { type Row, ratioAtMost, seconds, type Workbench } from '../scenario.js';

const MISSING = 1000;
/** The exit status of `diff-flows` when the tables differ. */
const DIFFERENT = 2;

export async function diffFlows(workbench: Workbench): Promise<Row[]> {
  const folder = await workbench.input('diff-flows', async (folder) => {
    const policy = meshPolicy(
      100,
      [22, 80, 443, 3306, 8080].map((dstPort) => ({ protocol: 'tcp', dstPort })),
    );
    const expected = [...compileSnapshot(policy).rules];
    const actual = new Random(1).sample(expected, expected.length - MISSING);
    await writeSnapshot(folder, { policy, changes: [], faults: [], rulesOf: () => actual });
    writeFileSync(join(folder, '.expected'), expected.map(asFlow).join(''));
    writeFileSync(join(folder, '.actual'), actual.map(asFlow).join(''));
  });
  const { ms, report } = coldCheck(folder, workbench.runs);
  expectMissing(report, MISSING);
  const args = ['diff-flows', join(folder, '.expected'), join(folder, '.actual')];
  const textMs = Math.min(...Array.from({ length: workbench.runs }, () => run('ovs-ofctl', args, [DIFFERENT]).ms));
  const measured = `check ${seconds(ms)}, \`ovs-ofctl diff-flows\` ${seconds(textMs)}`;
  return [{ work: 'One switch, 100,000 rules, 1% missing', measured, ...ratioAtMost(1, ms / textMs, 'diff-flows') }];
}

function asFlow({ priority, scope, src, dst, header }: Rule): string {
  const port = header.dstPort ? `tp_dst=${header.dstPort[0]![0]}` : `tp_src=${header.srcPort![0]![0]}`;
  return `priority=${priority},tcp,reg0=${scope},reg1=${src},reg2=${dst},${port} actions=NORMAL\n`;
}
