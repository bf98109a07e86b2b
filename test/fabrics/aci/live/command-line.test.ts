import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { packageFile } from '../../../../src/io/package-file.js';
import { accessTo, hang, misbehaviours, startApic } from '../../../support/apic.js';

/** The built command, in a folder whose scout.yaml names the stand-in as dc1. */
async function scoutFor(apic, source = {}) {
  const { folder, env } = await accessTo(apic, source, { allowReinstall: true });
  const scout = (...words) =>
    new Promise((resolve) => {
      const command = [packageFile('dist/bin/scout.js'), ...words];
      execFile(process.execPath, command, { cwd: folder, env }, (error, stdout, stderr) =>
        resolve({ status: error?.code ?? 0, stdout, stderr }),
      );
    });
  return { scout, folder };
}

test('collect saves a folder without secrets that gives the live report', async () => {
  const apic = await startApic();
  const { fabric } = apic;
  fabric.put('fvAEPg', 'uni/tn-shop/ap-app/epg-db', { descr: 'root password is hunter2' });
  for (const leaf of ['102', '103']) fabric.loseRules(leaf, 700, { refused: true });
  fabric.raiseFault('topology/pod-1/node-102/sys/actrl/dbgStatsReport', 'F3545', '2 number of Rules failed on leaf102');
  fabric.logChange('uni/tn-shop/flt-tcp-700', 'creation');
  apic.misbehave(/node-101/, ({ request }) => apicError(400, `No route for ${request.cookie}`));
  apic.misbehave(/faultRecord/, apicError(403, 'Permission denied'));
  const { scout, folder } = await scoutFor(apic);

  const [live, collected] = await Promise.all([
    scout('check', 'dc1', '--json'),
    scout('collect', 'dc1', '--out', 'saved'),
  ]);
  await apic.stop();
  const saved = await scout('check', 'saved', '--json');
  expect([live.status, collected.status, saved.status]).toEqual([1, 0, 1]);
  const report = JSON.parse(live.stdout);
  expect(report).toMatchObject({ summary: { missing: 4 }, notes: [expect.stringContaining('faultRecord')] });
  expect(JSON.parse(saved.stdout)).toEqual({ ...report, takenAt: expect.any(String) });

  const files = readdirSync(join(folder, 'saved'), { recursive: true }).filter((name) => name.endsWith('.json'));
  const everything = files.map((name) => readFileSync(join(folder, 'saved', name), 'utf8')).join();
  for (const secret of ['hunter2', 'of-the-stand-in', ...apic.account.tokens]) expect(everything).not.toContain(secret);
});

test('doctor passes a good account, and tells how to mend a weak one', async () => {
  const apic = await startApic();
  const { scout } = await scoutFor(apic);
  expect((await scout('doctor')).stdout).toMatch(/Zoning rules.*6 rules on leaf 101/);
  apic.misbehave(/actrlRule/, misbehaviours.seesNothing);
  const weak = await scout('doctor');
  expect(weak.stdout).toMatch(/shows no rules[\s\S]*role admin with read privilege/);
  expect(weak.status).not.toBe(0);
});

test('check ends with one line and status 2 when the policy cannot be read', async () => {
  const apic = await startApic();
  apic.misbehave(/vzEntry/, misbehaviours.unknownClass);
  // Nor does a query that is still under way keep the command from ending.
  apic.misbehave(/faultInst/, hang);
  const { scout } = await scoutFor(apic);
  expect(await scout('check', 'dc1')).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(/^.*dc1: vzEntry could not be read: .*\n$/),
  });
});

test('reinstall says "not fixed" when posting again did not help, and removes nothing without a real Redis', async () => {
  const apic = await startApic();
  apic.fabric.loseRules('102', 700);
  const { scout } = await scoutFor(apic, { allowRemoveAndRestore: true });
  const [posted, refused] = await Promise.all([
    scout('reinstall', 'dc1', '--yes'),
    scout('reinstall', 'dc1', '--yes', '--method', 'remove-and-restore'),
  ]);
  expect(posted).toMatchObject({ status: 1, stdout: expect.stringContaining('Not fixed') });
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('REDIS_URL') });
  expect(refused.stdout).toContain('shop/app/app to shop/app/db, tcp/700');
  expect(apic.writes.map(({ body }) => /"status":"(\w+)"/.exec(body)?.[1])).toEqual(Array(3).fill('modified'));
});
