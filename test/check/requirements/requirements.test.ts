import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openChecker } from '../../../src/check/open-fabric.js';
import { describeViolation } from '../../../src/check/requirements/violation-text.js';
import { diagnoseFabric } from '../../../src/service/doctor.js';
import { parseSettings } from '../../../src/settings/settings.js';
import { bothWays, IMPLICIT, session } from '../../fabrics/aci/leaf-builders.js';
import * as aci from '../../fabrics/aci/policy-builders.js';
import { DB, OPS, SHOP, SHOP_ROWS } from '../../fabrics/aci/shop.js';
import { exampleFabric } from '../../support/bot.js';
import { scratchFolder } from '../../support/files.js';
import { scout } from '../../support/processes.js';
import { predictOn, requirementsOf } from '../predict/predicting.js';

const fileOf = (...requirements: object[]) =>
  join(
    scratchFolder({ 'r.yaml': { format: 1, requirements: requirements.map((it, at) => ({ name: `r${at}`, ...it })) } }),
    'r.yaml',
  );

async function hold(folder: string, ...requirements: object[]) {
  const surroundings = { settings: { baseFolder: folder, recent: 0 }, env: {}, requirements: fileOf(...requirements) };
  const { report } = await (await openChecker({ type: 'snapshot', path: folder }, undefined, surroundings)).check();
  return {
    ...report,
    said: report.violations!.map(describeViolation),
    statuses: report.requirements!.map(({ status }) => status),
  };
}

const NO_WEB_TO_DB = { from: 'Web', to: 'DB', must: 'not-reach' };
const STALE = { priority: 100, scope: 101, src: 10, dst: 12, protocol: 'tcp', dstPort: 22, action: 'permit' };

describe('the policy', () => {
  it.each([
    [NO_WEB_TO_DB, []],
    [{ from: 'DB', to: 'App', must: 'not-reach' }, []],
    [{ from: 'App', to: 'DB', must: 'not-reach', traffic: 'ssh' }, []],
    [
      { from: 'app', to: 'D*', must: 'not-reach', traffic: 'tcp/600-800' },
      ['App reaches DB on tcp/700: contract App-DB permits it'],
    ],
    [{ from: 'Web', to: 'App', must: 'reach' }, []],
    [{ from: 'App', to: 'DB', must: 'reach', traffic: [80, 'tcp/700'] }, []],
    [{ from: 'App', to: 'Web', must: 'reach' }, ['App cannot reach Web: no contract permits it']],
    [
      { from: 'App', to: 'DB', must: 'reach', traffic: 'tcp/699-701' },
      ['App cannot reach DB on tcp/699 and tcp/701: no contract permits it'],
    ],
    [{ from: '*', to: 'DB', must: 'reach-only', traffic: ['tcp/80', 'tcp/700', 'ping'] }, []],
    [
      { from: '*', to: ['App', 'DB'], must: 'reach-only', traffic: 80 },
      ['App reaches DB on tcp/700: contract App-DB permits it'],
    ],
  ])('is held to %j', async (requirement, said) => {
    expect(await hold(exampleFabric().folder, requirement)).toMatchObject({ verdict: 'consistent', said });
  });
});

describe("a switch's rules", () => {
  it('break a requirement by a stale rule, which is named with a packet', async () => {
    const fabric = exampleFabric();
    fabric.addRule('S3', STALE);
    const { said, violations } = await hold(fabric.folder, NO_WEB_TO_DB, { ...NO_WEB_TO_DB, traffic: 'https' });
    expect(said).toEqual([
      expect.stringMatching(/^Web reaches DB on tcp\/22: a stale rule on S3 permits it \(.*tcp\/22/),
    ]);
    expect(violations).toMatchObject([
      { switch: 'S3', packet: { scope: 101, src: 10, dst: 12, protocol: 6, dstPort: 22 } },
    ]);
  });

  it('do not break it by a stale rule that a deny overrides', async () => {
    const fabric = exampleFabric();
    for (const rule of [STALE, { ...STALE, priority: 200, action: 'deny' }]) fabric.addRule('S3', rule);
    expect((await hold(fabric.folder, NO_WEB_TO_DB)).statuses).toEqual(['kept']);
  });

  it.each([/"dstPort":700/, /"srcPort":700/])('break a requirement to reach by lacking %s', async (pattern) => {
    const fabric = exampleFabric();
    fabric.dropRules('S3', pattern);
    const reach = (traffic?: number) => ({ from: 'App', to: 'DB', must: 'reach', traffic });
    const { said, statuses } = await hold(fabric.folder, reach(700), reach(80), reach());
    expect([said, statuses]).toEqual([
      ['App cannot reach DB on tcp/700: a rule of contract App-DB is missing on S3'],
      ['broken', 'kept', 'kept'],
    ]);
  });

  it('leave a requirement not checked while one of its switches cannot be read', async () => {
    const fabric = exampleFabric();
    fabric.makeUnreadable('S3');
    const { statuses } = await hold(fabric.folder, NO_WEB_TO_DB, { from: 'Web', to: 'App', must: 'reach' });
    expect(statuses).toEqual(['not-checked', 'kept']);
  });

  it('are held to it on ACI too', async () => {
    const requirements = [
      { from: 'ops', to: 'db', must: 'not-reach' },
      { from: 'web', to: 'db', must: 'reach', traffic: 5432 },
    ];
    const on = (rows) => hold(scratchFolder({ 'policy.json': SHOP, '101.txt': session(101, rows) }), ...requirements);
    expect((await on(SHOP_ROWS)).statuses).toEqual(['kept', 'kept']);
    expect((await on([...IMPLICIT, ...bothWays(OPS, DB, 5432)])).said).toEqual([
      expect.stringMatching(
        /^shop\/app\/ops reaches shop\/app\/db on tcp\/5432: a stale rule on leaf 101 .*rule \d+\)$/,
      ),
      'shop/app/web cannot reach shop/app/db on tcp/5432: a rule of contract shop/sql is missing on leaf 101',
    ]);
  });
});

describe('a change', () => {
  const REACH = { name: 'up', from: 'web', to: 'db', traffic: 5432, must: 'reach' };
  const at = (className: string, path: string, attributes = {}, ...children: object[]) =>
    aci.mo(className, { dn: `uni/tn-shop/${path}`, ...attributes }, ...children);

  it.each([
    [
      at('fvAEPg', 'ap-app/epg-db', { status: 'deleted' }),
      'the change deletes shop/app/db, or leaves it without a VRF',
    ],
    [at('fvAEPg', 'ap-app/epg-db', { shutdown: 'yes' }), 'shop/app/db is shut down'],
    [
      at('vzBrCP', 'brc-sql', {}, aci.subject('no', aci.uses('sql', { action: 'deny' }))),
      'contract shop/sql denies it',
    ],
    [at('vzSubj', 'brc-sql/subj-main', { revFltPorts: 'no' }), 'no contract permits the replies'],
  ])('that breaks a requirement is unsafe, and says why: %#', async (change, cause) => {
    expect(await predictOn(SHOP, change, [REACH])).toMatchObject({
      verdict: 'unsafe',
      violations: [{ requirement: 'up', traffic: ['tcp/5432'], cause }],
    });
  });

  it('is told apart from what was broken before it', async () => {
    const requirements = ['web', 'ops'].map((from) => ({ name: from, from, to: 'db', must: 'not-reach' }));
    const { violations } = await predictOn(SHOP, at('fvAEPg', 'ap-app/epg-ops', {}, aci.consumes('sql')), requirements);
    expect(violations.map(({ already }) => already)).toEqual([true, undefined]);
  });

  it('may bring the EPG that a requirement names, but somebody must', async () => {
    const create = at('fvAEPg', 'ap-app/epg-new', {}, aci.mo('fvRsBd', { tnFvBDName: 'prod' }), aci.consumes('sql'));
    expect((await predictOn(SHOP, create, [{ ...REACH, from: 'new' }])).verdict).toBe('safe');
    await expect(predictOn(SHOP, create, [{ ...REACH, from: 'wbe' }])).rejects.toThrow(
      'Requirement "up": There is no EPG "wbe". Did you mean',
    );
  });
});

describe('a file of requirements', () => {
  it.each([
    [{ must: 'never' }, 'requirements[0].must'],
    [{ trafic: 80 }, 'unknown field "trafic"'],
    [{ traffic: 'htps' }, 'Did you mean https?'],
    [{ must: 'reach-only' }, 'reach-only needs the traffic'],
    [{ to: undefined }, 'requirements[0].to'],
  ])('is refused for %j', async (mistake, reason) => {
    await expect(requirementsOf([{ name: 'r', ...NO_WEB_TO_DB, ...mistake }])).rejects.toThrow(reason);
  });
});

describe('scout check', () => {
  it('exits 1 for a broken requirement, with the verdict unchanged, and 2 for one that matches no EPG', async () => {
    const { folder } = exampleFabric();
    const check = (requirement: object) => scout(['check', folder, '--requirements', fileOf(requirement), '--json']);
    const { status, stdout } = await check({ from: 'App', to: 'DB', must: 'not-reach' });
    expect([status, JSON.parse(stdout)]).toMatchObject([
      1,
      { verdict: 'consistent', violations: [{ traffic: ['tcp/80', 'tcp/700'] }] },
    ]);
    expect(await check({ ...NO_WEB_TO_DB, from: 'shop/*' })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('No EPG matches "shop/*"'),
    });
  });

  it("takes a fabric's setting, relative to the settings file", async () => {
    const fabrics = { dc1: { source: exampleFabric().source, requirements: 'r.yaml' } };
    const folder = scratchFolder({
      'scout.yaml': { fabrics },
      'r.yaml': { format: 1, requirements: [{ name: 'r', ...NO_WEB_TO_DB }] },
    });
    const answer = await scout(['check', 'dc1', '--config', join(folder, 'scout.yaml')]);
    expect(answer).toMatchObject({ status: 0, stdout: expect.stringContaining('1 requirement kept') });
  });
});

it('doctor finds a requirement that matches no EPG', async () => {
  const dc1 = { source: exampleFabric().source, requirements: fileOf({ ...NO_WEB_TO_DB, to: 'Vault' }) };
  const remarks = await diagnoseFabric('dc1', parseSettings({ fabrics: { dc1 } }, '.'), {});
  expect(remarks.at(-1)).toMatchObject({ ok: false, detail: expect.stringContaining('There is no EPG "Vault"') });
});
