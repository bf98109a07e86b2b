import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { localize } from '../../../src/analysis/localization/localize.js';
import { CONDITIONS } from '../../../src/evaluation/accuracy.js';
import { readExport } from '../../../src/evaluation/export.js';
import { Lab } from '../../../src/evaluation/lab.js';
import { measureBlaming } from '../../../src/evaluation/other-faults.js';
import { loadSignatures } from '../../../src/io/signatures.js';
import { groupBy, sumOf } from '../../../src/model/lists.js';
import { objectKey, objectsOf } from '../../../src/model/policy.js';
import { generateCluster } from '../../../src/simulation/cluster.js';
import { EXPOSURE_KINDS, PHYSICAL_KINDS } from '../../../src/simulation/other-kinds.js';
import { Random } from '../../../src/simulation/random.js';
import { generateSmallTenants } from '../../../src/simulation/small-tenants.js';
import { generateTestbed } from '../../../src/simulation/testbed.js';
import { findAciCaptures } from '../../support/needs.js';
import { change, keysOf, minutesAgo } from '../evidence.js';

const captures = findAciCaptures();
const signatures = await loadSignatures([]);
const lab = new Lab(generateCluster(3, 6), 'disjoint', signatures);
const { policy } = lab;
const LEAF = 'leaf-102';
const table = [...policy.rulesOn(LEAF).toSorted()];
const reliesOn = (key: string) => (rule: number) =>
  objectsOf(policy, rule).some((object) => objectKey(policy.objects[object]) === key);

/** The suspects when `lost` are missing on the leaf, or on every switch. */
function suspects(lost: number[], { everywhere = false, changes = [], ...more } = {}) {
  const { evidence } = lab.trial(0, { changeLog: 'noisy' }, new Random(1));
  for (const result of evidence.switches.filter(({ id }) => everywhere || id === LEAF)) {
    result.missing = policy
      .rulesOn(result.id)
      .filter((rule) => lost.includes(rule))
      .sort();
  }
  return localize({ ...evidence, changes: [...evidence.changes, ...changes], ...more }, { algorithm: 'ranked' });
}

describe('the switch is the one suspect for', () => {
  test.each([
    ['one evicted rule', [table[501]], /^1 of its .* The loss is a single rule between \S+ and \S+\.$/],
    ['one flow lost both ways', table.slice(500, 502), /The loss is 2 rules between/],
    ['scattered rules', [table[3], table[900], table[2001]], /Single rules were lost/],
    ['a batch that was cut off', table.slice(1001, 1100), /They follow each other/],
    ['the rules that came last', table.slice(-75), /They follow each other/],
  ])('%s', (_, lost, reason) => {
    expect(suspects(lost)).toMatchObject([{ object: { id: LEAF }, reason: expect.stringMatching(reason) }]);
  });

  const contracts = [...new Set(table.flatMap((rule) => objectsOf(policy, rule)))]
    .map((object) => objectKey(policy.objects[object]))
    .filter((key) => key.includes('link'))
    .filter((_, place) => place % 7 === 0)
    .slice(0, 4);
  const lost = table.filter((rule) => contracts.some((key) => reliesOn(key)(rule)));

  test('all that was created since some moment', () => {
    const changes = contracts.map((key, place) => change(key, 10 + place, 'create'));
    expect(suspects(lost, { changes })).toMatchObject([
      { object: { id: LEAF }, reason: expect.stringContaining('It missed the changes to') },
    ]);
  });

  test('whole contracts, if its table is full', () => {
    const faults = [{ raisedAt: minutesAgo(5), switch: LEAF, severity: 'major', message: 'TCAM full' }];
    expect(keysOf(suspects(lost, { faults }))).toEqual([`switch:${LEAF}`]);
  });

  test('a flow of a changed EPG, if the last check saw that change installed', () => {
    const flow = table.filter(reliesOn(contracts[0])).slice(0, 2);
    const changes = objectsOf(policy, flow[0]).map((object) => change(objectKey(policy.objects[object]), 3));
    const confidenceOfLeaf = (more) =>
      suspects(flow, { changes, ...more }).find(({ object }) => object.id === LEAF)?.confidence ?? 0;
    const lastCheck = new Map([[LEAF, { soundUpTo: minutesAgo(3) }]]);
    expect(confidenceOfLeaf({ lastCheck })).toBeGreaterThan(confidenceOfLeaf({}));
  });
});

test('a lost pair beside a failed EPG goes to the switch, and to no EPG of the pair', () => {
  const isEpg = (object) => policy.objects[object].kind === 'epg';
  const failed = objectKey(policy.objects[objectsOf(policy, table[0]).find(isEpg)]);
  const pairs = [...groupBy(table, (rule) => policy.pairOfRule[rule]).values()];
  const [largest] = pairs.filter((rules) => !rules.some(reliesOn(failed))).sort((a, b) => b.length - a.length);
  const { evidence } = lab.trial(0, { changeLog: 'none' }, new Random(1));
  for (const result of evidence.switches) {
    const isLost = (rule) => reliesOn(failed)(rule) || (result.id === LEAF && largest.includes(rule));
    result.missing = policy.rulesOn(result.id).filter(isLost).sort();
  }
  expect(keysOf(localize(evidence, { algorithm: 'ranked' })).sort()).toEqual([failed, `switch:${LEAF}`]);
});

test.skipIf(!captures)('on a real policy, one pair lost on one switch makes no object likely', async () => {
  const real = new Lab(await readExport(join(captures, 'export')), 'overlapping');
  const confidences = Array.from({ length: 60 }, (_, seed) => {
    const { evidence } = real.trial(0, { changeLog: 'none', also: 'lost-pair' }, new Random(seed));
    const hypothesis = localize(evidence, { algorithm: 'ranked' });
    return hypothesis.filter(({ object }) => object.kind !== 'switch').map(({ confidence }) => confidence);
  });
  expect(Math.max(...confidences.flat())).toBeLessThan(0.8);
});

test('unrelated rules that no switch holds are explained, with too little evidence for any object', () => {
  const hypothesis = suspects([table[3], table[900], table[2001]], { everywhere: true });
  expect(new Set(hypothesis.flatMap(({ explained }) => explained.flatMap(({ missing }) => [...missing]))).size).toBe(3);
  for (const { confidence, orController } of hypothesis) expect([confidence < 0.3, orController]).toEqual([true, true]);
});

describe('over simulated faults', () => {
  const small = new Lab(generateTestbed(3), 'disjoint', signatures);
  const measure = (kinds) => {
    const rows = kinds.map((kind) => measureBlaming(small, kind, false, 15, new Random(3)).blaming);
    return (column) => sumOf(rows, (row) => row[column]);
  };

  test('an innocent object is seldom sure, and a switch that is singled out comes first', () => {
    const total = measure(PHYSICAL_KINDS);
    expect(total('runs')).toBe(15 * PHYSICAL_KINDS.length);
    expect(total('innocentSure') / total('runs')).toBeLessThan(0.04);
    expect(total('singledOutFirst') / total('singledOut')).toBeGreaterThan(0.9);
  });

  test('two small objects that fail on one switch are seldom taken for the switch', () => {
    const tenants = new Lab(generateSmallTenants(3), 'disjoint', signatures);
    const random = new Random(3);
    const blamed = Array.from({ length: 100 }, () => tenants.trial(2, CONDITIONS.oneSwitch, random)).filter(
      ({ evidence }) => localize(evidence, { algorithm: 'ranked' }).some(({ object }) => object.kind === 'switch'),
    );
    expect(blamed.length).toBeLessThanOrEqual(5);
  });

  test('the source of stale permits mostly comes first', () => {
    const total = measure(EXPOSURE_KINDS);
    expect(total('culpritFirst') / total('runs')).toBeGreaterThan(2 / 3);
  });
});
