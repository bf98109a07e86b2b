import { describe, expect, it } from 'vitest';
import { mute } from '../../src/incidents/actions.js';
import { emptyFabricRecord } from '../../src/incidents/fabric-record.js';
import { type FabricView, recordCheck } from '../../src/incidents/record-check.js';
import { checkFolder, type Report } from '../../src/index.js';
import { objectKey } from '../../src/model/policy.js';
import { exampleFabric } from '../support/bot.js';

/** A fabric whose scheduled checks are recorded one minute apart. */
function watched(example: string) {
  const fabric = exampleFabric(example);
  const view: FabricView = { fabric: 'dc1', record: emptyFabricRecord() };
  let now = 0;
  const record = (report: Report, startedAt = now, id = `check-${now}`) =>
    recordCheck(
      view,
      { id, startedAt, elapsedMs: 1, outlineId: 'o', report },
      { trigger: 'schedule', channels: ['C1'] },
      now,
    );
  const check = async (adjust = (_: Report) => {}) => {
    now += 60_000;
    const report = await checkFolder(fabric.folder);
    adjust(report);
    record(report);
    return report;
  };
  const announced = () => view.incident!.events.filter(({ announce }) => announce).map(({ lines }) => lines[0]);
  return { fabric, view, check, record, announced };
}

function withGap(subject: string) {
  return ({ switches: [, s2] }: Report) =>
    Object.assign(
      s2!,
      { partial: true, notChecked: [{ subject, reason: 'a service graph' }] },
      s2!.digest ? {} : { status: 'not-checked', reason: 'in part' },
    );
}

describe('an incident', () => {
  it('announces more missing rules, and only notes fewer', async () => {
    const { fabric, view, check, announced } = watched('three-tier');
    fabric.dropRules('S3', /700/);
    await check();
    fabric.dropRules('S2', /700/);
    await check();
    fabric.become('three-tier');
    fabric.dropRules('S3', /700/);
    await check();
    expect(announced()).toEqual(['Worse: Filter port700 explains 4 rules, up from 2']);
    expect(view.incident!.events.at(-1)).toMatchObject({
      kind: 'changed',
      lines: [expect.stringContaining('2 rules missing')],
    });
  });

  it('announces an exposure that takes the place of many missing rules', async () => {
    const { fabric, check, announced } = watched('three-tier');
    fabric.dropRules('S2', /permit/);
    await check();
    fabric.become('three-tier');
    fabric.addRule('S2', { priority: 100, action: 'permit' });
    await check();
    expect(announced()).toEqual([expect.stringContaining('1 extra rule')]);
  });

  it('is resolved in spite of a gap that was there all along, but not behind a new one', async () => {
    const { fabric, view, check } = watched('missing-rule');
    await check(withGap('A and B'));
    fabric.become('three-tier');
    await check(withGap('Web and App'));
    expect(view.incident!.ended).toBeUndefined();
    await check(withGap('A and B'));
    expect(view.incident!.ended).toBeDefined();
  });

  it('is not changed by a check that began before the last, or that is recorded twice', async () => {
    const { fabric, view, check, record } = watched('three-tier');
    const healthy = await check();
    fabric.become('missing-rule');
    const broken = await check();
    const before = structuredClone([view.incident, view.record.history]);
    record(healthy, 90_000, 'slow');
    record(broken);
    expect([view.incident, view.record.history]).toEqual(before);
  });

  it('says nothing of a muted suspect, and speaks up when the mute runs out', async () => {
    const { fabric, view, check, announced } = watched('three-tier');
    fabric.dropRules('S3', /700/);
    const [suspect] = (await check()).hypothesis;
    mute(view, [{ key: objectKey(suspect!), label: 'it', user: 'U1', reason: 'known', until: 150_000 }], 60_000);
    fabric.dropRules('S2', /700/);
    await check();
    expect(announced()).toEqual([expect.stringContaining('Muted it')]);
    await check();
    expect(announced().at(-1)).toContain('Worse');
  });
});

describe('a schedule', () => {
  it('says once that a switch cannot be read, and again after it has been back', async () => {
    const { fabric, view, check } = watched('three-tier');
    for (const readable of [false, false, true, false]) {
      if (readable) fabric.become('three-tier');
      else if (view.record.unreadSwitches.length === 0) fabric.makeUnreadable('S3');
      await check();
    }
    expect(view.record.notices).toHaveLength(2);
    expect(view.record.history.map(({ verdict, times }) => [verdict, times])).toEqual([
      ['incomplete', 1],
      ['consistent', 1],
      ['incomplete', 2],
    ]);
  });
});
