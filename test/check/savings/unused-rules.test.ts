import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { capacityText } from '../../../src/check/questions/answer-text.js';
import { capacityOn } from '../../../src/check/questions/capacity.js';
import { listing } from '../../../src/demo/apic/api.js';
import { checkerFor } from '../../fabrics/aci/live/support.js';
import { startApic } from '../../support/apic.js';
import { startOvs, vswitchd } from '../../support/ovs.js';
import { openLab } from '../../support/ovs-lab.js';
import { flowsOf, threeTierPolicy } from '../../support/three-tier.js';

/** A TCP segment from port 40000 to port 700. */
const TO_PORT_700 =
  '5054000000025054000000010800450000280000400040060000' + '0a0000010a0000029c4002bc00000000000000005002200000000000';

const trafficOf = ({ switches }) => switches[0].unused.first.map(({ from, to, traffic }) => `${from} ${to} ${traffic}`);

describe.skipIf(!vswitchd)('rules without hits on real Open vSwitch', () => {
  it('leave out what any switch has counted, and what a silent switch may have', async () => {
    const ovs = await startOvs();
    onTestFinished(() => ovs.stop());
    const [s2, s3] = ['S2', 'S3'].map((id) => ovs.addBridge(flowsOf(id)));
    const { checker } = await openLab(ovs, { S2: s2.target, S3: s3.target }, threeTierPolicy());
    const report = async () => capacityOn(await checker.fabric.collect(), ['S2']);
    const others = ['App DB tcp/80', 'DB App tcp from port 80', 'DB App tcp from port 700'];
    expect(trafficOf(await report()).sort()).toEqual([...others, 'App DB tcp/700'].sort());

    const actions = 'set_field:101->reg0,set_field:11->reg1,set_field:12->reg2,resubmit(,0)';
    s3.ofctl('packet-out', [`in_port=controller packet=${TO_PORT_700} actions=${actions}`]);
    await vi.waitFor(async () => expect(trafficOf(await report())).toEqual(others), { timeout: 20_000 });
    const { parts } = capacityText(await report());
    expect(parts.map(({ heading }) => heading)).toContainEqual(
      expect.stringMatching(/^Without hits in the last .+: 3 rules on S2/),
    );
  });
});

it('rules without hits on ACI are those that no leaf has counted, for a period that the APIC does not tell', async () => {
  const apic = await startApic();
  const { fwdId, revId } = apic.fabric.get('uni/tn-shop/flt-tcp-700')!.attributes;
  for (const leaf of ['101', '102', '103']) {
    const counters = apic.fabric.onLeaf(leaf, 'actrlRule').map(({ dn, attributes: { fltId } }) => {
      const isHit = leaf !== '103' && ![fwdId, revId].includes(fltId);
      return { actrlRuleHit5min: { attributes: { dn: `${dn}/CDactrlRuleHit5min`, pktsCum: isHit ? '84' : '0' } } };
    });
    apic.misbehave(new RegExp(`node-${leaf}/actrlRuleHit5min`), listing(counters));
  }
  const report = await capacityOn(await (await checkerFor(apic)).fabric.collect(), ['103']);
  expect(trafficOf(report)).toEqual(['shop/app/app shop/app/db tcp/700', 'shop/app/db shop/app/app tcp from port 700']);
  expect(report.switches[0].unused).not.toHaveProperty('periodMs');
});
