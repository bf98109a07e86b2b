import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { objectKey } from '../../src/model/policy.js';
import { scratchFolder } from '../support/files.js';
import { scout } from '../support/processes.js';

test('scout check finds the faults that scout simulate injected', async () => {
  const out = join(scratchFolder(), 'fabric');
  expect((await scout(['simulate', '--out', out, '--switches', '8', '--faults', '4'])).status).toBe(0);
  const truth = JSON.parse(readFileSync(join(out, 'truth.json'), 'utf8'));
  const report = JSON.parse((await scout(['check', out, '--json'])).stdout);
  expect(report.summary).toMatchObject({ missing: truth.absent, unexplained: 0 });
  expect(report.hypothesis.map(objectKey).sort()).toEqual(truth.faults.map(objectKey).sort());
});

test.each([
  ['a folder that is not empty', () => ['simulate', '--out', scratchFolder({ mine: 'keep' })], /is not empty/],
  ['a number that is not whole', () => ['eval', '--runs', '2.5'], /whole number from 1 to 1000/],
  ['a folder with no tenants', () => ['eval', '--tenants', scratchFolder()], /too few EPGs with contracts/],
])('refuses %s', async (_, args, message) => {
  expect(await scout(args())).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test('scout eval prints its tables and writes its plots', async () => {
  const out = scratchFolder();
  const { status, stdout } = await scout(['eval', '--quick', '--runs', '1', '--out', out]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/Accuracy at 10 faults: cluster\n\n.*ranked.*\n.*\n\| Exact change log .* 1\.00\/1\.00 \|\n/);
  for (const name of ['accuracy-cluster', 'accuracy-testbed', 'reduction', 'calibration']) {
    expect(readFileSync(join(out, `${name}.svg`), 'utf8')).toMatch(/<polyline points="\d[\d., ]+"/);
  }
});
