import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { openChecker } from '../../../src/check/open-fabric.js';
import { ovsSource } from '../../../src/fabrics/ovs/settings.js';
import { scratchFolder } from '../../support/files.js';
import { type BridgeOptions, type Ovs, startOvs, vswitchd } from '../../support/ovs.js';
import { openLab, policyOfS2 } from '../../support/ovs-lab.js';
import { flowsOf, threeTierPolicy } from '../../support/three-tier.js';

const HEALTHY = flowsOf('S2');
const WITHOUT_700 = HEALTHY.filter((flow) => !flow.includes('=700'));
const APP_TO_DB = 'reg0=101,reg1=11,reg2=12';
const DB_TO_APP = 'reg0=101,reg1=12,reg2=11';
const withEntry = (entry: object) => policyOfS2((policy) => (policy.filters[1]!.entries = [entry]));

describe.skipIf(!vswitchd)('a fabric of real Open vSwitch bridges', () => {
  let ovs: Ovs;
  beforeAll(async () => {
    ovs = await startOvs();
  });
  afterAll(() => ovs.stop());

  async function reportOn(flows: string[], policy?: object, options?: BridgeOptions, source?: object) {
    return (await openLab(ovs, { S2: ovs.addBridge(flows, options).target }, policy, source)).report();
  }

  it.each([
    ['note:01', 'inconsistent'],
    ['set_field:1->reg5', 'inconsistent'],
    ['ct(commit)', 'inconsistent'],
    ['resubmit(,7)', 'incomplete'],
    ['ct(table=7)', 'incomplete'],
    ['controller', 'incomplete'],
    ['resubmit(,5)', 'consistent'],
    ['ct(commit,table=5,zone=1)', 'consistent'],
    ['write_actions(output:1)', 'consistent'],
  ])('takes needed flows whose only action is %s for %s', async (actions, verdict) => {
    const needed = flowsOf('S2', 100, actions).filter((flow) => flow.includes('=700'));
    expect((await reportOn([...WITHOUT_700, ...needed, 'table=5,actions=normal'])).verdict).toBe(verdict);
  });

  it.each([undefined, 'OpenFlow10', 'OpenFlow12', 'OpenFlow13', 'OpenFlow14', 'OpenFlow15', 'OpenFlow10,OpenFlow11'])(
    'finds a healthy bridge consistent, and reads its limit, over %s',
    async (protocols) => {
      const report = await reportOn([...HEALTHY, 'priority=0,actions=drop'], undefined, { protocols, flowLimit: 50 });
      expect(report).toMatchObject({ verdict: 'consistent', switches: [{ capacity: { used: 7, limit: 50 } }] });
    },
  );

  it('does not judge a bridge that speaks only OpenFlow 1.1, which hides registers', async () => {
    const bridge = ovs.addBridge(HEALTHY);
    ovs.vsctl('set', 'bridge', bridge.name, 'protocols=OpenFlow11');
    const report = await (await openLab(ovs, { S2: bridge.target })).report();
    expect(report).toMatchObject({ verdict: 'incomplete', rootCauses: [] });
    expect(report.switches[0]!.reason).toContain('1.1 cannot show registers');
  });

  it('takes a bridge by its name', async () => {
    const report = await (await openLab(ovs, { S2: ovs.addBridge(HEALTHY).name })).report();
    expect(report.verdict).toBe('consistent');
    expect(report.switches[0]!.capacity).toBeUndefined();
  });

  it('localizes deleted flows to their filter', async () => {
    const report = await reportOn(WITHOUT_700);
    expect(report.switches).toMatchObject([{ status: 'inconsistent', missing: 2, extra: 0 }]);
    expect(report.hypothesis[0]).toMatchObject({ kind: 'filter', id: 'port700' });
  });

  it("reports a default bridge's NORMAL flow as an exposure", async () => {
    const report = await reportOn(HEALTHY, undefined, { standalone: true });
    expect(report.switches).toMatchObject([{ missing: 0, extra: 1, examples: [{ type: 'exposed' }] }]);
  });

  it.each([
    ['a match-all entry written with ip', {}, [`ip,${APP_TO_DB}`, `ip,${DB_TO_APP}`]],
    ['a match-all entry written without ip', {}, [APP_TO_DB, DB_TO_APP]],
    [
      'a port range written as masks',
      { protocol: 'udp', dstPort: [1000, 1024] },
      ['1000/0xfff8', '1008/0xfff0', '1024'].flatMap((ports) => [
        `udp,${APP_TO_DB},tp_dst=${ports}`,
        `udp,${DB_TO_APP},tp_src=${ports}`,
      ]),
    ],
    [
      'a port without a protocol',
      { dstPort: 53 },
      ['tcp', 'udp', 'sctp'].flatMap((name) => [`${name},${APP_TO_DB},tp_dst=53`, `${name},${DB_TO_APP},tp_src=53`]),
    ],
    [
      'a tag under a mask of its full width',
      { protocol: 47 },
      [`ip,nw_proto=47,reg0=101,reg1=11/0xffff,reg2=12`, `ip,nw_proto=47,${DB_TO_APP}`],
    ],
  ])('accepts %s', async (_name, entry, matches) => {
    const flows = [...WITHOUT_700, ...matches.map((match) => `priority=100,${match},actions=normal`)];
    expect((await reportOn(flows, withEntry(entry))).verdict).toBe('consistent');
  });

  it('leaves ARP, neighbour discovery and IPv6 twins alone, but does not vouch for another IPv6 permit', async () => {
    const flows = [
      ...HEALTHY,
      'arp,actions=normal',
      'icmp6,icmp_type=135,actions=normal',
      HEALTHY[0]!.replace('tcp', 'tcp6'),
    ];
    expect((await reportOn(flows)).verdict).toBe('consistent');
    expect((await reportOn([...flows, 'tcp6,tp_dst=22,actions=normal'])).verdict).toBe('incomplete');
  });

  it('does not take an IPv6 flow for the IPv4 one', async () => {
    const report = await reportOn([HEALTHY[0]!.replace('tcp', 'tcp6'), ...HEALTHY.slice(1)]);
    expect(report.summary.missing).toBe(1);
  });

  it('says that a filter on ARP is not checked', async () => {
    const report = await reportOn(WITHOUT_700, withEntry({ etherType: 0x0806 }));
    expect(report).toMatchObject({
      verdict: 'incomplete',
      switches: [{ notChecked: [{ subject: 'Filter port700' }] }],
    });
  });

  it('leaves unjudged only what a flow that it cannot model overlaps', async () => {
    const strange = `priority=200,tcp,nw_src=10.0.0.1,${APP_TO_DB},actions=drop`;
    const report = await reportOn([...WITHOUT_700, strange]);
    expect(report.summary.missing).toBe(1);
    expect(report.switches[0]!.notChecked![0]!.reason).toContain('nw_src=10.0.0.1');
    expect((await reportOn([...HEALTHY, strange])).verdict).toBe('incomplete');
  });

  it('sees no gap in such a flow when a higher one overrides all of it', async () => {
    const report = await reportOn([...HEALTHY, 'priority=50,actions=drop', 'priority=5,in_port=1,actions=normal']);
    expect(report.verdict).toBe('consistent');
  });

  it('does not judge packets on which a permit and a drop of one priority disagree', async () => {
    const report = await reportOn([...HEALTHY, 'priority=100,tcp,tp_dst=700,actions=drop']);
    expect(report).toMatchObject({ verdict: 'incomplete', summary: { missing: 0 } });
    expect(report.switches[0]!.notChecked![0]!.reason).toContain('same priority');
  });

  it("does not call a rule shadowed by a default drop that is below the bridge's own permits", async () => {
    const flows = flowsOf('S2', 5000).filter((flow) => !flow.includes('=700'));
    const { findings } = await reportOn([...flows, 'priority=1000,actions=drop']);
    expect(findings.map(({ shadowed }) => shadowed)).toEqual([undefined, undefined]);
  });

  it('reads another table and other fields', async () => {
    const flows = HEALTHY.map((flow) => `table=3,${flow.replace('reg0', 'metadata').replace('reg1', 'reg14')}`);
    const source = { table: 3, fields: { scope: 'metadata', src: 'reg14' } };
    const report = await reportOn([...flows, 'actions=goto_table:3'], undefined, { table: 3, flowLimit: 9 }, source);
    expect(report).toMatchObject({ verdict: 'consistent', switches: [{ capacity: { used: 6, limit: 9 } }] });
  });

  it('blames TCAM overflow, and the filter that was added, when a flow_limit refuses', async () => {
    const bridge = ovs.addBridge(WITHOUT_700, { flowLimit: 4 });
    expect(() => bridge.add(...HEALTHY)).toThrow('OFPFMFC_TABLE_FULL');
    const lab = await openLab(ovs, { S2: bridge.target });
    const change = { at: new Date().toISOString(), kind: 'filter', id: 'port700', action: 'create', user: 'ci' };
    writeFileSync(join(lab.folder, 'changes.jsonl'), JSON.stringify(change));
    const report = await lab.report();
    expect(report.hypothesis).toMatchObject([{ id: 'port700', causes: ['tcam-overflow'], changes: [{ user: 'ci' }] }]);
    expect(report.rootCauses).toMatchObject([{ signature: 'tcam-overflow', switch: 'S2' }]);
  });

  it('blames TCAM overflow when there is some room, but too little', async () => {
    expect((await reportOn(WITHOUT_700, undefined, { flowLimit: 5 })).rootCauses).toMatchObject([
      { signature: 'tcam-overflow' },
    ]);
    expect((await reportOn(WITHOUT_700, undefined, { flowLimit: 6 })).rootCauses).toEqual([]);
  });

  it('raises no alarm on a table that is full and right', async () => {
    expect(await reportOn(HEALTHY, undefined, { flowLimit: 6 })).toMatchObject({
      verdict: 'consistent',
      rootCauses: [],
    });
  });

  it.each(['in the database', 'through OpenFlow'])('blames eviction that was turned on %s', async (how) => {
    const bridge = ovs.addBridge([], { flowLimit: 4, overflow: how === 'in the database' ? 'evict' : 'refuse' });
    if (how === 'through OpenFlow') bridge.ofctl('mod-table', ['0', 'evict']);
    bridge.add(...HEALTHY.map((flow) => `hard_timeout=3600,${flow}`));
    const report = await (await openLab(ovs, { S2: bridge.target })).report();
    expect(report.summary.missing).toBe(2);
    expect(report.rootCauses[0]).toMatchObject({ signature: 'rule-eviction', switch: 'S2' });
  });

  it('saves a snapshot that gives the same report', async () => {
    const flows = [
      ...WITHOUT_700,
      'priority=7,tcp,tp_dst=1/1,actions=normal',
      'priority=300,udp,in_port=1,actions=drop',
    ];
    const switches = {
      S1: ovs.addBridge(flowsOf('S1')).target,
      S2: ovs.addBridge(flows, { flowLimit: 6 }).target,
      S3: 'gone',
    };
    const lab = await openLab(ovs, switches, threeTierPolicy());
    const folder = scratchFolder();
    await lab.checker.fabric.save(folder);
    const settings = { baseFolder: folder, recent: 86_400_000 };
    const saved = await openChecker({ type: 'snapshot', path: folder }, undefined, { settings, env: {} });
    const timeless = (report: object) => JSON.stringify(report).replace(/\d{4}-[\d\-T:.]+Z/g, '');
    expect(timeless((await saved.check()).report)).toBe(timeless(await lab.report()));
  });

  it('names the switch that has no bridge, and the bridge that has no switch', async () => {
    const lab = await openLab(ovs, { s2: ovs.addBridge(HEALTHY).target });
    expect(await lab.report()).toMatchObject({ verdict: 'incomplete', notes: [expect.stringContaining('s2')] });
    expect(await lab.checker.fabric.diagnose!()).toMatchObject([{ ok: false, mend: expect.stringContaining('S2') }]);
  });

  it('says so when ovs-ofctl is not installed', async () => {
    const lab = await openLab({ ...ovs, env: { ...ovs.env, PATH: scratchFolder() } }, { S2: 'br1' });
    await expect(lab.report()).rejects.toThrow(/ovs-ofctl cannot be run.*Install/);
  });

  it.each(['SIGSTOP', 'SIGKILL'] as const)(
    'reports an unresponsive switch after %s, and does not hang',
    async (signal) => {
      const own = await startOvs();
      onTestFinished(own.stop);
      const lab = await openLab(own, { S2: own.addBridge(HEALTHY).target }, undefined, { timeout: '300ms' });
      own.daemon.kill(signal);
      if (signal === 'SIGKILL') await once(own.daemon, 'exit');
      expect(await lab.report()).toMatchObject({
        verdict: 'incomplete',
        switches: [{ status: 'not-checked' }],
        rootCauses: [{ signature: 'switch-unresponsive', switch: 'S2', fault: { code: 'OVS-NO-ANSWER' } }],
      });
    },
  );
});

describe('the settings of Open vSwitch', () => {
  it.each([
    ['a target that would be an option', { switches: { S1: '--help' } }],
    ['one field for two purposes', { fields: { src: 'reg0' } }],
    ['actions that would start a second line', { permitActions: 'normal\ndelete' }],
    ['actions that drop', { permitActions: 'DROP' }],
  ])('refuse %s', (_name, part) => {
    const source = { type: 'ovs', policy: 'policy.json', switches: { S1: 'br1' } };
    expect(ovsSource.safeParse(source).success).toBe(true);
    expect(ovsSource.safeParse({ ...source, ...part }).success).toBe(false);
  });
});
