import { gzipSync } from 'node:zlib';
import { compileSnapshot } from '../../dist/fabrics/snapshot/compile.js';
import { writeSnapshot } from '../../dist/fabrics/snapshot/write.js';
import { sumOf } from '../../dist/model/lists.js';
import { count } from '../../dist/model/words.js';
import { generateCluster } from '../../dist/simulation/cluster.js';
import { meshPolicy } from '../inputs.js';
import { coldCheck, expectMissing } from '../measure.js';
import { type Row, seconds, underOneGib, type Workbench } from '../scenario.js';

const MOST_REPORT_KIB = 256;

export async function millionMissing(workbench: Workbench): Promise<Row[]> {
  const policies = {
    'one switch': meshPolicy(
      500,
      [80, 443].map((dstPort) => ({ protocol: 'tcp', dstPort })),
    ),
    '90 switches': generateCluster(1, 90),
  };
  const rows: Row[] = [];
  for (const [where, policy] of Object.entries(policies)) {
    const folder = await workbench.input(`emptied-${policy.switches.length}`, (folder) =>
      writeSnapshot(folder, { policy, changes: [], faults: [], rulesOf: () => [] }),
    );
    const compiled = compileSnapshot(policy);
    const missing = sumOf(policy.switches, ({ id }) => compiled.rulesOn(id).length);
    const { ms, peakMib, report } = coldCheck(folder, workbench.runs);
    expectMissing(report, missing);
    const json = Buffer.from(JSON.stringify(report));
    rows.push({
      work: `${count(missing, 'missing rule')} on ${where}`,
      measured: `check ${seconds(ms)}`,
      ...underOneGib(peakMib),
    });
    rows.push(reportRow('as JSON', json), reportRow('gzipped, as Redis stores it', gzipSync(json, { level: 1 })));
  }
  return rows;
}

function reportRow(measured: string, bytes: Buffer): Row {
  const kib = Math.ceil(bytes.length / 1024);
  const target = { text: `under ${MOST_REPORT_KIB} KiB`, met: kib < MOST_REPORT_KIB };
  return { work: 'The same, report', measured, result: `${kib} KiB`, target };
}
