import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { openChecker } from '../../src/check/open-fabric.js';
import { ScoutError } from '../../src/model/errors.js';
import { approve, cancel, confirm } from '../../src/repair/approvals.js';
import { causeReminder, planTitle } from '../../src/repair/wording.js';
import { scratchFolder } from '../support/files.js';
import { EXTRA_RULES, openRepairService } from '../support/repair-service.js';
import { threeTierFiles, threeTierPolicy } from '../support/three-tier.js';

const HOUR_MS = 3_600_000;
const fault = (fields: object) => ({
  'faults.jsonl': JSON.stringify({ raisedAt: Date.now() - HOUR_MS, severity: 'major', message: '', ...fields }),
});

/** The example with the rules of port 700 lost on S2 and S3. */
async function simulated(files = {}, setup = {}, type: 'simulated' | 'snapshot' = 'simulated') {
  const path = scratchFolder({ ...threeTierFiles(), ...files });
  const checker = await openChecker({ type, path }, 'dc1', {
    settings: { baseFolder: path, recent: 24 * HOUR_MS },
    env: {},
  });
  const repairer = checker.fabric.repairer!;
  const rulesOf = (id: string) => join(path, 'rules', `${id}.jsonl`);
  return {
    path,
    checker,
    rulesOf,
    write: repairer?.apply.bind(repairer),
    apply: repairer && vi.spyOn(repairer, 'apply'),
    addRule: (id: string, rule: object) => appendFileSync(rulesOf(id), `${JSON.stringify(rule)}\n`),
    ...(await openRepairService(checker, setup)),
  };
}

describe('a plan', () => {
  it('lists the exact writes switch by switch, makes none, and says that the cause remains', async () => {
    const { plan, apply } = await simulated();
    const made = await plan();
    expect(planTitle(made)).toBe('Reinstall 4 missing rules on S2 and S3');
    expect(made.steps.map(({ title }) => title)).toEqual(['Add 2 rules to S2', 'Add 2 rules to S3']);
    expect(made.steps[0]!.writes[0]).toContain('"src":11, "dst":12, "protocol":"tcp", "dstPort":700');
    expect(causeReminder(made)).toContain('does not remove the cause');
    expect(apply).not.toHaveBeenCalled();
  });

  it('keeps to one switch, or to one suspect', async () => {
    const { plan, checker } = await simulated({ 'rules/S1.jsonl': '' });
    expect(planTitle(await plan({ action: 'reinstall', scope: { switch: 's3' } }))).toBe(
      'Reinstall 2 missing rules on S3',
    );
    expect((await checker.check()).report.summary.missing).toBe(6);
    const suspect = { kind: 'filter', id: 'port700' } as const;
    expect(planTitle(await plan({ action: 'reinstall', scope: { suspect } }))).toBe(
      'Reinstall 4 missing rules of Filter port700 on S2 and S3',
    );
  });

  it.each([
    ['a full TCAM', fault({ switch: 'S2', code: 'F3545' }), /TCAM full on S2.*Free TCAM/],
    ['an unresponsive switch', fault({ switch: 'S2', code: 'F1543' }), /unresponsive on S2.*Restore/],
    [
      'too little room',
      { 'policy.json': { ...threeTierPolicy(), switches: [{ id: 'S1' }, { id: 'S2', capacity: 5 }, { id: 'S3' }] } },
      /room for 1 more rule, and needs 2/,
    ],
    ['a shadowing deny', { 'rules/S2.jsonl': '{"priority":900,"action":"deny"}' }, /adding again is no fix/],
  ])('leaves out the switch with %s, says what to do first, and ends as partly fixed', async (_name, files, advice) => {
    const { plan, outcome } = await (await simulated(files)).repair();
    expect(plan.steps.map(({ switches }) => switches)).toEqual([['S3']]);
    expect(plan.blockers.map(({ reason, mend }) => `${reason} ${mend}`)).toEqual([expect.stringMatching(advice)]);
    expect(outcome).toMatchObject({
      result: 'partly-fixed',
      check: { remaining: [expect.stringMatching(/^S2: \d rules still missing$/)] },
    });
  });

  it('has no steps while the controller is degraded, and cannot be confirmed', async () => {
    const { plan, confirmed } = await simulated(fault({ code: 'F0321' }));
    const made = await plan();
    expect(made).toMatchObject({ steps: [], blockers: [{ reason: 'Controller degraded (F0321).' }] });
    await expect(confirmed(made)).rejects.toThrow('nothing to write');
  });

  it('is not held up by a fault that has cleared', async () => {
    const { plan } = await simulated(fault({ switch: 'S2', code: 'F3545', clearedAt: Date.now() - 1000 }));
    expect((await plan()).blockers).toEqual([]);
  });

  it.each([
    ['another object', { kind: 'epg', id: 'Web' }, 0],
    ['the suspect', { kind: 'filter', id: 'port700' }, 1],
  ])('heeds a fault about %s accordingly', async (_, object, blockers) => {
    const { plan } = await simulated(fault({ switch: 'S2', code: 'F0467', object }));
    expect((await plan()).blockers).toHaveLength(blockers);
  });

  it('names a switch that cannot be read', async () => {
    const { plan, rulesOf } = await simulated();
    rmSync(rulesOf('S3'));
    expect((await plan()).blockers).toMatchObject([
      { switch: 'S3', reason: expect.stringContaining('could not be read') },
    ]);
  });

  it.each([
    ['a snapshot', {}, 'snapshot', 'snapshot cannot be written to'],
    ['a fabric without allowReinstall', { rights: { allowReinstall: false } }, 'simulated', 'allowReinstall'],
  ] as const)('for %s shows its writes, and cannot be confirmed', async (_name, setup, type, reason) => {
    const { plan, confirmed } = await simulated({}, setup, type);
    const made = await plan();
    expect(made.steps).toHaveLength(2);
    await expect(confirmed(made)).rejects.toThrow(reason);
  });
});

describe('approval', () => {
  const fabric = { allowReinstall: true, secondApprover: true };
  const by = (user: string) => ({ user, fabric, now: Date.now() });

  it('takes a second person where the fabric asks for one', async () => {
    const { plan, confirmed, ledger, repairService, apply } = await simulated({}, { rights: fabric });
    const made = await confirmed(await plan());
    expect((await repairService.apply(made.id)).status).toBe('awaiting-approval');
    await expect(ledger.update(made, (run) => approve(made, run, by('U0ONCALL')))).rejects.toThrow('another operator');
    expect(apply).not.toHaveBeenCalled();
    await ledger.update(made, (run) => approve(made, run, by('U0SECOND')));
    expect((await repairService.apply(made.id)).outcome!.result).toBe('fixed');
  });

  it("cannot stand in for the asker's own confirmation", async () => {
    const { plan, ledger } = await simulated({}, { rights: fabric });
    const made = await plan();
    await ledger.add(made);
    await expect(ledger.update(made, (run) => confirm(made, run, by('U0SECOND')))).rejects.toThrow('Only the person');
    await expect(ledger.update(made, (run) => approve(made, run, by('U0SECOND')))).rejects.toThrow('not waiting');
  });

  it('comes too late for a cancelled plan', async () => {
    const { plan, confirmed, ledger } = await simulated({}, { rights: fabric });
    const made = await confirmed(await plan());
    await ledger.update(made, (run) => cancel(made, run, by('U0SECOND')));
    await expect(ledger.update(made, (run) => approve(made, run, by('U0SECOND')))).rejects.toThrow('not waiting');
  });
});

describe('applying', () => {
  it('writes once, however often and however many at a time ask', async () => {
    const { plan, confirmed, repairService, apply, checker } = await simulated();
    const [first, rival] = [await confirmed(await plan()), await confirmed(await plan())];
    const runs = await Promise.all([first, first, rival, first].map(({ id }) => repairService.apply(id)));
    expect(runs.map(({ outcome }) => outcome!.result)).toEqual(['fixed', 'fixed', 'refused', 'fixed']);
    expect(apply).toHaveBeenCalledTimes(2);
    expect((await checker.check()).report.verdict).toBe('consistent');
  });

  it.each(['policy', 'rules', 'time', 'settings'])('refuses a plan once the %s moved on', async (what) => {
    let lateMs = 0;
    const rights = { allowReinstall: true, secondApprover: false };
    const { plan, confirmed, repairService, apply, path, addRule } = await simulated(
      {},
      { rights, now: () => Date.now() + lateMs },
    );
    const { id } = await confirmed(await plan());
    if (what === 'policy')
      writeFileSync(join(path, 'policy.json'), JSON.stringify({ ...threeTierPolicy(), description: 'new' }));
    if (what === 'rules') addRule('S3', { priority: 1, action: 'deny' });
    if (what === 'time') lateMs = HOUR_MS;
    if (what === 'settings') rights.allowReinstall = false;
    expect((await repairService.apply(id)).outcome!.result).toBe('refused');
    expect(apply).not.toHaveBeenCalled();
  });

  it('stops at the first surprise', async () => {
    const { repair, apply } = await simulated();
    apply.mockRejectedValueOnce(new ScoutError('refused', 'the TCAM of S2 is full'));
    expect(await repair()).toMatchObject({
      journal: [{ state: 'failed' }, { state: 'waiting' }],
      outcome: { result: 'not-fixed', reason: expect.stringContaining('is full') },
      undoable: false,
    });
  });

  it('does not believe a write that was accepted and does not show', async () => {
    const { repair, apply } = await simulated();
    apply.mockResolvedValue(undefined);
    expect((await repair()).outcome).toMatchObject({
      result: 'not-fixed',
      reason: expect.stringContaining('does not show'),
    });
  });

  it('does not repeat a write whose answer was lost', async () => {
    const { repair, apply, write } = await simulated();
    apply.mockImplementationOnce((step) => write(step).then(() => Promise.reject(new Error('timed out'))));
    expect((await repair()).outcome!.result).toBe('fixed');
    expect(apply).toHaveBeenCalledTimes(2);
  });

  it('does not call rules fixed that the new check could not read', async () => {
    const { repair, apply, write, rulesOf } = await simulated();
    apply
      .mockImplementationOnce(write)
      .mockImplementationOnce((step) => write(step).finally(() => rmSync(rulesOf('S2'))));
    expect((await repair()).outcome).toMatchObject({
      result: 'partly-fixed',
      check: { remaining: ['S2: 2 rules could not be checked'] },
    });
  });

  it('never removes an extra rule on the side, but does when asked to', async () => {
    const { repair, addRule, checker } = await simulated();
    addRule('S2', { priority: 100, scope: 101, src: 10, dst: 12, action: 'permit' });
    await repair();
    expect((await checker.check()).report.summary).toMatchObject({ missing: 0, extra: 1 });
    expect((await repair(EXTRA_RULES)).outcome!.result).toBe('fixed');
    expect((await checker.check()).report.verdict).toBe('consistent');
  });

  it('leaves a trail, and no record that is kept for ever', async () => {
    const { repair, ledger, redis } = await simulated();
    await repair({ action: 'reinstall', scope: { switch: 'S2' } });
    const trail = (await ledger.audit.latest('dc1', 99, Date.now())).reverse();
    expect(trail.map(({ user, text }) => [user, text].filter(Boolean).join(': '))).toEqual([
      'U0ONCALL: Reinstall 2 missing rules on S2',
      'U0ONCALL: Confirmed',
      'Started',
      'Add 2 rules to S2: under way',
      'Add 2 rules to S2: done',
      'Fixed: both missing rules are back.',
    ]);
    for (const key of await redis.keys('*')) expect(await redis.pttl(key), key).toBeGreaterThan(24 * HOUR_MS);
  });
});

describe('afterwards', () => {
  it('an undo takes the writes back, once, and that is no relapse', async () => {
    const { repair, plan, checker } = await simulated();
    const undo = { action: 'undo', planId: (await repair()).plan.id } as const;
    expect((await repair(undo)).outcome!.result).toBe('undone');
    expect((await checker.check()).report.summary.missing).toBe(4);
    expect((await plan(undo)).steps).toEqual([]);
    expect((await plan()).warnings).toEqual([]);
  });

  it('the plan says that the cause is still there when the same rules vanish again, and only then', async () => {
    const { repair, plan, rulesOf } = await simulated();
    const broken = readFileSync(rulesOf('S3'));
    await repair();
    writeFileSync(rulesOf('S1'), '');
    expect((await plan()).warnings).toEqual([]);
    writeFileSync(rulesOf('S3'), broken);
    expect((await plan()).warnings).toEqual([expect.stringMatching(/cause is still there: rules on S3 that/)]);
  });
});

describe('a simulated switch', () => {
  it('refuses rules while a fault says that it is full', async () => {
    const { plan, write, path } = await simulated();
    const [step] = (await plan()).steps;
    writeFileSync(join(path, 'faults.jsonl'), fault({ switch: 'S2', code: 'F3545' })['faults.jsonl']);
    await expect(write(step!)).rejects.toThrow('TCAM full');
  });
});
