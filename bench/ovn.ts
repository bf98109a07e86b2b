// Checks a real OVN of 2,000 ports and 5,000 ACLs, beside the time that ovs-ofctl takes to print a chassis's flows.
import { writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { compareSwitches } from '../dist/check/compare-switches.js';
import { openChecker } from '../dist/check/open-fabric.js';
import { table } from '../dist/evaluation/markdown.js';
import { ovnSource } from '../dist/fabrics/ovn/settings.js';
import { differs } from '../dist/model/switch-result.js';
import { formatNumber } from '../dist/model/words.js';
import { install, neutronCloud } from '../dist/simulation/ovn/cloud.js';
import { OvnLab } from '../dist/simulation/ovn/lab.js';
import { deleteFlows, flowsOn } from '../dist/simulation/ovn/outages.js';
import { THREE_CHASSIS } from '../dist/simulation/ovn/three-tier.js';
import { Random } from '../dist/simulation/random.js';
import { run, SCOUT, timed } from './measure.js';
import { PRINT_USAGE, usageIn } from './usage.js';

const SIZE = { switches: 20, ports: 2000, groups: 250, rulesPerGroup: 20 };
const RUNS = 3;
const STRUCK = 'hv3';

const seconds = (ms: number): string => `${(ms / 1000).toFixed(2)} s`;

/** Each check has a policy that is newly compiled, and so none of the diagrams of an earlier one. */
async function measureChassis(lab: OvnLab, chassis: string): Promise<{ row: string[]; policyMs: number }> {
  const times = { print: [] as number[], check: [] as number[], policy: [] as number[] };
  let flows = 0;
  for (let turn = 0; turn < RUNS; turn++) {
    const surroundings = { settings: { baseFolder: lab.folder, recent: 0 }, env: process.env };
    const { fabric } = await openChecker(ovnSource.parse(lab.source({ timeout: '2m' })), 'lab', surroundings);
    const policy = await timed(() => fabric.collect());
    const print = await timed(() => lab.run(chassis, 'ovs-ofctl', 'dump-flows', 'br-int'));
    const check = await timed(() => compareSwitches(policy.value, [chassis]));
    const [result] = check.value;
    if (result?.status !== 'checked' || result.gaps.length > 0 || differs(result) !== (chassis === STRUCK))
      throw new Error(`The check of ${chassis} is wrong`);
    flows = result.ruleCount;
    times.policy.push(policy.ms);
    times.print.push(print.ms);
    times.check.push(check.ms);
  }
  const [print, check] = [Math.min(...times.print), Math.min(...times.check)];
  const name = `${chassis}, ${chassis === STRUCK ? 'one ACL lost' : 'healthy'}`;
  return {
    row: [name, formatNumber(flows), seconds(print), seconds(check), (check / print).toFixed(2)],
    policyMs: Math.min(...times.policy),
  };
}

const lab = await OvnLab.start(THREE_CHASSIS);
try {
  const cloud = neutronCloud(new Random(1), SIZE, THREE_CHASSIS);
  console.error('Installing the policy…');
  await install(lab, cloud);
  const all = await flowsOn(lab, STRUCK);
  const [cookie] = /cookie=\w+,/.exec(all.find((flow) => /cookie=.*priority=2002,.*tp_dst=/.test(flow))!)!;
  await deleteFlows(
    lab,
    STRUCK,
    all.filter((flow) => flow.includes(cookie)),
  );

  console.error('Measuring…');
  const load = loadavg()[0]!.toFixed(1);
  const measured = [await measureChassis(lab, 'hv1'), await measureChassis(lab, STRUCK)];
  const settings = join(lab.folder, 'scout.yaml');
  writeFileSync(
    settings,
    JSON.stringify({ fabrics: { lab: { source: lab.source({ timeout: '2m', settleTime: '0s' }) } } }),
  );
  const whole = run(process.execPath, [...PRINT_USAGE, SCOUT, 'check', 'lab', '--config', settings], [1]);

  const title = `${formatNumber(cloud.ports.length)} ports and ${formatNumber(cloud.acls.length)} ACLs`;
  console.log(
    table(
      title,
      ['Chassis', 'Flows', 'dump-flows', 'Check', 'Ratio'],
      measured.map(({ row }) => row),
    ),
  );
  console.log(
    `\nReading both databases and compiling the policy: ${seconds(Math.min(...measured.map(({ policyMs }) => policyMs)))}.`,
  );
  console.log(
    `The whole command, with ${STRUCK} read twice: ${seconds(whole.ms)}, ${Math.round(usageIn(whole.stderr).peakMib)} MiB.`,
  );
  console.log(
    `Node ${process.versions.node} on ${cpus().length} cores; the best of ${RUNS} runs; load average ${load}.`,
  );
} finally {
  await lab.stop();
}
