import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BridgeOptions, type Ovs, startOvs, vswitchd } from '../../support/ovs.js';
import { openLab, policyOfS2 } from '../../support/ovs-lab.js';
import { EXTRA_RULES, openRepairService } from '../../support/repair-service.js';
import { APP, DB, flowsOf, tcp } from '../../support/three-tier.js';

const without700 = (flows: string[]) => flows.filter((flow) => !flow.includes('=700'));
const HEALTHY = flowsOf('S2');
const BROKEN = without700(HEALTHY);
const LOST_PACKET = tcp(APP, DB, 700);
const withEntry = (entry: object) => policyOfS2((policy) => (policy.filters[1]!.entries = [entry]));

describe.skipIf(!vswitchd)('repairing real Open vSwitch bridges', () => {
  let ovs: Ovs;
  beforeAll(async () => {
    ovs = await startOvs();
  });
  afterAll(() => ovs.stop());

  async function bridgeWith(flows: string[], options?: BridgeOptions, policy?: object, source?: object) {
    const bridge = ovs.addBridge(flows, options);
    const { checker } = await openLab(ovs, { S2: bridge.target }, policy, source);
    return { bridge, repairer: checker.fabric.repairer!, ...(await openRepairService(checker)) };
  }

  it.each([
    ['OpenFlow10', 'flow by flow'],
    ['OpenFlow13', 'as one bundle'],
    [undefined, 'as one bundle'],
  ])('restores flows over %s, %s, and takes exactly those back', async (protocols, how) => {
    const { bridge, repair } = await bridgeWith(BROKEN, { protocols });
    const before = bridge.flows();
    expect(await bridge.forwards(LOST_PACKET)).toBe(false);
    const { plan, outcome, journal } = await repair();
    expect(outcome!.result).toBe('fixed');
    expect(journal[0]!.detail).toContain(how);
    expect(await bridge.forwards(LOST_PACKET)).toBe(true);
    expect((await repair({ action: 'undo', planId: plan.id })).outcome!.result).toBe('undone');
    expect(bridge.flows()).toEqual(before);
  });

  it.each([
    ['a port range', { protocol: 'udp', dstPort: [0, 1030] }],
    ['any traffic', {}],
    ['another protocol', { protocol: 47, dscp: 10, fragment: 0 }],
    ['an ICMP type', { icmpType: 0 }],
    ['TCP flags', { dstPort: 700, tcpFlags: [16, 31] }],
  ])('restores %s', async (_name, entry) => {
    const { repair } = await bridgeWith(BROKEN, {}, withEntry(entry));
    expect(await repair()).toMatchObject({ outcome: { result: 'fixed' }, journal: [{ state: 'done' }] });
  });

  it.each([
    [
      "at the priority of the bridge's permits",
      [...without700(flowsOf('S2', 5000)), 'priority=1000,actions=drop'],
      5000,
    ],
    ['above the default drop of a bridge with no permit left', ['actions=drop'], 32769],
  ])('writes %s', async (_name, flows, priority) => {
    const { repair } = await bridgeWith(flows);
    const { plan, outcome } = await repair();
    expect(outcome!.result).toBe('fixed');
    for (const write of plan.steps[0]!.writes) expect(write).toContain(`priority=${priority},`);
  });

  it.each([
    ['a higher drop', [...HEALTHY, 'priority=200,tcp,tp_dst=700,actions=drop']],
    ['a quarantine', [...BROKEN, 'priority=900,actions=drop']],
    ['a drop in the very slot of the rule', [...HEALTHY, HEALTHY[4]!.replace('output:LOCAL', 'drop')]],
    [
      'a drop that the rule would tie with',
      [...HEALTHY.toSpliced(4, 1), 'priority=100,tcp,reg2=12,tp_dst=700,tp_src=5,actions=drop'],
    ],
  ])('does not write under %s, and says that adding again is no fix', async (_name, flows) => {
    const plan = await (await bridgeWith(flows)).plan();
    expect(plan.steps).toEqual([]);
    expect(plan.blockers).toMatchObject([{ reason: expect.stringMatching(/adding again is no fix.*actions=drop/) }]);
  });

  it('does not overwrite a flow that takes the slot at the last moment', async () => {
    const { bridge, repairer, plan } = await bridgeWith(BROKEN);
    const [step] = (await plan()).steps;
    bridge.add(HEALTHY[4]!.replace('output:LOCAL', 'output:7'));
    const before = bridge.flows();
    await expect(repairer.apply(step!)).rejects.toThrow('have changed');
    expect(bridge.flows()).toEqual(before);
  });

  it.each(['refuse', 'evict'] as const)('writes nothing to a full table that would %s', async (overflow) => {
    const { plan } = await bridgeWith(
      BROKEN.map((flow) => `idle_timeout=600,${flow}`),
      { flowLimit: 4, overflow },
    );
    expect(await plan()).toMatchObject({
      steps: [],
      blockers: [{ switch: 'S2', mend: expect.stringContaining('Free') }],
    });
  });

  it('sends each new flow where the flows towards the same EPG go', async () => {
    const byDestination = BROKEN.map((flow) => flow.replace('LOCAL', /reg2=(\d+)/.exec(flow)![1]!));
    const { steps } = await (await bridgeWith(byDestination)).plan();
    expect(steps[0]!.writes).toEqual([
      'add table=0,cookie=0x5c007,priority=100,tcp,reg0=0x65,reg1=0xb,reg2=0xc,tp_dst=700 actions=output:12',
      'add table=0,cookie=0x5c007,priority=100,tcp,reg0=0x65,reg1=0xc,reg2=0xb,tp_src=700 actions=output:11',
    ]);
  });

  it('asks for permitActions where the flows disagree, and then uses them', async () => {
    const flows = [flowsOf('S2', 100, 'goto_table:1')[0]!, flowsOf('S2', 100, 'goto_table:2')[1]!];
    expect((await (await bridgeWith(flows)).plan()).blockers[0]!.mend).toContain('permitActions');
    const { bridge, repair } = await bridgeWith(flows, {}, undefined, { permitActions: 'goto_table:3' });
    bridge.add(...[1, 2, 3].map((table) => `table=${table},actions=normal`));
    expect((await repair()).outcome!.result).toBe('fixed');
    expect(bridge.flows().filter((flow) => flow.endsWith('goto_table:3'))).toHaveLength(4);
  });

  it('removes an extra flow only when asked, and an undo brings it back as it was', async () => {
    const stale = 'cookie=0x77,hard_timeout=900,priority=300,tcp,reg1=10,tp_dst=22,actions=output:LOCAL';
    const { bridge, repair } = await bridgeWith([...BROKEN, stale]);
    await repair();
    const before = bridge.flows();
    expect(await bridge.forwards(tcp(10, DB, 22))).toBe(true);
    const { plan, outcome } = await repair(EXTRA_RULES);
    expect(outcome!.result).toBe('fixed');
    expect(await bridge.forwards(tcp(10, DB, 22))).toBe(false);
    await repair({ action: 'undo', planId: plan.id });
    expect(bridge.flows()).toEqual(before);
  });

  it("shows the traffic that only a default bridge's NORMAL flow carries, before removing it", async () => {
    const { steps, warnings } = await (await bridgeWith(BROKEN, { standalone: true })).plan(EXTRA_RULES);
    expect(steps[0]!.interrupts).toEqual(['App to DB, tcp/700, on S2', 'DB to App, tcp from port 700, on S2']);
    expect(warnings).toEqual([expect.stringContaining('ARP')]);
  });
});
