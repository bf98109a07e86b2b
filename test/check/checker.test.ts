import { describe, expect, it } from 'vitest';
import { Checker, type Fabric, openFolder } from '../../src/index.js';
import { exampleFabric } from '../support/bot.js';

/** A fabric with asynchronous deployment, on which `meanwhile` happens between the two readings. */
async function checkWhile(folder: string, meanwhile: () => void) {
  const { fabric } = await openFolder(folder);
  let readings = 0;
  const collect = () => {
    if (++readings === 2) meanwhile();
    return fabric.collect();
  };
  const live: Fabric = { collect, save: fabric.save, settleMs: 0 };
  return { ...(await new Checker(live, { signatures: [], recentMs: 0 }).check()).report, readings };
}

describe('where deployment is asynchronous', () => {
  it('a healthy fabric is read once', async () => {
    expect(await checkWhile(exampleFabric().folder, () => {})).toMatchObject({ verdict: 'consistent', readings: 1 });
  });

  it('rules that arrive a moment later are no incident', async () => {
    const fabric = exampleFabric('missing-rule');
    expect(await checkWhile(fabric.folder, () => fabric.become('three-tier'))).toMatchObject({
      verdict: 'consistent',
      readings: 2,
    });
  });

  it('what differed both times is reported, and what a new change lacks is not checked', async () => {
    const fabric = exampleFabric('missing-rule');
    const report = await checkWhile(fabric.folder, () =>
      fabric.editPolicy((policy) => {
        policy.filters.unshift({ id: 'ssh', entries: [{ protocol: 'tcp', dstPort: 22 }] });
        policy.contracts[1]!.filters.push('ssh');
      }),
    );
    expect(report.findings).toMatchObject([{ switch: 'S2', from: 'Web', to: 'App', traffic: 'tcp/80' }]);
    expect(report.switches).toMatchObject([
      { status: 'consistent' },
      { status: 'inconsistent', missing: 1, partial: true },
      {
        status: 'not-checked',
        missing: 0,
        examples: [],
        notChecked: [{ subject: '2 rules', reason: 'changed while the check ran' }],
      },
    ]);
  });

  it('a switch that stops answering is not checked, whatever it showed before', async () => {
    const fabric = exampleFabric('missing-rule');
    expect(await checkWhile(fabric.folder, () => fabric.makeUnreadable('S2'))).toMatchObject({
      verdict: 'incomplete',
      hypothesis: [],
    });
  });
});

describe('a report', () => {
  it('has the same digest for the same differing rules, also under another policy', async () => {
    const fabric = exampleFabric('missing-rule');
    const checker = await openFolder(fabric.folder);
    const digest = async () => (await checker.check()).report.switches[1]!.digest;
    const first = await digest();
    fabric.editPolicy((policy) => policy.contracts.reverse());
    expect(await digest()).toBe(first);

    fabric.become('three-tier');
    fabric.dropRules('S2', /"src":11,"dst":10/);
    expect(await digest()).toEqual(expect.not.stringMatching(first!));
  });

  it('keeps a small failure in its sample beside a huge one, and marks a rule that a deny overrides', async () => {
    const fabric = exampleFabric('many-missing-rules');
    fabric.addRule('S3', { priority: 200, src: 11, dstPort: 700, action: 'deny' });
    const { findings } = (await (await openFolder(fabric.folder)).check()).report;
    expect(findings).toHaveLength(1000);
    expect(findings.filter((finding) => finding.switch === 'S3')).toMatchObject([
      { traffic: 'tcp/700', shadowed: true },
    ]);
  });
});
