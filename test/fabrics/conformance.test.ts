// What every kind of fabric must do. Each case has a client that may reach a server on tcp/700, and not on tcp/22.
import { describe, expect, onTestFinished, test } from 'vitest';
import { openChecker } from '../../src/check/open-fabric.js';
import { answerTrace } from '../../src/check/questions/answer-trace.js';
import { explainDeployed } from '../../src/check/questions/explain.js';
import { traceDiffers } from '../../src/check/questions/trace.js';
import { FABRIC_KINDS } from '../../src/fabrics/kinds.js';
import { checkFolder } from '../../src/index.js';
import { threeTierCloud } from '../../src/simulation/ovn/three-tier.js';
import { accessTo, startApic } from '../support/apic.js';
import { scratchFolder } from '../support/files.js';
import { hasOvn, loseFlows, startLab } from '../support/ovn.js';
import { startOvs, vswitchd } from '../support/ovs.js';
import { openRepairService } from '../support/repair-service.js';
import { flowsOf, SWITCH_IDS, threeTierFiles, threeTierPolicy } from '../support/three-tier.js';

const THREE_TIER = { from: 'App', to: 'DB', lostOn: 'S2' };
const folderCase = (type) => async (isBroken) => ({
  ...THREE_TIER,
  source: { type, path: scratchFolder(threeTierFiles(isBroken ? ['S2'] : [])) },
});

/** With `isBroken`, the switch `lostOn` lacks the rules of port 700. False where a program is not installed. */
const CASES = {
  snapshot: folderCase('snapshot'),
  simulated: folderCase('simulated'),
  aci: async (isBroken) => {
    const apic = await startApic();
    if (isBroken) apic.fabric.loseRules('102', 700, { cure: 'post' });
    const { block, folder, env } = await accessTo(apic);
    return { from: 'app', to: 'db', lostOn: '102', source: block, folder, env };
  },
  ovn:
    hasOvn &&
    (async (isBroken) => {
      const lab = await startLab(threeTierCloud());
      if (isBroken) await loseFlows(lab, 'hv3', /tp_dst=700/);
      return { from: 'app1', to: 'db1', lostOn: 'hv3', source: lab.source({ settleTime: '10ms' }) };
    }),
  ovs:
    Boolean(vswitchd) &&
    (async (isBroken) => {
      const ovs = await startOvs();
      onTestFinished(() => ovs.stop());
      const kept = (id) => flowsOf(id).filter((flow) => !(isBroken && id === 'S2' && flow.includes('=700')));
      const switches = Object.fromEntries(SWITCH_IDS.map((id) => [id, ovs.addBridge(kept(id)).target]));
      const folder = scratchFolder({ 'policy.json': threeTierPolicy() });
      return { ...THREE_TIER, source: { type: 'ovs', policy: 'policy.json', switches }, folder, env: ovs.env };
    }),
};

describe.each(FABRIC_KINDS)('a fabric of type $type', (kind) => {
  const testIfInstalled = test.skipIf(CASES[kind.type] === false);

  async function open(isBroken) {
    const { source, folder = '.', env = {}, ...names } = await CASES[kind.type](isBroken);
    const requirement = { name: 'up', from: names.from, to: names.to, traffic: 'tcp/700', must: 'reach' };
    const checker = await openChecker(kind.settings.parse(source), 'dc1', {
      settings: { baseFolder: folder, recent: 86_400_000 },
      env,
      requirements: `${scratchFolder({ 'r.yaml': { format: 1, requirements: [requirement] } })}/r.yaml`,
    });
    onTestFinished(() => checker.fabric.close?.());
    const trace = async (traffic) => answerTrace(await checker.fabric.collect(), { ...names, traffic });
    return { checker, source, trace, ...names };
  }

  testIfInstalled('earns "consistent", and answers questions', async () => {
    const { checker, source, trace, to } = await open(false);
    const { report, collection } = await checker.check();
    expect(report).toMatchObject({ fabric: 'dc1', verdict: 'consistent', hypothesis: [], rootCauses: [] });
    expect(report.requirements).toMatchObject([{ status: 'kept' }]);
    expect(report.pairs!.verified).toBeGreaterThan(0);
    expect((await checker.fabric.collect()).policyVersion).toBe(collection.policyVersion);

    const traces = [await trace('tcp/700'), await trace('tcp/22')];
    expect(traces).toMatchObject([{ intended: 'permit' }, { intended: 'deny' }]);
    expect(traces.filter(traceDiffers)).toEqual([]);
    expect((await explainDeployed(collection, to)).rules).toBeGreaterThan(0);
    expect(((await checker.fabric.diagnose?.()) ?? []).filter(({ ok }) => !ok)).toEqual([]);
    expect(kind.settings.safeParse({ ...source, misspelt: 1 }).success).toBe(false);
  });

  testIfInstalled('finds lost rules, finds the same in what it saves, and repairs what it says it can', async () => {
    const { checker, trace, lostOn } = await open(true);
    const { report } = await checker.check();
    expect(report.switches.filter(({ status }) => status !== 'consistent')).toMatchObject([{ id: lostOn, extra: 0 }]);
    expect(report.switches.flatMap(({ examples }) => examples)[0]).toMatchObject({
      type: 'blocked',
      packet: { dstPort: 700 },
    });
    expect(report.hypothesis[0]!.switches).toEqual([lostOn]);
    expect(report.violations).toMatchObject([{ requirement: 'up', switch: lostOn }]);
    expect(traceDiffers(await trace('tcp/700'))).toBe(true);

    const folder = scratchFolder();
    await checker.fabric.save(folder);
    const findingsOf = ({ verdict, summary, findings, pairs }) => ({ verdict, summary, findings, pairs });
    expect(findingsOf(await checkFolder(folder))).toEqual(findingsOf(report));

    const { repairer } = checker.fabric;
    expect([repairer && 'reinstall', repairer?.planRemoval && 'removal'].filter(Boolean)).toEqual(kind.repairs);
    if (!repairer) return;
    await (await openRepairService(checker)).repair();
    expect((await checker.check()).report.verdict).toBe('consistent');
  });
});
