import { expect, onTestFinished, test } from 'vitest';
import { Checker } from '../../src/check/checker.js';
import { headline } from '../../src/check/report/wording.js';
import {
  advanceDigests,
  expectedDigests,
  likelyFirst,
  switchesOfObjects,
  witnessesOf,
} from '../../src/check/touched-switches.js';
import { openLiveAci } from '../../src/fabrics/aci/live/live-fabric.js';
import { loadSignatures } from '../../src/io/signatures.js';
import { accessTo, startApic } from '../support/apic.js';

async function shop() {
  const apic = await startApic();
  const { source, context } = await accessTo(apic);
  const fabric = openLiveAci(source, context);
  onTestFinished(() => fabric.close());
  const signatures = await loadSignatures([]);
  return { apic, fabric, signatures, checker: new Checker(fabric, { signatures, recentMs: 3_600_000 }) };
}

test('the digests differ on just the switches whose rules a change adds or deletes', async () => {
  const { apic, fabric } = await shop();
  const touchedBy = async (change) => {
    const before = expectedDigests((await fabric.collect()).policy);
    apic.fabric.logChange(change(), 'modification');
    return advanceDigests(before, await fabric.collect()).rewritten;
  };
  expect(await touchedBy(() => apic.fabric.addFilter(22))).toEqual([]);
  expect(await touchedBy(() => apic.fabric.addToContract('app-db', 9000))).toEqual(['102', '103']);
  const contract = 'uni/tn-shop/brc-web-app';
  expect(await touchedBy(() => apic.fabric.remove(contract) ?? contract)).toEqual(['101', '102']);
});

test('an object leads to the switches of its rules, and a loss to the others that should hold the same', async () => {
  const { apic, checker } = await shop();
  apic.fabric.loseRules('103', 700);
  const { collection, baseline } = await checker.check();
  const of = (kind, id) => switchesOfObjects(collection.policy, [{ kind, id }]).sort();
  expect(of('filter', 'uni/tn-shop/flt-tcp-8080')).toEqual(['101', '102']);
  expect(of('contract', 'uni/tn-shop/brc-gone')).toEqual([]);
  expect(witnessesOf(collection.policy, baseline, ['103']).sort()).toEqual(['102', '103']);
});

test('a switch with a fault is read first, then those of a recent change', async () => {
  const { apic, fabric, signatures } = await shop();
  apic.fabric.logChange('uni/tn-shop/brc-app-db', 'modification');
  apic.fabric.raiseFault('topology/pod-1/node-103/sys/actrl/dbgStatsReport', 'F3545', 'rules failed');
  expect(likelyFirst(await fabric.collect(), ['101', '102', '103'], signatures, undefined)).toEqual([
    '103',
    '102',
    '101',
  ]);
});

test('a check of some switches says so, and counts no pair of the others', async () => {
  const { apic, checker } = await shop();
  apic.fabric.loseRules('102', 700);
  const { report } = await checker.check({ scope: ['101'] });
  expect(headline(report)).toBe('policy is deployed correctly on leaf101 (1 of 3 checked)');
  expect(report.pairs).toEqual({ verified: 1, missing: 0, idle: 0, notChecked: 0 });
  expect(apic.seen(/node-10[23]\//)).toEqual([]);
});
