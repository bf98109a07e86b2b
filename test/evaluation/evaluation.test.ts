import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { accuracyOf, CONDITIONS, measureAccuracy, READINGS } from '../../src/evaluation/accuracy.js';
import { calibrate, pooled } from '../../src/evaluation/calibration.js';
import { Lab } from '../../src/evaluation/lab.js';
import { measureRootCauses } from '../../src/evaluation/root-causes.js';
import { readTenants } from '../../src/evaluation/tenants.js';
import { compileSnapshot } from '../../src/fabrics/snapshot/compile.js';
import { loadSignatures } from '../../src/io/signatures.js';
import { generateCluster } from '../../src/simulation/cluster.js';
import { Random } from '../../src/simulation/random.js';
import { generateTestbed } from '../../src/simulation/testbed.js';
import { scratchFolder } from '../support/files.js';
import { findAciCaptures } from '../support/needs.js';

const captures = findAciCaptures();

test('precision and recall are as the paper defines them, and an empty hypothesis earns neither', () => {
  expect(accuracyOf(['a', 'x', 'y', 'z'], new Set(['a', 'b']))).toEqual({ precision: 0.25, recall: 0.5 });
  expect(accuracyOf([], new Set(['a']))).toEqual({ precision: 0, recall: 0 });
});

test('calibration counts the suspects of each confidence', () => {
  const forecasts = [0.88, 0.92, 0.99].map((confidence) => ({ confidence, right: confidence > 0.9 }));
  expect(calibrate(forecasts)).toMatchObject([
    { from: 0.8, suspects: 1, shareRight: 0 },
    { from: 0.9, suspects: 2, meanConfidence: expect.closeTo(0.955), shareRight: 1 },
  ]);
});

test('pooled calibrations are the calibration of all their suspects', () => {
  const forecasts = [0.5, 0.25, 0.5, 0.5, 0.5].map((confidence, at) => ({ confidence, right: at === 0 }));
  expect(pooled([calibrate(forecasts.slice(0, 1)), calibrate(forecasts.slice(1))])).toEqual(calibrate(forecasts));
});

test.each([
  ['cluster', generateCluster(1, 8)],
  ['testbed', generateTestbed(1)],
])('on the %s, the rules left out are just those that the equivalence check finds missing', (_, policy) => {
  const [direct, checked] = ['disjoint', 'overlapping'].map((filters) => {
    const lab = new Lab(policy, filters);
    return [CONDITIONS.exact, ...READINGS].map((condition, seed) =>
      lab
        .trial(10, condition, new Random(seed))
        .evidence.switches.map(({ missing, covered, shadowed, extra }) => [
          missing.join(),
          covered.length,
          shadowed.length,
          extra.length,
        ]),
    );
  });
  expect(direct).toEqual(checked);
});

describe('on the cluster with 10 faults', () => {
  const lab = new Lab(generateCluster(5), 'disjoint');
  const measure = (condition) => measureAccuracy(lab, condition, 10, 8, new Random(5)).accuracy;

  test.each([
    ['exact', 0.97],
    ['noisy', 0.95],
    ['none', 0.9],
    ['oneSwitch', 0.92],
  ])('ranked keeps its accuracy in the condition %s, and SCOUT recalls no less than SCORE', (name, floor) => {
    const { ranked, SCOUT, 'SCORE-1': score } = measure(CONDITIONS[name]);
    expect(ranked.precision).toBeGreaterThanOrEqual(floor);
    expect(ranked.recall).toBeGreaterThanOrEqual(floor);
    expect(SCOUT.recall - score.recall).toBeGreaterThanOrEqual(name === 'none' ? 0 : 0.2);
  });
});

test('root causes are found among unrelated faults', async () => {
  const lab = new Lab(generateTestbed(1), 'disjoint', await loadSignatures([]));
  expect(measureRootCauses(lab, 5, new Random(1)).filter(({ accuracy }) => accuracy < 1)).toEqual([]);
});

describe('tenants in APIC JSON', () => {
  const mo = (className: string, attributes: object, ...children: object[]) => ({
    [className]: { attributes, children },
  });

  test('become a policy with their VRFs, contracts and filters', async () => {
    const epg = (name, relation) =>
      mo('fvAEPg', { name }, mo('fvRsBd', { tnFvBDName: 'net' }), mo(relation, { tnVzBrCPName: 'web' }));
    const shop = mo(
      'fvTenant',
      { name: 'shop' },
      mo('fvCtx', { name: 'prod' }),
      mo('fvBD', { name: 'net' }, mo('fvRsCtx', { tnFvCtxName: 'prod' })),
      mo('fvAp', { name: 'app' }, epg('client', 'fvRsCons'), epg('server', 'fvRsProv')),
      mo('vzBrCP', { name: 'web' }, mo('vzSubj', { name: 's' }, mo('vzRsSubjFiltAtt', { tnVzFilterName: 'http' }))),
    );
    const entry = mo('vzEntry', { name: 'e', etherT: 'ip', prot: 'tcp', dFromPort: 'http', dToPort: 'http' });
    const common = mo('fvTenant', { name: 'common' }, mo('vzFilter', { name: 'http' }, entry));
    const policy = await readTenants(scratchFolder({ 'shop.json': shop, 'more/common.json': { imdata: [common] } }), 1);
    expect(policy).toMatchObject({
      vrfs: [{ id: 'uni/tn-shop/ctx-prod' }],
      contracts: [{ filters: ['uni/tn-common/flt-http'] }],
      filters: [{ entries: [{ protocol: 'tcp', dstPort: 80 }] }],
    });
    expect(compileSnapshot(policy).rules.length).toBe(2);
  });

  test('are refused by file and line when broken', async () => {
    await expect(readTenants(scratchFolder({ 'shop.json': '{\n"imdata": [,' }), 1)).rejects.toThrow(
      /shop\.json, line 2/,
    );
  });

  test.skipIf(!captures)('of real fabrics give a policy to inject faults into', async () => {
    const lab = new Lab(await readTenants(join(captures, 'policy'), 1), 'overlapping');
    expect(lab.injector.deployment.objects.length).toBeGreaterThan(500);
  });
});
