import { describe, expect, it } from 'vitest';
import { answerTrace } from '../../../../src/check/questions/answer-trace.js';
import { traceText } from '../../../../src/check/questions/trace-text.js';
import { check, collect, findingsOf, gapsOf } from '../checking.js';
import { redirectInfo } from '../graph-builders.js';
import type { Row } from '../leaf-builders.js';
import { app, consumes, epg, mo, on, provides, reply } from '../policy-builders.js';
import { checkLeaves, DB, folderOf, prod, shop, WEB } from '../shop.js';
import { asPermit, FIREWALL, FW, graphOf, guarded, inspected, LB, LB_INSIDE, oneArm, permit } from './firewall.js';

const withGroups = (policy: object, rows: Row[], ...groups: string[]) =>
  check({ ...folderOf(policy, { 101: rows }), 'redir.txt': redirectInfo(101, groups) });

describe('traffic that goes around a firewall', () => {
  it('is an exposure that names the firewall, with the hops in its suspect', async () => {
    const report = await checkLeaves(guarded(), { 101: oneArm().map(asPermit) });
    expect(report.switches[0]!.examples[0]).toMatchObject({
      type: 'exposed',
      text: expect.stringMatching(/^shop\/app\/(web|db) reaches shop\/app\/(db|web) without passing shop\/fw-1, tcp/),
    });
    expect(report.findings.every(({ effect }) => effect === 'exposed')).toBe(true);
    expect(report.hypothesis).toHaveLength(1);
    expect(report.hypothesis[0]!.paths![0]!.hops.map(({ from, to, missingOn }) => [from, to, ...missingOn])).toEqual([
      ['shop/app/web', 'shop/fw-1', '101'],
      ['shop/fw-1', 'shop/app/db'],
      ['shop/app/db', 'shop/fw-1', '101'],
      ['shop/fw-1', 'shop/app/web'],
    ]);
  });

  it('is blocked, not exposed, when the redirects are lost and nothing takes their place', async () => {
    const report = await checkLeaves(guarded(), { 101: oneArm().slice(2) });
    expect(report.summary).toMatchObject({ missing: 2, exposures: 0 });
  });

  it('is an exposure when a broader permit catches what a lost redirect leaves', async () => {
    const report = await checkLeaves(guarded(), { 101: [...oneArm().slice(1), permit(WEB, DB)] });
    expect(report.findings).toContainEqual(
      expect.objectContaining({ type: 'missing', effect: 'exposed', bypasses: 'shop/fw-1' }),
    );
  });
});

describe('a redirect group', () => {
  it("is verified by its destination's address", async () => {
    const report = await withGroups(guarded(), oneArm(), '1 10.9.0.1');
    expect([report.verdict, report.notes ?? []]).toEqual(['consistent', []]);
  });

  it('differs when it leads somewhere else', async () => {
    const report = await withGroups(guarded(), oneArm(), '1 10.66.0.1');
    expect(report.findings.map(({ type, target }) => `${type} ${target}`).sort()).toEqual([
      ...Array(2).fill('extra 10.66.0.1'),
      ...Array(2).fill('missing shop/fw-1'),
    ]);
  });

  it('is not checked when one device has two numbers, and no addresses were read', async () => {
    const rows = oneArm();
    const report = await checkLeaves(guarded(), { 101: rows.with(1, rows[1]!.replace('destgrp-1', 'destgrp-7')) });
    expect([report.verdict, findingsOf(report)]).toEqual(['incomplete', []]);
    expect(gapsOf(report).join()).toContain('show service redir info');
  });

  it.each([
    ['deny', 'aci-redirect-down-dropped', 'blocked'],
    ['permit', 'aci-redirect-down-uninspected', 'exposed'],
    [undefined, 'aci-redirect-down', 'blocked'],
  ] as const)('that is down, with the down action %s, has the cause %s', async (whenDown, signature, effect) => {
    const report = await withGroups(guarded({ devices: [{ ...FIREWALL, whenDown }] }), oneArm(), '1 10.9.0.1 disabled');
    expect(report.rootCauses.map((cause) => cause.signature)).toEqual([signature]);
    expect(new Set(report.findings.map((finding) => finding.effect))).toEqual(new Set([effect]));
  });
});

describe('a graph that twenty contracts share', () => {
  const places = [...Array(20).keys()];
  const contracts = places.map((place) => `c${place}`);
  const policyOf = (graph = {}, ...more: object[]) =>
    reply(
      shop(
        ...prod(),
        ...contracts.map((name) => inspected(name)),
        app(
          'app',
          ...places.flatMap((place) => [
            epg(`client${place}`, 20000 + place, 'prod', on(101), consumes(`c${place}`)),
            epg(`server${place}`, 21000 + place, 'prod', on(101), provides(`c${place}`)),
          ]),
          epg('web', WEB, 'prod', on(101), consumes('plain')),
          epg('db', DB, 'prod', on(101), provides('plain')),
        ),
        mo('vzBrCP', { name: 'plain' }, mo('vzSubj', { name: 's' }, mo('vzRsSubjFiltAtt', { tnVzFilterName: 'http' }))),
      ),
      ...graphOf({ contracts, ...graph }),
      ...more,
    );
  const plain = [permit(WEB, DB, 80), permit(DB, WEB, 81)];
  const rows = places.flatMap((place) => oneArm(20000 + place, 21000 + place));
  const suspectsOf = ({ hypothesis }) =>
    hypothesis.map((one) => [one, ...one.alternatives].map(({ name }) => name).sort());

  it.each([
    ['lost', []],
    ['turned into permits', rows.map(asPermit)],
    ['kept, except those of the device', rows.filter((row) => !row.startsWith(`${FW} `))],
    ['turned into permits, without those of the device', rows.filter((row) => !row.startsWith(`${FW} `)).map(asPermit)],
  ])('is the one suspect when their rules are %s', async (_, held) => {
    const report = await checkLeaves(policyOf(), { 101: [...plain, ...held] });
    expect(report.hypothesis).toMatchObject([{ type: expect.stringMatching(/graph|device/), pairs: 20 }]);
  });

  it.each([
    ['deny', 'aci-redirect-down-dropped'],
    ['permit', 'aci-redirect-down-uninspected'],
    [undefined, 'aci-redirect-down'],
  ] as const)('is the one suspect when its group is down, with the down action %s', async (whenDown, cause) => {
    const policy = policyOf({ devices: [{ ...FIREWALL, whenDown }] });
    const report = await withGroups(policy, [...plain, ...rows], '1 10.9.0.1 disabled');
    expect(report.hypothesis).toMatchObject([{ type: expect.stringMatching(/graph|device/), causes: [cause] }]);
  });

  it('has its fault as the cause when it failed to render', async () => {
    const dn = 'uni/tn-shop/GraphInst_C-[uni/tn-shop/brc-c0]-G-[uni/tn-shop/AbsGraph-inspect]-S-[uni/tn-shop/ctx-prod]';
    const fault = mo('faultInst', {
      dn: `${dn}/fault-F0758`,
      code: 'F0758',
      severity: 'major',
      lc: 'raised',
      created: '2026-02-28T23:00:00.000+00:00',
      descr: 'Service graph for tenant shop could not be instantiated',
    });
    const report = await checkLeaves(policyOf({ configSt: 'failed-to-apply' }, fault), { 101: plain });
    expect(suspectsOf(report)).toEqual([['shop/fw-1', 'shop/inspect']]);
    expect(report.rootCauses.map(({ signature }) => signature)).toEqual(['aci-graph-not-rendered']);
  });
});

describe('a trace through a graph', () => {
  const [there, back, toDb, toWeb] = oneArm() as [Row, Row, Row, Row];
  const spread = guarded({ devices: [{ ...FIREWALL, leaf: 103 }] }, 102);
  const tables = { 101: [there, back, toWeb], 102: [there, back, toDb], 103: [toDb, toWeb] };
  const traced = async (policy: object, rows: Record<number, Row[]>, traffic = '80', from = 'web', to = 'db') =>
    traceText(await answerTrace(await collect(folderOf(policy, rows)), { from, to, traffic }));
  const leavesOf = ({ parts }) =>
    parts
      .filter(({ heading }) => /^\d/.test(heading))
      .map(({ heading, lines }) => [heading, ...lines.map(({ text, tone }) => `${/\d{3}/.exec(text)} ${tone}`)]);

  it('gives the leaf and rule of each hop, there and back', async () => {
    const answer = await traced(spread, tables);
    expect(answer.title).toBe('shop/app/web to shop/app/db, tcp/80: allowed through shop/fw-1, as the policy intends');
    expect(leavesOf(answer)).toEqual([
      ['1. shop/app/web to shop/fw-1', '101 good', '102 good'],
      ['2. shop/fw-1 to shop/app/db', '102 good', '103 good'],
      ['3. Reply from shop/app/db to shop/fw-1', '101 good', '102 good'],
      ['4. Reply from shop/fw-1 to shop/app/web', '101 good', '103 good'],
    ]);
    expect(JSON.stringify(answer.parts)).toContain(
      'redirect shop/app/web to shop/app/db, tcp/80, through shop/fw-1 (rule',
    );
  });

  it.each(['80', ''])('says which leaf lets it go around, asked about "%s"', async (traffic) => {
    const answer = await traced(spread, { ...tables, 101: tables[101].map(asPermit) }, traffic);
    expect(answer.title).toContain('allowed without passing shop/fw-1, against the policy');
    expect(JSON.stringify(answer.parts)).toContain('101 lets it go around shop/fw-1');
  });

  it.each(['80', '70-90', ''])('is blocked by the loss of a later hop, asked about "%s"', async (traffic) => {
    const answer = await traced(spread, { ...tables, 102: [there, back] }, traffic);
    expect([answer.tone, answer.title]).toEqual(['bad', expect.stringContaining('blocked, against the policy')]);
  });

  it('has no hops for traffic that the contract does not cover', async () => {
    const answer = await traced(spread, tables, '22');
    expect([answer.title, leavesOf(answer)]).toEqual([expect.stringContaining('denied, as the policy intends'), []]);
  });

  it('follows traffic that is addressed to a load balancer, and sees a way around it', async () => {
    const policy = guarded({ devices: [{ name: 'lb-1', tags: [LB, LB_INSIDE] }] });
    const rows = [permit(WEB, LB, 80), permit(LB, WEB, 81), permit(LB_INSIDE, DB), permit(DB, LB_INSIDE)];
    for (const traffic of ['80', '']) expect((await traced(policy, { 101: rows }, traffic)).tone).toBe('good');
    expect((await traced(policy, { 101: rows })).title).toContain('allowed through shop/lb-1');
    expect((await traced(policy, { 101: rows }, '22', 'db', 'web')).title).toContain('denied');
    const around = await traced(policy, { 101: [...rows, permit(WEB, DB, 80)] });
    expect(around.title).toContain('without passing shop/lb-1');
  });
});
