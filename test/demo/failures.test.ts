import { existsSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { openChecker } from '../../src/check/open-fabric.js';
import { DemoFabric } from '../../src/demo/demo-fabric.js';
import { FAILURES } from '../../src/demo/failures.js';

const EXPECTED = {
  'tcam-overflow': { summary: { missing: 6 }, rootCauses: [{ signature: 'tcam-overflow', switch: 'S2' }] },
  'unresponsive-switch': { summary: { missing: 4 }, rootCauses: [{ signature: 'switch-unresponsive' }] },
  'rule-eviction': { summary: { missing: 2 }, rootCauses: [{ signature: 'rule-eviction', reinstallHelps: true }] },
  'stale-permit': { summary: { missing: 0, extra: 1, exposures: 1 } },
};

// The large one takes seconds, and is tested with the paper's use cases.
const SMALL = FAILURES.filter(({ id }) => id !== 'many-missing-rules');

it.each(SMALL)('$title shows in a check as its story says, until the fabric is healed', async (failure) => {
  const fabric = await DemoFabric.create();
  onTestFinished(() => fabric.remove());
  const surroundings = { env: {}, settings: { baseFolder: fabric.scratch, recent: 86_400_000 } };
  const checker = await openChecker({ type: 'simulated', path: fabric.folder }, 'dc1', surroundings);
  await fabric.suffer(failure);
  expect((await checker.check()).report).toMatchObject(EXPECTED[failure.id]);
  await fabric.suffer(undefined);
  expect((await checker.check()).report.verdict).toBe('consistent');
});

it('leaves no file behind', async () => {
  const fabric = await DemoFabric.create();
  await Promise.all([fabric.suffer(FAILURES[0]), fabric.remove()]);
  expect(existsSync(fabric.scratch)).toBe(false);
});
