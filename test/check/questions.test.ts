import { describe, expect, it } from 'vitest';
import { findObject } from '../../src/check/find-object.js';
import { diff } from '../../src/check/questions/diff.js';
import { outlinePolicy } from '../../src/check/questions/outline.js';
import { capacity, explain, openFolder, trace } from '../../src/index.js';
import { exampleFabric } from '../support/bot.js';

async function collect({ folder }: { folder: string }) {
  return (await openFolder(folder)).fabric.collect();
}

describe('trace', () => {
  it('sees a lost reply, an exposure and a switch that cannot be read', async () => {
    const fabric = exampleFabric();
    fabric.dropRules('S1', /srcPort/);
    fabric.addRule('S1', { priority: 100, src: 10, dstPort: 22, action: 'permit' });
    fabric.makeUnreadable('S3');
    const collection = await collect(fabric);
    expect(await trace(collection, { from: 'Web', to: 'App', traffic: 'tcp/80' })).toMatchObject({
      contracts: ['Web-App'],
      switches: [
        { id: 'S1', actual: 'permit', replyBlocked: true },
        { id: 'S2', actual: 'permit' },
      ],
    });
    expect(await trace(collection, { from: 'Web', to: 'DB', traffic: 'tcp/22' })).toMatchObject({
      intended: 'deny',
      switches: [
        { id: 'S1', actual: 'permit', rule: 'permit Web to any, any/22 (priority 100)' },
        { id: 'S3', actual: 'not-checked' },
      ],
    });
  });

  it('finds an EPG by the longest prefix that holds an address', async () => {
    const fabric = exampleFabric();
    fabric.editPolicy(({ epgs: [web, app] }) => {
      Object.assign(web!, { endpoints: ['10.0.0.0/16', '2001:db8::/64'] });
      Object.assign(app!, { endpoints: ['10.0.1.5'] });
    });
    const collection = await collect(fabric);
    const ends = async (from: string, to: string) => trace(collection, { from, to, traffic: 'tcp/80' });
    expect(await ends('10.0.1.4', '10.0.1.5')).toMatchObject({ from: 'Web', to: 'App', intended: 'permit' });
    expect(await ends('2001:DB8::1', 'db')).toMatchObject({ from: 'Web', to: 'DB' });
    await expect(ends('10.1.0.1', 'App')).rejects.toThrow('knows no endpoint at 10.1.0.1');
  });

  it('does not mistake an EPG for one with the same tag in another VRF', async () => {
    const fabric = exampleFabric();
    fabric.editPolicy((policy) => {
      policy.vrfs.push({ id: 'test', scope: 102 });
      policy.epgs.push({ id: 'Other', vrf: 'test', tag: 11, switches: ['S2'], provides: ['Web-App'], consumes: [] });
    });
    expect(await trace(await collect(fabric), { from: 'Web', to: 'Other', traffic: 'tcp/80' })).toMatchObject({
      intended: 'deny',
    });
  });
});

describe('explain', () => {
  it('does not count traffic as lost that another contract also permits', async () => {
    const fabric = exampleFabric();
    fabric.editPolicy(({ contracts, epgs: [, app, db] }) => {
      contracts.push({ id: 'Spare', filters: ['port80'] });
      app!.consumes.push('Spare');
      db!.provides.push('Spare');
    });
    expect(explain(await collect(fabric), 'App-DB')).toMatchObject({
      rules: 4,
      entries: 8,
      pairsCut: { count: 0 },
      pairsNarrowed: { first: ['App and DB'] },
      traffic: { count: 2, first: ['App to DB, tcp/700', expect.stringContaining('700')] },
    });
  });
});

describe('capacity', () => {
  it('puts the fullest switch and the costliest objects first', async () => {
    const { switches, contracts, filters } = await capacity(await collect(exampleFabric('tcam-overflow')));
    expect(switches[0]).toMatchObject({ id: 'S2', used: 11, limit: 11, expected: 16 });
    expect([contracts[0], filters[0]]).toMatchObject([
      { id: 'App-DB', rules: 28 },
      { id: 'port80', rules: 8 },
    ]);
  });
});

describe('diff', () => {
  it('names what an object gained and lost, and clears no suspect on a switch that was not read', async () => {
    const fabric = exampleFabric('missing-rule');
    const moment = async () => {
      const { report, collection } = await (await openFolder(fabric.folder)).check();
      return { report, outline: outlinePolicy(collection.policy) };
    };
    const earlier = await moment();
    fabric.editPolicy(({ filters }) => Object.assign(filters[1]!.entries[0]!, { dstPort: 7000 }));
    fabric.makeUnreadable('S2');
    expect(diff(earlier, await moment(), [])).toMatchObject({
      policy: [{ id: 'port700', action: 'modify', gained: ['tcp/7000'], lost: ['tcp/700'] }],
      clearedSuspects: [],
      switches: [
        { id: 'S2', before: '1 rule missing', after: 'not checked' },
        { id: 'S3', after: '2 rules missing and 2 extra' },
      ],
    });
  });
});

describe('findObject', () => {
  const objects = [
    { kind: 'epg', id: 'uni/tn-shop/ap-app/epg-web', name: 'shop/app/web' },
    { kind: 'contract', id: 'uni/tn-shop/brc-web', name: 'shop/web' },
    { kind: 'switch', id: '101', name: 'leaf 101' },
  ] as const;

  it.each([
    ['epg:web', 0],
    ['SHOP/WEB', 1],
    ['contract web', 1],
    ['app/web', 0],
    ['101', 2],
    ['Leaf 101', 2],
  ])('finds %s', (text, place) => expect(findObject(objects, text, 'object')).toBe(objects[place]));

  it('suggests a name with two letters swapped', () => {
    expect(() => findObject(objects, 'epg:wbe', 'object')).toThrow('Did you mean shop/app/web?');
  });

  it('does not guess between two', () => {
    expect(() => findObject(objects, 'web', 'object')).toThrow('could be epg:shop/app/web and contract:shop/web');
  });
});
