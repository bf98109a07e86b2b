import { EquivalenceChecker } from '../../dist/analysis/equivalence/checker.js';
import { EQUIVALENCE_LIMITS } from '../../dist/analysis/equivalence/limits.js';
import { comparePlainly } from '../../dist/analysis/equivalence/plain.js';
import { count } from '../../dist/model/words.js';
import { checkerOf, grownCluster } from '../inputs.js';
import { coldCheck, timed } from '../measure.js';
import { type Row, seconds, type Workbench } from '../scenario.js';

/** On the paper's 30 switches, since the plain path would need minutes for 500. */
export async function plainBdd(workbench: Workbench): Promise<Row[]> {
  const { folder, rules } = await grownCluster(workbench, 30);
  const { parseMs } = coldCheck(folder, workbench.runs);
  const { policy, readSwitch } = await (await checkerOf(folder)).fabric.collect();
  const checker = new EquivalenceChecker(policy);
  const totalMs = { 'Plain ROBDD path': 0, 'Fast path': 0 };
  for (const { id } of policy.switches) {
    const read = await readSwitch(id);
    if (read.status !== 'read') throw new Error(read.reason);
    const plain = await timed(() => comparePlainly(policy, id, read.rules, EQUIVALENCE_LIMITS.bdd));
    const fast = await timed(() => checker.compare(id, read.rules));
    if (String(plain.value.missing) !== String(fast.value.missing)) throw new Error(`The two paths differ on ${id}`);
    totalMs['Plain ROBDD path'] += plain.ms;
    totalMs['Fast path'] += fast.ms;
  }
  return Object.entries(totalMs).map(([path, ms]) => ({
    work: `${path}, 30 switches, comparison only`,
    measured: `${count(rules, 'rule')}: ${seconds(ms)}, parse ${seconds(parseMs)}`,
    result: `${(ms / parseMs).toFixed(2)} × parse`,
  }));
}
