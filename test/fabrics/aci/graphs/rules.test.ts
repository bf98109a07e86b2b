import { describe, expect, it } from 'vitest';
import { findingsOf, gapsOf } from '../checking.js';
import { through } from '../graph-builders.js';
import type { Row } from '../leaf-builders.js';
import {
  app,
  borderLeaf,
  consumes,
  epg,
  esg,
  external,
  l3out,
  mo,
  on,
  provides,
  reply,
  subject,
  vrf,
} from '../policy-builders.js';
import { checkLeaves, DB, db, prod, shop, VRF_TAG, WEB, web } from '../shop.js';
import {
  asPermit,
  FIREWALL,
  FW,
  FW_INSIDE,
  graphOf,
  guarded,
  inspected,
  LB,
  LB_INSIDE,
  oneArm,
  permit,
  redirect,
} from './firewall.js';

const here = on(101);
const TWO_ARMS = { name: 'fw-1', tags: [FW, FW_INSIDE], addresses: ['10.9.0.1', '10.9.1.1'] };
const BALANCER = { name: 'lb-1', tags: [LB, LB_INSIDE] };
const WORLD = 49200;
const withGraph = (...children: object[]) => reply(shop(...children), ...graphOf());
const fromOutside = (prefix: string) =>
  withGraph(
    ...prod(),
    inspected(),
    app('app', db(here, provides('guarded'))),
    l3out('wan', 'prod', borderLeaf(101), external('world', WORLD, [prefix], consumes('guarded'))),
  );

/** Forms that public sources settle, at least in the tags of their rules. */
const SETTLED: [string, object, Row[]][] = [
  ['one arm', guarded(), oneArm()],
  [
    'two arms',
    guarded({ devices: [TWO_ARMS] }),
    [redirect(WEB, DB, 80), redirect(DB, WEB, 81, 2), permit(FW_INSIDE, DB), permit(FW, WEB, 81)],
  ],
  ['direct connect to the provider', guarded({ directConnect: 'provider' }), [...oneArm(), permit(DB, FW)]],
  [
    'no redirect',
    guarded({ devices: [BALANCER] }),
    [permit(WEB, LB, 80), permit(LB, WEB, 81), permit(LB_INSIDE, DB), permit(DB, LB_INSIDE)],
  ],
  ['an external EPG as the consumer', fromOutside('192.0.2.0/24'), oneArm(WORLD)],
];

/** Forms that no source settles, with their likeliest rows. The first row is the consumer's only way out. */
const UNSETTLED: [string, object, Row[]][] = [
  [
    'the filters of the contract between the nodes',
    guarded({ filterBetweenNodes: 'filters-from-contract' }),
    oneArm().with(2, permit(FW, DB, 80)),
  ],
  [
    'a redirect of the replies only',
    guarded({ devices: [{ ...BALANCER, addresses: [undefined, '10.9.1.1'] }] }),
    [permit(WEB, LB, 80), permit(LB_INSIDE, DB), redirect(DB, WEB, 81), permit(LB, WEB, 81)],
  ],
  [
    'a redirect of the requests only',
    guarded({ devices: [{ ...TWO_ARMS, addresses: ['10.9.0.1', undefined] }] }),
    [redirect(WEB, DB, 80), permit(FW_INSIDE, DB), permit(DB, FW_INSIDE), permit(FW, WEB, 81)],
  ],
  [
    'a firewall, then a load balancer',
    guarded({ devices: [FIREWALL, BALANCER] }),
    [
      redirect(WEB, LB, 80),
      permit(FW, LB),
      permit(LB_INSIDE, DB),
      permit(DB, LB_INSIDE),
      redirect(LB, WEB, 81),
      permit(FW, WEB, 81),
    ],
  ],
  [
    'a subject with one direction',
    withGraph(
      ...prod(),
      mo(
        'vzBrCP',
        { name: 'guarded' },
        subject('main', through(), mo('vzInTerm', {}, mo('vzRsFiltAtt', { tnVzFilterName: 'http' }))),
      ),
      app('app', web(here, consumes('guarded')), db(here, provides('guarded'))),
    ),
    [redirect(WEB, DB, 80), permit(FW, DB)],
  ],
  [
    'vzAny as the consumer',
    withGraph(
      ...prod({}, mo('vzAny', {}, mo('vzRsAnyToCons', { tnVzBrCPName: 'guarded' }))),
      inspected(),
      app('app', web(here), db(here, provides('guarded'))),
    ),
    [
      redirect(0, DB, 80, 1, 'any_dest_filter(14)'),
      redirect(DB, 0, 81, 1, 'src_any_filter(13)'),
      permit(FW, DB),
      permit(FW, 0, 81, 'src_any_filter(13)'),
    ],
  ],
  [
    'the default route as the consumer',
    fromOutside('0.0.0.0/0'),
    [redirect(VRF_TAG, DB, 80), redirect(DB, 15, 81), permit(FW, DB), permit(FW, 15, 81)],
  ],
];

describe.each([...SETTLED, ...UNSETTLED])('a service graph with %s', (name, policy, rows) => {
  const isSettled = SETTLED.some(([settled]) => settled === name);

  it('is verified on a leaf that agrees', async () => {
    const report = await checkLeaves(policy, { 101: rows });
    expect([...findingsOf(report), ...gapsOf(report)]).toEqual([]);
    expect([report.verdict, report.pairs]).toMatchObject(['consistent', { verified: 1 }]);
  });

  it(isSettled ? 'misses each row' : "misses the consumer's row, and has a lack of another not checked", async () => {
    const verdicts = [];
    for (const place of rows.keys())
      verdicts.push((await checkLeaves(policy, { 101: rows.toSpliced(place, 1) })).verdict);
    expect(verdicts).toEqual(rows.map((_, place) => (isSettled || place === 0 ? 'inconsistent' : 'incomplete')));
  });

  it('raises an alarm when the leaf has none of its rules', async () => {
    expect((await checkLeaves(policy, { 101: [] })).verdict).toBe('inconsistent');
  });

  it('is an exposure when a redirect has become a permit, or the ends are joined directly', async () => {
    const redirects = rows.filter((row) => row.includes('redir'));
    const tables = redirects.map((changed) => rows.map((row) => (row === changed ? asPermit(row) : row)));
    if (!rows[0]!.includes(` ${DB} `)) tables.push([...rows, permit(WEB, DB, 80)]);
    for (const table of tables) {
      const { verdict, summary } = await checkLeaves(policy, { 101: table });
      expect([verdict, summary.exposures > 0], table.join('\n')).toEqual(['inconsistent', true]);
    }
  });
});

describe('a chain of two redirects', () => {
  const policy = guarded({ devices: [FIREWALL, { name: 'ips-1', tags: [LB], addresses: ['10.9.2.1', '10.9.2.1'] }] });
  const rows = [
    redirect(WEB, DB, 80),
    redirect(FW, DB, 'default', 2, 'src_dst_any(9)'),
    permit(LB, DB),
    redirect(DB, WEB, 81, 2),
    redirect(LB, WEB, 81),
    permit(FW, WEB, 81),
  ];

  it('is verified, and misses each hop', async () => {
    expect((await checkLeaves(policy, { 101: rows })).verdict).toBe('consistent');
    for (const place of rows.keys())
      expect((await checkLeaves(policy, { 101: rows.toSpliced(place, 1) })).summary.missing).toBe(1);
  });

  it('is not checked where a later hop has another filter, which no source settles', async () => {
    const report = await checkLeaves(policy, { 101: rows.with(2, permit(LB, DB, 80)) });
    expect([report.verdict, findingsOf(report)]).toEqual(['incomplete', []]);
  });

  it('names the second device when only that is skipped', async () => {
    const report = await checkLeaves(policy, { 101: rows.with(1, asPermit(rows[1]!)) });
    expect(report.findings.map(({ type, bypasses }) => `${type} ${bypasses}`).sort()).toEqual([
      'extra shop/ips-1',
      'missing shop/ips-1',
    ]);
  });
});

describe('a copy', () => {
  const policy = guarded({ devices: [{ name: 'tap', tags: [], isCopy: true }] });
  const rows = [permit(WEB, DB, 80), permit(DB, WEB, 81)];

  it('is verified with its copies, and differs without', async () => {
    const copies = rows.map((row) => row.replace('permit', 'copy(destgrp-3),permit'));
    expect((await checkLeaves(policy, { 101: copies })).verdict).toBe('consistent');
    expect((await checkLeaves(policy, { 101: rows })).verdict).toBe('incomplete');
    expect((await checkLeaves(policy, { 101: [] })).verdict).toBe('inconsistent');
  });
});

describe('a graph between two VRFs', () => {
  const [OTHER, GLOBAL_DB, GLOBAL_FW] = [2883586, 5490, 5491];
  const policyOf = (group: typeof epg) =>
    reply(
      shop(
        ...prod(),
        ...vrf('data', { scope: OTHER }),
        inspected('guarded', 'tenant'),
        app(
          'app',
          group('web', WEB, 'prod', here, consumes('guarded')),
          group('db', GLOBAL_DB, 'data', here, provides('guarded')),
        ),
      ),
      ...graphOf({ vrf: 'data', devices: [{ ...FIREWALL, tags: [GLOBAL_FW] }] }),
    );
  const rows = [
    redirect(WEB, GLOBAL_DB, 80),
    redirect(GLOBAL_DB, WEB, 81),
    permit(GLOBAL_FW, WEB, 81),
    `${permit(GLOBAL_FW, GLOBAL_DB)} ${OTHER}`,
    `${GLOBAL_DB} 0 implicit deny,log shsrc_any_any_deny(12)`,
    `${GLOBAL_DB} 14 implicit permit_override src_dst_any(9) ${OTHER}`,
    `0 0 implicit deny,log any_any_any(21) ${OTHER}`,
    `0 0 implarp permit any_any_filter(17) ${OTHER}`,
  ];

  it('is verified between EPGs, with an alarm only where every reading is broken', async () => {
    const verdictOf = async (table: Row[]) => (await checkLeaves(policyOf(epg), { 101: table })).verdict;
    const report = await checkLeaves(policyOf(epg), { 101: rows });
    expect([...findingsOf(report), ...gapsOf(report)]).toEqual([]);
    expect(await verdictOf(rows.toSpliced(3, 1))).toBe('incomplete');
    expect(await verdictOf(rows.slice(1))).toBe('inconsistent');
    expect(await verdictOf(rows.map(asPermit))).toBe('inconsistent');
  });

  it('is an exposure between ESGs when permits take the place of the redirects', async () => {
    const report = await checkLeaves(policyOf(esg), { 101: rows.map(asPermit) });
    expect(report.findings.map(({ bypasses }) => bypasses)).toContain('shop/fw-1');
  });
});

describe('the leaves of a graph', () => {
  const [there, back, toDb, toWeb] = oneArm() as [Row, Row, Row, Row];
  const spread = guarded({ devices: [{ ...FIREWALL, leaf: 103 }] }, 102);
  const tables = { 101: [there, back, toWeb], 102: [there, back, toDb], 103: [toDb, toWeb] };

  it('need only the rules that name their own EPGs, and may hold the others', async () => {
    expect((await checkLeaves(spread, tables)).verdict).toBe('consistent');
    expect((await checkLeaves(spread, { 101: oneArm(), 102: oneArm(), 103: oneArm() })).verdict).toBe('consistent');
  });

  it('leave a rule not checked when neither its device nor its EPG has a known leaf', async () => {
    const policy = withGraph(
      ...prod(),
      inspected(),
      app('app', web(here, consumes('guarded')), db(provides('guarded'))),
    );
    expect((await checkLeaves(policy, { 101: oneArm() })).verdict).toBe('consistent');
    expect((await checkLeaves(policy, { 101: [there, back, toWeb] })).verdict).toBe('incomplete');
  });

  it.each([[[]], [[toDb]]])("leave the device's own leaf not checked when it lacks some", async (rows) => {
    const report = await checkLeaves(spread, { ...tables, 103: rows });
    expect([report.verdict, findingsOf(report)]).toEqual(['incomplete', []]);
  });
});

describe('a graph that is not known to be deployed', () => {
  it('is not checked, with the query that would tell', async () => {
    for (const rows of [oneArm(), []]) {
      const report = await checkLeaves(guarded({ configSt: 'none' }), { 101: rows });
      expect([report.verdict, findingsOf(report)]).toEqual(['incomplete', []]);
      expect(gapsOf(report).join()).toContain('/api/class/vnsGraphInst.json');
    }
  });
});
