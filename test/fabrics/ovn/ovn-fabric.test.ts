import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { answerTrace } from '../../../src/check/questions/answer-trace.js';
import { capacity } from '../../../src/check/questions/capacity.js';
import { diff } from '../../../src/check/questions/diff.js';
import { outlinePolicy } from '../../../src/check/questions/outline.js';
import { traceText } from '../../../src/check/questions/trace-text.js';
import { headline } from '../../../src/check/report/wording.js';
import { packResult, unpackResult } from '../../../src/jobs/analysis/batches.js';
import { propose } from '../../../src/repair/propose.js';
import { addAcls, allowing, DROP_GROUP } from '../../../src/simulation/ovn/cloud.js';
import { CENTRAL } from '../../../src/simulation/ovn/lab.js';
import { SwitchTracer } from '../../../src/simulation/ovn/switch-trace.js';
import { threeTierCloud } from '../../../src/simulation/ovn/three-tier.js';
import { Random } from '../../../src/simulation/random.js';
import { scratchFolder } from '../../support/files.js';
import { aclWith, checkerOn, hasOvn, loseFlows, reportOn, startLab } from '../../support/ovn.js';
import { EXTRA_RULES, openRepairService } from '../../support/repair-service.js';

const statusOf = ({ switches }) => switches.map(({ status }) => status);
const causesOf = ({ rootCauses }) => rootCauses.map((cause) => `${cause.signature} ${cause.switch ?? ''}`.trim());
const SSH = allowing('db', 'to-lport', 'ip4 && tcp && tcp.dst == 22');

describe.skipIf(!hasOvn)('a check of real OVN', { timeout: 120_000 }, () => {
  test('writes nothing, and names a lost ACL in OVN’s words', async () => {
    const lab = await startLab(threeTierCloud());
    const files = () => ['nb', 'sb'].map((name) => readFileSync(join(lab.folder, CENTRAL, `${name}.db`), 'utf8'));
    const checker = await checkerOn(lab);
    const healthy = await checker.check();
    const before = files();
    expect(headline(healthy.report)).toBe('policy is deployed correctly on all 3 chassis');
    expect(healthy.report.pairs).toEqual({ verified: 12, missing: 0, idle: 0, notChecked: 0 });

    await loseFlows(lab, 'hv3', /tp_dst=5432/);
    const { report, collection } = await checker.check();
    expect(statusOf(report)).toEqual(['consistent', 'consistent', 'inconsistent']);
    expect(report.hypothesis[0]).toMatchObject({ kind: 'contract', id: await aclWith(lab, '5432'), noun: 'ACL' });
    expect(report.switches[2]!.examples![0]!.text).toMatch(/^10.0.0.11 to db\d, tcp\/5432$/);
    expect(causesOf(report)).toEqual(['flows-altered hv3']);
    const { title } = traceText(await answerTrace(collection, { from: 'app', to: '10.0.0.15', traffic: '5432' }));
    expect(title).toBe('app1 to db2, tcp/5432: blocked, against the policy');
    expect(files()).toEqual(before);
    expect((await capacity(collection)).switches.flatMap(({ savings }) => (savings ? 'advised' : []))).toEqual([]);
    await expect(checker.check({ onlySwitch: 'hv9' })).rejects.toThrow('There is no chassis "hv9"');
  });

  test('sees lost flows for established connections, for replies, and in the tables around the ACLs', async () => {
    const lab = await startLab(threeTierCloud());
    await loseFlows(lab, 'hv1', /priority=65532,ct_state=-new\+est-rel\+rpl/);
    await loseFlows(lab, 'hv2', /reg0=0x100\/0x100.*tp_dst=80/);
    await lab.ofctl('hv3', 'del-flows', 'table=9');
    const { report, collection } = await (await checkerOn(lab)).check();
    expect(report.switches.map(({ examples }) => examples![0]!.text)).toEqual([
      expect.stringMatching(/^web\d to any.*\(replies/),
      expect.stringMatching(/app\d, tcp\/80 \(once established\)/),
      expect.stringMatching(/^db\d to any/),
    ]);
    expect(await answerTrace(collection, { from: 'web1', to: 'app1', traffic: '80' })).toMatchObject({
      intended: 'permit',
      switches: [
        { id: 'hv1', replyBlocked: true },
        { id: 'hv2', actual: 'deny', rule: expect.stringContaining('once the connection is established') },
      ],
    });
  });

  test('finds an extra permit, holds it to requirements, hands it to another worker, and has it removed', async () => {
    const lab = await startLab(threeTierCloud());
    const permit = (await lab.ofctl('hv3', 'dump-flows', '--no-stats')).match(/table=(\d+).*conj_id.*tp_dst=700 (.*)/)!;
    await lab.ofctl('hv3', 'add-flow', `table=${permit[1]},priority=3000,tcp,nw_src=10.0.0.10,tp_dst=23,${permit[2]}`);
    const requirements = [
      { name: 'apart', from: 'web', to: 'db', must: 'not-reach' },
      { name: 'sql', from: '*', to: 'db1', traffic: ['tcp/700', 'tcp/23'], must: 'reach-only' },
      { name: 'office', from: 'office', to: 'web*', traffic: 'tcp/443', must: 'reach' },
      { name: 'outside', from: '203.0.113.9', to: 'web', must: 'not-reach' },
      { name: 'typo', from: 'wbe', to: 'db', must: 'not-reach' },
    ];
    const checker = await checkerOn(lab, {}, join(scratchFolder({ 'r.yaml': { format: 1, requirements } }), 'r.yaml'));
    const { report, results } = await checker.check();
    expect(report.hypothesis).toMatchObject([{ kind: 'switch', id: 'hv3', extra: 2 }]);
    expect(report.findings.find(({ to }) => to === 'db1')).toMatchObject({
      from: '10.0.0.10',
      traffic: 'tcp/23',
      priority: 2000,
    });
    expect(report.requirements!.map(({ status }) => status)).toEqual(['broken', 'broken', 'kept', 'kept', 'error']);
    expect(
      report.violations!.map(({ from, to, traffic, switch: id }) => [from, to, traffic, id].join(' ').trim()),
    ).toEqual(['web1 db1 tcp/23 hv3', 'web1 db2 tcp/23 hv3', 'app1 db1 tcp/5432', 'app2 db1 tcp/5432']);

    const elsewhere = await (await checkerOn(lab)).fabric.collect();
    const stored = JSON.parse(JSON.stringify(packResult(results[2]!)));
    const concluded = await (await checkerOn(lab, { settleTime: '0s' })).conclude(
      { collection: elsewhere, results: [unpackResult(stored, elsewhere.policy.rules.matches)] },
      { onlySwitch: 'hv3' },
    );
    expect(concluded.report.switches[0]!.digest).toBe(report.switches[2]!.digest);

    await (await openRepairService(checker)).repair(EXTRA_RULES);
    expect((await checker.check()).report.verdict).toBe('consistent');
  });

  test('tells why a chassis or all of them miss a change, and plans no reinstall that cannot work', async () => {
    const lab = await startLab(threeTierCloud());
    const checker = await checkerOn(lab);
    const moment = async () => {
      const check = await checker.check();
      return { check, report: check.report, outline: outlinePolicy(check.collection.policy) };
    };
    const before = await moment();
    await lab.appctl('hv3', 'ovn-controller', 'debug/pause');
    const [id] = await addAcls(lab, [SSH]);
    const paused = await moment();
    expect(paused.report.hypothesis).toMatchObject([{ id, causes: ['agent-stale'] }]);
    expect(diff(before, paused, []).policy).toMatchObject([
      { id, action: 'create', gained: expect.arrayContaining([`match ${SSH.match}`]) },
    ]);
    expect(await propose(checker, paused.check, { action: 'reinstall', scope: {} })).toMatchObject({
      steps: [],
      blockers: [{ switch: 'hv3' }],
    });

    await lab.killDaemon('hv3', 'ovn-controller');
    expect(causesOf(await reportOn(lab))).toEqual(['agent-crash hv3']);
    await lab.startDaemon('hv3', 'ovn-controller');
    await lab.sync();
    await lab.appctl(CENTRAL, 'ovn-northd', 'pause');
    await lab.nbctl(['remove', 'Port_Group', 'db', 'acls', id!], ['lsp-add', 'net', 'late']);
    const stalled = await reportOn(lab);
    expect(stalled.hypothesis).toMatchObject([{ id: id!.slice(0, 8), extra: 2, causes: ['controller-degraded'] }]);
    expect(stalled.notChecked).toMatchObject([{ subject: 'Port late' }]);
  });

  test('never calls a chassis healthy that it could not read', async () => {
    const lab = await startLab(threeTierCloud());
    await lab.killDaemon('hv1', 'ovs-vswitchd');
    await lab.appctl('hv2', 'ovn-controller', 'exit');
    await lab.sbctl(['wait-until', 'Port_Binding', 'app1', 'chassis=[]']);
    const report = await vi.waitUntil(async () => {
      const found = await reportOn(lab);
      return found.switches[1]!.status === 'not-checked' && found;
    }, 30_000);
    expect([report.verdict, ...causesOf(report).sort()]).toEqual([
      'incomplete',
      'agent-crash hv2',
      'switch-unresponsive hv1',
    ]);
    const unnamed = await reportOn(lab, { chassis: { hv33: lab.bridge('hv3') } });
    expect(unnamed.switches.map(({ reason }) => reason)).toEqual([
      'no bridge or dump of flows is given for it',
      'no bridge or dump of flows is given for it',
      expect.stringMatching(/^the southbound database has no such chassis; it has hv[13] and hv[13]$/),
    ]);
    expect(unnamed.rootCauses).toEqual([]);
    await expect(reportOn(lab, { northbound: lab.southbound })).rejects.toThrow('serves another database');
  });

  test('leaves only its own packets not checked for what it cannot model', async () => {
    const lab = await startLab(threeTierCloud());
    await addAcls(lab, [allowing('db', 'to-lport', 'tcp.dst == 9000 && tcp.flags == 2')]);
    await lab.sync();
    const report = await reportOn(lab);
    expect(statusOf(report)).toEqual(['consistent', 'consistent', 'not-checked']);
    expect(report.switches[2]!.reason).toContain('does not model tcp.flags');
    await loseFlows(lab, 'hv3', /tp_dst=700/);
    expect((await reportOn(lab)).switches[2]).toMatchObject({ status: 'inconsistent', missing: 2 });
  });

  test('finds that OVN drops a test of ip.dscp, as ofproto/trace shows', async () => {
    const cloud = threeTierCloud();
    cloud.acls.push(allowing('db', 'to-lport', 'udp && ip.dscp == 46'));
    const lab = await startLab(cloud);
    const tracer = await SwitchTracer.open(lab);
    onTestFinished(() => tracer.close());
    const [other, , port] = cloud.ports;
    const header = 'udp,nw_src=10.0.0.10,nw_dst=10.0.0.12,nw_ttl=64,nw_tos=0,udp_src=40000,udp_dst=80';
    const passes = await tracer.passes({ port, other, direction: 'to-lport', state: 'new', header });
    expect((await reportOn(lab)).verdict).toBe(passes ? 'inconsistent' : 'consistent');
  });

  test('raises no alarm while ports and ACLs churn', async () => {
    const lab = await startLab(threeTierCloud());
    const random = new Random(1);
    let isChurning = true;
    const churn = (async () => {
      let round = 0;
      for (; isChurning; round++) {
        const [port, group, chassis] = [`vm${round}`, random.pick(['web', 'app', 'db']), random.pick(lab.chassis)];
        const id = (
          await lab.nbctl(
            [
              '--id=@p',
              'create',
              'Logical_Switch_Port',
              `name=${port}`,
              `addresses="fa:16:3e:09:00:${(round % 90) + 10} 10.9.${round >> 8}.${round & 255}"`,
            ],
            ['add', 'Logical_Switch', 'net', 'ports', '@p'],
          )
        ).trim();
        await lab.nbctl(...[group, DROP_GROUP].map((name) => ['add', 'Port_Group', name, 'ports', id]));
        await lab.plug(chassis, [port]);
        const [acl] = await addAcls(lab, [
          allowing(group, 'to-lport', `ip4 && ip4.src == $app_ip4 && tcp && tcp.dst == ${2000 + round}`),
        ]);
        if (random.chance(0.7)) await lab.nbctl(['remove', 'Port_Group', group, 'acls', acl!]);
        if (round >= 3)
          await Promise.all([
            lab.nbctl(['lsp-del', `vm${round - 3}`]),
            ...lab.chassis.map((name) => lab.vsctl(name, ['--if-exists', 'del-port', `vm${round - 3}`])),
          ]);
      }
      return round;
    })();
    const checker = await checkerOn(lab, { settleTime: '1s' });
    const verdicts: string[] = [];
    try {
      for (let check = 0; check < 6 * Number(process.env.SCOUT_TEST_ROUNDS ?? 1); check++)
        verdicts.push((await checker.check()).report.verdict);
    } finally {
      isChurning = false;
    }
    expect(await churn).toBeGreaterThan(5);
    expect(verdicts).not.toContain('inconsistent');
    await lab.sync();
    expect((await checker.check()).report.verdict).toBe('consistent');
  });
});
