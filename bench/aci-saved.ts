// Measures the ACI compiler, and `scout check` on saved output, for a fabric of 500 leaves and 15,000 EPGs.
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { openChecker } from '../src/check/open-fabric.js';
import { fabricState } from '../src/fabrics/aci/fabric-state.js';
import { Inventory } from '../src/fabrics/aci/inventory.js';
import { formatNumber } from '../src/model/words.js';
import { generateAciFabric, READING } from './aci-fabric.js';
import { cpuTimed } from './measure.js';

const { values } = parseArgs({
  options: { leaves: { type: 'string', default: '500' }, epgs: { type: 'string', default: '15000' } },
});
const { objects, save } = generateAciFabric(Number(values.leaves), Number(values.epgs));
const [inventory, indexSeconds] = await cpuTimed(() => new Inventory(objects));
const [ruleCount, compileSeconds] = await cpuTimed(() => fabricState(inventory, READING).policy.rules.length);
console.log(`${formatNumber(objects.length)} objects indexed in ${indexSeconds.toFixed(1)} s`);
console.log(`${formatNumber(ruleCount)} distinct rules compiled in ${compileSeconds.toFixed(1)} s`);

const folder = await mkdtemp(join(tmpdir(), 'scout-bench-'));
try {
  await save(folder);
  const files = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith('.json'));
  const [, parseSeconds] = await cpuTimed(async () => {
    for (const name of files) JSON.parse(await readFile(join(folder, name), 'utf8'));
  });
  const settings = { baseFolder: folder, recent: 0 };
  const checker = await openChecker({ type: 'snapshot', path: folder }, undefined, { settings, env: {} });
  const [{ report }, checkSeconds] = await cpuTimed(() => checker.check());
  console.log(
    `${formatNumber(report.summary.rules)} rules on the leaves: ${report.verdict} in ${checkSeconds.toFixed(1)} s`,
  );
  console.log(`That is ${(checkSeconds / parseSeconds).toFixed(1)} times what JSON.parse of the same files takes.`);
} finally {
  await rm(folder, { recursive: true });
}
