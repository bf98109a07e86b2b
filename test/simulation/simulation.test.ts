import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { measureSharing } from '../../src/evaluation/sharing.js';
import { compileSnapshot } from '../../src/fabrics/snapshot/compile.js';
import { parsePolicyFile } from '../../src/fabrics/snapshot/policy-file.js';
import { writeSnapshot } from '../../src/fabrics/snapshot/write.js';
import { packageFile } from '../../src/io/package-file.js';
import { sumOf } from '../../src/model/lists.js';
import { objectsOf } from '../../src/model/policy.js';
import { generateCluster } from '../../src/simulation/cluster.js';
import { switchesOf } from '../../src/simulation/damage.js';
import { FaultInjector } from '../../src/simulation/faults.js';
import { SIMULATED_NOW } from '../../src/simulation/policy-draft.js';
import { Random } from '../../src/simulation/random.js';
import { writeSimulation } from '../../src/simulation/simulation.js';
import { generateTestbed } from '../../src/simulation/testbed.js';
import { USE_CASES } from '../../src/simulation/use-cases.js';
import { scratchFolder } from '../support/files.js';

const sizesOf = ({ switches, vrfs, epgs, contracts, filters }) =>
  [switches, vrfs, epgs, contracts, filters].map(({ length }) => length);

/** The files of a folder that hold anything. */
function contentOf(folder: string) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(
    files.map((name) => [name, readFileSync(join(folder, name), 'utf8')]).filter(([, text]) => text),
  );
}

test("the cluster has the paper's objects and sharing", () => {
  const policy = generateCluster(7);
  expect(sizesOf(policy)).toEqual([30, 6, 615, 386, 160]);
  const compiled = compileSnapshot(policy);
  expect(sumOf(policy.switches, ({ id }) => compiled.rulesOn(id).length) / 345_000).toBeCloseTo(1, 0.7);
  const shares = Object.fromEntries(measureSharing(compiled).map(({ claim, achieved }) => [claim, achieved]));
  expect(shares).toMatchObject({
    'EPGs with over 100 pairs': expect.closeTo(0.5, 1),
    'Contracts with under 10 pairs': expect.closeTo(0.8, 2),
    'Filters with under 10 pairs': expect.closeTo(0.7, 2),
  });
});

test.each([1, 7, 50])('a cluster of %d switches is a valid policy', (switches) => {
  expect(parsePolicyFile(JSON.stringify(generateCluster(1, switches)), 'policy.json').switches).toHaveLength(switches);
});

test.each([1, 2, 3])("the testbed of seed %d has the paper's objects and pairs", (seed) => {
  const policy = generateTestbed(seed);
  expect([...sizesOf(policy).slice(2), compileSnapshot(policy).pairCount]).toEqual([36, 24, 9, 100]);
});

describe('fault injection', () => {
  const policy = compileSnapshot(generateTestbed(1));
  const injector = new FaultInjector(policy);

  test('takes all the rules of a full fault and all those of some pairs of a partial one, equally often', () => {
    const random = new Random(1);
    const extents = Array.from({ length: 200 }, () => {
      const { faults, absent } = injector.inject(1, random);
      const [{ culprit, extent }] = faults;
      const object = policy.indexOf(culprit.kind, culprit.id);
      const hit = new Set([...absent.values()].flatMap((rules) => [...rules].map((rule) => policy.pairOfRule[rule])));
      for (const { id } of policy.switches) {
        const own = policy.rulesOn(id).filter((rule) => objectsOf(policy, rule).includes(object));
        const expected = own.filter((rule) => extent === 'full' || hit.has(policy.pairOfRule[rule]));
        expect([...(absent.get(id) ?? [])]).toEqual([...expected.sort()]);
      }
      return extent;
    });
    expect(extents.filter((extent) => extent === 'full').length / 200).toBeCloseTo(0.5, 0.7);
  });

  test('can keep all faults to one switch', () => {
    const { faults, absent } = injector.inject(10, new Random(1), { spread: 'one-switch' });
    expect(absent.size).toBe(1);
    expect(faults.map(switchesOf)).toEqual(Array(10).fill([...absent.keys()]));
  });

  test('refuses more faults than there are objects', () => {
    expect(() => injector.inject(71, new Random(1))).toThrow('Cannot inject 71 faults into 70 objects.');
  });
});

test('a seed fixes every byte of a simulation', async () => {
  const write = async (seed: number) => {
    const folder = scratchFolder();
    await writeSimulation(folder, { shape: 'testbed', faults: 3, changeLog: 'noisy', seed });
    return contentOf(folder);
  };
  expect(await write(1)).toEqual(await write(1));
  expect(await write(1)).not.toEqual(await write(2));
});

test.each(Object.keys(USE_CASES))('examples/%s is the use case of that name', async (name) => {
  const folder = scratchFolder();
  await writeSnapshot(folder, USE_CASES[name](SIMULATED_NOW));
  expect(contentOf(packageFile(`examples/${name}`))).toEqual(contentOf(folder));
});
