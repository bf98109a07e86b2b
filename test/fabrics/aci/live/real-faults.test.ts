import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { epgDn, StandInFabric, shopFabric } from '../../../../src/demo/apic/fabric.js';
import { startApic } from '../../../support/apic.js';
import { findAciCaptures } from '../../../support/needs.js';
import { reportOn } from './support.js';

const LEAF = 'topology/pod-1/node-102';
const deploymentOf = (epg) =>
  `${LEAF}/local/svc-policyelem-id-0/uni/epp/fv-[${epg}]/node-102/stpathatt-[eth1/1]/nwissues`;

/** The signatures of the root causes, when leaf 102 lacks the rules of the EPG app, after `arrange`. */
async function causesAfter(arrange) {
  const fabric = shopFabric();
  fabric.addEpg('cache', ['102']);
  fabric.addContract('web-cache', ['web'], ['cache'], [6379]);
  for (const port of [8080, 5432, 700]) fabric.loseRules('102', port);
  arrange(fabric);
  return (await reportOn(await startApic(fabric))).rootCauses.map(({ signature }) => signature);
}

describe('fault codes', () => {
  test.each([
    ['F3545', `${LEAF}/sys/actrl/dbgStatsReport`, 'tcam-overflow'],
    ['F1203', `${LEAF}/sys/actrl/scope-2490370/rule-2490370-s-16402-d-16403-f-15`, 'tcam-overflow'],
    ['F3544', `${LEAF}/sys/actrl/dbgStatsReport`, 'aci-prefix-overflow'],
    ['F1543', LEAF, 'switch-unresponsive'],
    ['F0110', LEAF, 'switch-unresponsive'],
    ['F0323', 'topology/pod-1/node-1/av/node-2', 'controller-degraded'],
    ['F0467', deploymentOf(epgDn('app')), 'aci-epg-not-deployed'],
    ['F0967', `${epgDn('app')}/rscons-gone`, 'aci-unresolved-relation'],
  ])('%s on %s is %s', async (code, parent, signature) => {
    expect(await causesAfter((fabric) => fabric.raiseFault(parent, code, 'Something'))).toEqual([signature]);
  });

  test("a core file of the leaf's policy agent is an agent crash", async () => {
    const dn = `dbgs/cores/node-102-card-1-svc-policyelem-ts-${new Date().toISOString()}`;
    expect(await causesAfter((fabric) => fabric.put('svccoreNode', dn, { nodeId: '102' }))).toEqual(['agent-crash']);
  });

  test.each([
    ['F0467', deploymentOf(epgDn('cache'))],
    [
      'F0467',
      `${LEAF}/local/svc-policyelem-id-0/resPolCont/rtdOutCont/rtdOutDef-[uni/tn-shop/out-wan]/node-102/nwissues`,
    ],
    ['F0967', `${epgDn('cache')}/rscons-gone`],
    ['F0952', 'uni/tn-shop/BD-unused/rsctx'],
    ['F3545', 'topology/pod-1/node-103/sys/actrl/dbgStatsReport'],
  ])('%s on %s, which is elsewhere, is no cause', async (code, parent) => {
    const text = `Configuration failed for ${/uni\/tn-[^\]]+/.exec(parent)} node 102`;
    expect(await causesAfter((fabric) => fabric.raiseFault(parent, code, text))).toEqual([]);
  });
});

const captures = findAciCaptures();

test.skipIf(!captures)(
  'of 1,042 faults of a production fabric, only the inactive node 510 is a root cause',
  async () => {
    const reply = JSON.parse(readFileSync(join(captures, 'faults/faultInst-production-2019.json'), 'utf8'));
    const faults = (reply.imdata ?? reply).map(({ faultInst }) => faultInst.attributes);
    const leaves = [...new Set(faults.flatMap(({ dn }) => /node-(\d{3})\b/.exec(dn)?.[1] ?? []))];
    const fabric = new StandInFabric(leaves);
    for (const fault of faults) fabric.put('faultInst', fault.dn, fault);
    // Every leaf lacks rules, and of a filter that has just changed, so that any fault has something to be blamed for.
    for (const name of ['web', 'app']) fabric.addEpg(name, leaves);
    fabric.addContract('web-app', ['web'], ['app'], [80, 700]);
    fabric.logChange('uni/tn-shop/flt-tcp-700', 'modification');
    for (const leaf of leaves) fabric.loseRules(leaf, 700);
    const apic = await startApic(fabric);
    // Only the real fault tells that the leaf is down: fabricNode lists it as active.
    apic.misbehave(/node-510/, { status: 400, body: '' });

    const report = await reportOn(apic);
    expect([faults.length, report.summary.missing]).toEqual([1042, 2 * (leaves.length - 1)]);
    expect(report.rootCauses).toMatchObject([
      { signature: 'switch-unresponsive', switch: '510', fault: { code: 'F1543' } },
    ]);
    expect(report.hypothesis).toMatchObject([{ kind: 'filter', causes: ['unknown'] }]);
  },
);
