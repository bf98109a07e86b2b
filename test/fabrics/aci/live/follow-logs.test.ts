import { expect, onTestFinished, test } from 'vitest';
import { openLiveAci } from '../../../../src/fabrics/aci/live/live-fabric.js';
import { accessTo, startApic } from '../../../support/apic.js';

const CONTRACT = 'uni/tn-shop/brc-app-db';

/** Follows a stand-in whose audit log already has `older` records, all of one transaction. */
async function follow(older = 3) {
  const apic = await startApic();
  for (let record = 0, at = Date.now() - 60_000; record < older; record++)
    apic.fabric.logChange(`uni/tn-shop/flt-old-${record}`, 'creation', at);
  const { source, context } = await accessTo(apic);
  const fabric = openLiveAci(source, context);
  onTestFinished(() => fabric.close());
  let position: string | undefined;
  const next = async () => {
    const { position: reached, ...activity } = await fabric.follow(position);
    position = reached;
    return activity;
  };
  return { apic, fabric, next, first: await next() };
}

test.each([0, 3, 50])('a log of %i records costs one small request while it stays as it is', async (older) => {
  const { apic, next, first } = await follow(older);
  expect(first).toMatchObject({ changes: [], gap: expect.stringContaining('not been followed') });
  apic.requests.length = 0;
  for (const _ of [1, 2]) expect(await next()).toEqual({ changes: [], faults: [] });
  expect(apic.requests.map(({ url }) => /(\w+)\.json.*page-size=20$/.exec(url)?.[1])).toEqual(
    [1, 2].flatMap(() => ['aaaModLR', 'faultRecord']),
  );
});

test.each([0, 3, 50])('each change after %i records is told once, in a burst of any size', async (older) => {
  const { apic, next } = await follow(older);
  let at = Date.now() - 50_000;
  for (const size of [1, 19, 20, 21, 300, 1]) {
    for (let record = 0; record < size; record++) apic.fabric.logChange(`${CONTRACT}/subj-main`, 'modification', at++);
    const object = { kind: 'contract', id: CONTRACT, name: 'shop/app-db' };
    expect(await next()).toEqual({
      changes: Array(size).fill({ object, tenant: 'shop', user: 'deploy-bot' }),
      faults: [],
    });
    expect((await next()).changes).toEqual([]);
  }
});

test('a record that a slower controller writes behind a later one is not missed', async () => {
  const { apic, next } = await follow();
  apic.fabric.logChange(CONTRACT, 'modification');
  await next();
  apic.fabric.logChange('uni/tn-old', 'deletion', Date.now() - 5000, 'ann');
  apic.fabric.logChange('uni/userext/user-bob', 'creation');
  expect((await next()).changes).toEqual([{ tenant: 'old', user: 'ann' }]);
});

test('a fault is told with its leaf', async () => {
  const { apic, next } = await follow();
  apic.fabric.logPastFault('topology/pod-1/node-103', 'F1543', 'inactive', Date.now() - 2000, Date.now());
  expect((await next()).faults).toMatchObject([{ code: 'F1543', switch: '103' }]);
});

test('a log that has lost the last position, or has outrun it, is a gap', async () => {
  const { apic, next } = await follow();
  for (const { dn } of apic.fabric.ofClass('aaaModLR')) apic.fabric.remove(dn);
  apic.fabric.logChange(CONTRACT, 'modification', Date.now() - 30_000);
  expect((await next()).gap).toBe('the audit log no longer holds the records that were read last');
  expect((await next()).gap).toBeUndefined();
  for (let record = 0, at = Date.now(); record < 4100; record++) apic.fabric.logChange(CONTRACT, 'modification', at++);
  expect((await next()).gap).toBe('the audit log gained more than 4,000 records at once');
  expect((await next()).gap).toBeUndefined();
});

test('an APIC that ignores the order still has its changes told', async () => {
  const { apic, next } = await follow();
  apic.misbehave(/aaaModLR/, ({ request, usual }) => usual(request.url.replace(/order-by=[^&]+/, '')));
  for (let record = 0, at = Date.now() - 9000; record < 30; record++)
    apic.fabric.logChange(CONTRACT, 'modification', at++);
  expect((await next()).changes).toHaveLength(30);
  apic.fabric.logChange(CONTRACT, 'modification');
  expect((await next()).changes).toHaveLength(1);
});

test('a packed collection is opened elsewhere with no query', async () => {
  const { apic, fabric } = await follow();
  const collection = await fabric.collect();
  apic.requests.length = 0;
  const unpacked = await fabric.unpack(JSON.parse(JSON.stringify(collection.pack())));
  expect(apic.requests).toEqual([]);
  for (const part of ['policyVersion', 'takenAt', 'changes', 'faults'])
    expect(unpacked[part]).toEqual(collection[part]);
});
