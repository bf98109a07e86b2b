import { describe, expect, it } from 'vitest';
import { predict } from '../../../src/check/predict/predict.js';
import { openFolder } from '../../../src/index.js';
import { packageFile } from '../../../src/io/package-file.js';
import { Random } from '../../../src/simulation/random.js';
import { scratchFolder } from '../../support/files.js';
import { counts, lines, proposalOf } from './predicting.js';

const collectAt = async (folder: string) => (await openFolder(folder)).fabric.collect();
const example = (name: string) => collectAt(packageFile(`examples/${name}`));

function randomPolicy(random: Random) {
  const some = (items: string[]) => items.filter(() => random.chance(0.4));
  const [contracts, filters, switches] = [
    ['k', 'l', 'm'],
    ['f', 'g'],
    ['S1', 'S2'],
  ];
  const tags = random.sample([10, 11, 12, 13, 14], 4);
  return {
    format: 1,
    switches: switches.map((id) => ({ id })),
    vrfs: [
      { id: 'v', scope: 1 },
      { id: 'w', scope: 2 },
    ],
    epgs: ['a', 'b', 'c', 'd'].map((id, at) => ({
      id,
      vrf: random.chance(0.8) ? 'v' : 'w',
      tag: tags[at],
      switches: some(switches),
      provides: some(contracts),
      consumes: some(contracts),
    })),
    contracts: contracts.map((id) => ({ id, filters: some(filters) })),
    filters: filters.map((id) => ({
      id,
      entries: [{ protocol: 'tcp', dstPort: [random.between(1, 3), random.between(3, 6)] }],
    })),
  };
}

/** What the format says, without any rule. */
const permitted = ({ epgs, contracts, filters }) =>
  epgs.flatMap((from) =>
    epgs.flatMap((to) => {
      const shared = contracts.filter(
        ({ id }) => from !== to && from.vrf === to.vrf && from.consumes.includes(id) && to.provides.includes(id),
      );
      const ranges = filters
        .filter(({ id }) => shared.some((it) => it.filters.includes(id)))
        .map(({ entries }) => entries[0].dstPort);
      return [1, 2, 3, 4, 5, 6]
        .filter((port) => ranges.some(([low, high]) => low <= port && port <= high))
        .map((port) => `${from.id} ${to.id} ${port}`);
    }),
  );

const ports = (flows) =>
  flows.flatMap(({ from, to, traffic }) =>
    traffic.flatMap((item: string) => {
      const [low, high = low] = item.slice('tcp/'.length).split('-').map(Number);
      return Array.from({ length: high - low + 1 }, (_, step) => `${from} ${to} ${low + step}`);
    }),
  );

describe('a second policy of a snapshot', () => {
  it('gains and loses what its contracts say, whatever becomes of tags, VRFs and switches', async () => {
    let changes = 0;
    for (let seed = 1; seed <= 100; seed++) {
      const random = new Random(seed);
      const [before, other] = [randomPolicy(random), randomPolicy(random)];
      const mixed = (list: 'contracts' | 'filters') =>
        before[list].map((item, at) => (random.chance(0.3) ? other[list][at] : item));
      const epgs =
        seed % 4 === 0
          ? other.epgs
          : before.epgs.map((epg, at) => (random.chance(0.3) ? { ...other.epgs[at], tag: epg.tag } : epg));
      const after = { ...before, epgs, contracts: mixed('contracts'), filters: mixed('filters') };
      const prediction = await predict(await collectAt(scratchFolder({ 'policy.json': before })), [
        await proposalOf(after),
      ]);
      const [was, is] = [permitted(before), permitted(after)];
      expect(ports(prediction.gained), `seed ${seed}`).toEqual(is.filter((packet) => !was.includes(packet)));
      expect(ports(prediction.lost), `seed ${seed}`).toEqual(was.filter((packet) => !is.includes(packet)));
      changes += Math.sign(prediction.gained.length + prediction.lost.length);
    }
    expect(changes).toBeGreaterThan(50);
  });

  it("catches the paper's TCAM overflow beforehand", async () => {
    const { written } = (await example('tcam-overflow')) as never;
    const prediction = await predict(await example('three-tier'), [
      { type: 'snapshot', name: 'next', policy: written },
    ]);
    expect(prediction).toMatchObject({
      verdict: 'unsafe',
      switches: [{ id: 'S2', needed: 17, limit: 11, fits: false }, { id: 'S3' }],
    });
  });
});

describe('a deletion', () => {
  const deletion = (kind, id: string) => ({
    type: 'deletion' as const,
    name: 'deletion',
    object: { kind, id, name: id },
  });

  it('warns of a touched switch that is already inconsistent, and reads no other', async () => {
    const prediction = await predict(await example('missing-rule'), [deletion('filter', 'port700')]);
    expect([lines(prediction.lost), counts(prediction)]).toEqual([['App > DB tcp/700'], ['S2 +0 -2', 'S3 +0 -2']]);
    expect(prediction.switches.map(({ warning }) => warning)).toEqual([
      'is already inconsistent, with 1 rule missing',
      undefined,
    ]);
    expect(prediction.dangling).toMatchObject([{ object: { id: 'App-DB' } }]);
  });

  it('of a VRF takes all its traffic', async () => {
    const collection = await example('three-tier');
    const vrf = collection.policy.objects.find(({ kind }) => kind === 'vrf')!;
    expect(lines((await predict(collection, [deletion('vrf', vrf.id)])).lost)).toEqual([
      'App > DB tcp/80, tcp/700',
      'Web > App tcp/80',
    ]);
  });
});

it('an APIC payload is refused for a snapshot', async () => {
  await expect(predict(await example('three-tier'), [await proposalOf('<fvTenant name="a"/>')])).rejects.toThrow(
    'this is no ACI fabric',
  );
});
