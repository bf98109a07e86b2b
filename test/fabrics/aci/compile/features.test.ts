import { describe, expect, it } from 'vitest';
import { findingsOf, gapsOf } from '../checking.js';
import { bothWays, IMPLICIT, type Row } from '../leaf-builders.js';
import {
  app,
  borderLeaf,
  consumes,
  contract,
  epg,
  epgWith,
  esg,
  external,
  filter,
  l3out,
  mo,
  on,
  provides,
  reply,
  subject,
  tcp,
  tenant,
  uses,
  vrf,
} from '../policy-builders.js';
import { checkLeaves, DB, db, OPS, ops, prod, SHOP, SQL_ROWS, shop, VRF_TAG, WEB, web } from '../shop.js';

const here = on(101);
const pair = (name: string) => app('app', web(here, consumes(name)), db(here, provides(name)));
const brCP = (name: string, ...children: object[]) => mo('vzBrCP', { name }, ...children);
const vzAny = (...children: object[]) => mo('vzAny', {}, ...children);
const anyConsumes = (name: string) => mo('vzRsAnyToCons', { tnVzBrCPName: name });
const anyProvides = (name: string) => mo('vzRsAnyToProv', { tnVzBrCPName: name });
const everything = [filter({ name: 'all' }, { etherT: 'unspecified' }), contract('all', ['all'])];
const outside = (...prefixes: string[]) =>
  shop(
    ...prod(),
    app('app', web(here, consumes('sql'))),
    l3out('wan', 'prod', external('world', 49200, prefixes, provides('sql'))),
  );
const viaDefaultRoute = [`${WEB} 15 5432 permit fully_qual(7)`, `${VRF_TAG} ${WEB} 5433 permit fully_qual(7)`];
const OTHER = 2883586;
const withoutFinalDeny = IMPLICIT.slice(1);

/** A feature, its policy, and the rows on leaf 101, each of which matters. */
const FEATURES: [string, object, Row[], implicit?: Row[]][] = [
  ['a plain contract', SHOP, SQL_ROWS],
  [
    'a match-all filter',
    shop(...prod(), ...everything, pair('all')),
    [`${WEB} ${DB} default permit src_dst_any(9)`, `${DB} ${WEB} default permit src_dst_any(9)`],
  ],
  [
    'a subject that does not reverse ports',
    shop(...prod(), brCP('c', mo('vzSubj', { name: 's', revFltPorts: 'no' }, uses('http'))), pair('c')),
    [`${WEB} ${DB} 80 permit fully_qual(7)`, `${DB} ${WEB} 80 permit fully_qual(7)`],
  ],
  [
    'a one-way subject',
    shop(
      ...prod(),
      brCP(
        'c',
        subject(
          's',
          mo('vzInTerm', {}, mo('vzRsFiltAtt', { tnVzFilterName: 'http' })),
          mo('vzOutTerm', {}, mo('vzRsFiltAtt', { tnVzFilterName: 'ssh' })),
        ),
      ),
      pair('c'),
    ),
    [`${WEB} ${DB} 80 permit fully_qual(7)`, `${DB} ${WEB} 22 permit fully_qual(7)`],
  ],
  [
    'a contract of tenant common, whose filter is looked up there',
    reply(
      tenant('common', filter({ name: 'sql' }, tcp(22)), contract('shared', ['sql'])),
      shop(...prod(), pair('shared')),
    ),
    bothWays(WEB, DB, 22),
  ],
  [
    'an inherited contract',
    shop(
      ...prod(),
      app(
        'app',
        web(consumes('sql')),
        db(provides('sql')),
        ops(here, mo('fvRsSecInherited', { tDn: 'uni/tn-shop/ap-app/epg-web' })),
      ),
    ),
    bothWays(OPS, DB, 5432),
  ],
  [
    'an imported contract between two VRFs',
    reply(
      tenant(
        'data',
        ...vrf('lake', { scope: OTHER }),
        filter({ name: 'f' }, tcp(5432)),
        contract('c', ['f'], 'global'),
        app('a', epg('db', 5503, 'lake', here, provides('c'))),
      ),
      shop(
        ...prod(),
        mo('vzCPIf', { name: 'in' }, mo('vzRsIf', { tDn: 'uni/tn-data/brc-c' })),
        app('app', web(here, mo('fvRsConsIf', { tnVzCPIfName: 'in' }))),
      ),
    ),
    [...bothWays(WEB, 5503, 5432), `5503 14 implicit permit_override src_dst_any(9) ${OTHER}`],
  ],
  [
    "a wide permit behind the deny for another VRF's provider",
    shop(
      ...prod({}, vzAny(anyConsumes('sql'), anyProvides('sql'))),
      ...vrf('lake', { scope: OTHER }),
      contract('c', ['ssh'], 'tenant'),
      app('app', web(here, consumes('c')), epg('far', 5503, 'lake', provides('c'))),
    ),
    [
      ...bothWays(WEB, 5503, 22),
      '5503 0 implicit deny,log shsrc_any_any_deny(12)',
      '0 0 5432 permit any_any_filter(17)',
      '0 0 5433 permit any_any_filter(17)',
    ],
  ],
  [
    'vzAny as a consumer',
    shop(...prod({}, vzAny(anyConsumes('sql'))), app('app', db(here, provides('sql')))),
    [`0 ${DB} 5432 permit any_dest_filter(14)`, `${DB} 0 5433 permit src_any_filter(13)`],
  ],
  [
    "vzAny on both sides of a match-all contract, at the final deny's priority",
    shop(...prod({}, vzAny(anyConsumes('all'), anyProvides('all'))), ...everything, app('app', web(here))),
    ['0 0 default permit any_any_any(21)'],
  ],
  [
    'two ESGs',
    shop(
      ...prod(),
      app('app', ops(here), esg('front', 30, 'prod', consumes('sql')), esg('back', 31, 'prod', provides('sql'))),
    ),
    bothWays(30, 31, 5432),
  ],
  ['an external EPG', outside('192.0.2.0/24'), bothWays(WEB, 49200, 5432)],
  ['an external EPG for 0.0.0.0/0', outside('0.0.0.0/0'), viaDefaultRoute],
  [
    'an external EPG with both kinds of subnet',
    outside('::/0', '192.0.2.0/24'),
    [...viaDefaultRoute, ...bothWays(WEB, 49200, 5432)],
  ],
  ['an external EPG whose subnets were not read, by its own tag', outside(), bothWays(WEB, 49200, 5432)],
  ['an external EPG whose subnets were not read, by the default route', outside(), viaDefaultRoute],
  [
    'transit between two L3Outs',
    shop(
      ...prod(),
      l3out('east', 'prod', borderLeaf(101), external('a', 49200, ['192.0.2.0/25'], consumes('sql'))),
      l3out('west', 'prod', external('b', 49201, ['192.0.2.128/25'], provides('sql'))),
    ),
    bothWays(49200, 49201, 5432),
  ],
  [
    'an unenforced VRF',
    shop(...prod({ pcEnfPref: 'unenforced' }), pair('sql')),
    ['0 0 implicit permit any_any_any(21)'],
    withoutFinalDeny,
  ],
  [
    'a preferred group',
    shop(
      ...prod({}, mo('vzAny', { prefGrMemb: 'enabled' })),
      app(
        'app',
        epgWith({ name: 'web', pcTag: WEB, prefGrMemb: 'include' }, 'prod', here, consumes('sql')),
        db(on(101), provides('sql')),
      ),
    ),
    [
      '0 0 implicit permit grp_any_any_any_permit(20)',
      `${DB} 0 implicit deny,log grp_src_any_any_deny(18)`,
      `0 ${DB} implicit deny,log grp_any_dest_any_deny(19)`,
      ...SQL_ROWS,
    ],
    withoutFinalDeny,
  ],
  [
    'intra-EPG isolation',
    shop(...prod(), app('app', epgWith({ name: 'web', pcTag: WEB, pcEnfPref: 'enforced' }, 'prod', here))),
    [`${WEB} ${WEB} implicit deny,log class-eq-deny(2)`],
  ],
  [
    'an intra-EPG contract',
    shop(...prod(), app('app', web(here, mo('fvRsIntraEpg', { tnVzBrCPName: 'sql' })))),
    [
      `${WEB} ${WEB} implicit deny,log class-eq-deny(2)`,
      `${WEB} ${WEB} 5432 permit class-eq-filter(1)`,
      `${WEB} ${WEB} 5433 permit class-eq-filter(1)`,
    ],
  ],
  [
    'a taboo contract',
    shop(
      ...prod(),
      ...everything,
      mo('vzTaboo', { name: 'no-ssh' }, mo('vzTSubj', { name: 's' }, mo('vzRsDenyRule', { tnVzFilterName: 'ssh' }))),
      app('app', web(here, consumes('all')), db(here, provides('all'), mo('fvRsProtBy', { tnVzTabooName: 'no-ssh' }))),
    ),
    [
      `0 ${DB} 22 deny black_list(5)`,
      `${WEB} ${DB} default permit src_dst_any(9)`,
      `${DB} ${WEB} default permit src_dst_any(9)`,
    ],
  ],
  [
    'a deny filter',
    shop(...prod(), ...everything, brCP('c', subject('s', uses('all'), uses('ssh', { action: 'deny' }))), pair('c')),
    [
      `${WEB} ${DB} 22 deny fully_qual(7)`,
      `${DB} ${WEB} 23 deny fully_qual(7)`,
      `${WEB} ${DB} default permit src_dst_any(9)`,
      `${DB} ${WEB} default permit src_dst_any(9)`,
    ],
  ],
];

describe.each(FEATURES)('%s', (_, policy, rows, implicit) => {
  it('is consistent with the rows that ACI gives it', async () => {
    const report = await checkLeaves(policy, { 101: rows }, implicit);
    expect([...findingsOf(report), ...gapsOf(report)]).toEqual([]);
    expect(report.verdict).toBe('consistent');
  });

  it('misses each of those rows, and names no bare tag', async () => {
    for (const lost of rows) {
      const report = await checkLeaves(policy, { 101: rows.filter((row) => row !== lost) }, implicit);
      expect(report.summary.missing, lost).toBe(1);
      expect(findingsOf(report).join()).not.toContain('unknown');
      if (lost.includes('deny')) expect(report.summary.exposures, lost).toBeGreaterThan(0);
    }
  });
});

describe('a rule that the policy does not give', () => {
  it.each([
    [
      'a permit between two other EPGs',
      `${OPS} ${DB} 22 permit fully_qual(7)`,
      'extra shop/app/ops > shop/app/db tcp/22',
    ],
    ['a permit of another port', `${WEB} ${DB} 22 permit fully_qual(7)`, 'extra shop/app/web > shop/app/db tcp/22'],
    ['a permit from vzAny', `0 ${DB} 22 permit any_dest_filter(14)`, 'extra any > shop/app/db tcp/22'],
    ["a preferred group's permit", '0 0 default permit grp_any_any_any_permit(20)', 'extra any > any any'],
    ['a taboo that shadows a permit', `0 ${DB} 5432 deny black_list(5)`, 'missing shop/app/web > shop/app/db tcp/5432'],
    ['an isolation', `${OPS} ${OPS} implicit deny,log class-eq-deny(2)`, 'missing shop/app/ops > shop/app/ops any'],
  ])('is found when it is %s', async (_, row, finding) => {
    expect(findingsOf(await checkLeaves(SHOP, { 101: [...SQL_ROWS, row] }))).toEqual([`101 ${finding} permit`]);
  });

  it("is no finding when it is the system's own", async () => {
    const rows = [
      '10 0 implicit deny,log class-eq-deny(2)',
      '0 49999 implicit permit any_dest_any(16)',
      '0 0 implarp permit any_any_filter(17) 16777200',
    ];
    expect((await checkLeaves(SHOP, { 101: [...SQL_ROWS, ...rows] })).verdict).toBe('consistent');
  });

  it.each([
    ['a shared EPG', `5999 ${DB} 22 permit fully_qual(7)`, /unknown EPG \(pcTag 5999\) and shop\/app\/db/],
    ['a VRF', `${WEB} ${DB} 22 permit fully_qual(7) ${OTHER}`, /scope 2883586: it is not in the policy/],
    [
      'a filter',
      `${OPS} ${DB} 999 permit fully_qual(7)`,
      /shop\/app\/db and shop\/app\/ops: the entries of filter 999/,
    ],
  ])('is not checked when it names %s that was not read', async (_, row, gap) => {
    const report = await checkLeaves(SHOP, { 101: [...SQL_ROWS, row] });
    expect(report.verdict).toBe('incomplete');
    expect(gapsOf(report)).toEqual([expect.stringMatching(gap)]);
  });
});

describe("a contract's scope", () => {
  const apart = (scope: string) =>
    shop(
      ...prod(),
      contract('c', ['sql'], scope),
      app('app', web(here, consumes('c'))),
      app('data', db(here, provides('c'))),
    );

  it('keeps two application profiles apart', async () => {
    expect((await checkLeaves(apart('application-profile'), { 101: [] })).verdict).toBe('consistent');
    expect((await checkLeaves(apart('application-profile'), { 101: SQL_ROWS })).summary.extra).toBe(2);
    expect((await checkLeaves(apart('tenant'), { 101: [] })).summary.missing).toBe(2);
  });

  it('keeps two VRFs apart by default', async () => {
    const policy = shop(
      ...prod(),
      ...vrf('lake', { scope: OTHER }),
      app('app', web(here, consumes('sql')), epg('far', 5503, 'lake', here, provides('sql'))),
    );
    expect((await checkLeaves(policy, { 101: [] })).verdict).toBe('consistent');
  });
});

describe('what is not modelled', () => {
  const policy = (odd: object, ...ofWeb: object[]) =>
    shop(
      ...prod(),
      odd,
      app(
        'app',
        web(here, consumes('odd'), ...ofWeb),
        db(here, provides('odd'), provides('sql')),
        ops(here, consumes('sql')),
      ),
    );

  it.each([
    ['service graph', policy(brCP('odd', subject('s', uses('http'), mo('vzRsSubjGraphAtt'))))],
    [
      'labels',
      policy(brCP('odd', subject('s', uses('http'), mo('vzProvSubjLbl', { name: 'gold', isComplement: 'yes' })))),
    ],
    ['an exception', policy(brCP('odd', mo('vzException', { name: 'x' }), subject('s', uses('http'))))],
    [
      'an exception',
      policy(brCP('odd', mo('vzException', { name: 'x', field: 'Tag', consRegex: 'a' }), subject('s', uses('http')))),
    ],
    [
      '"gopher" is not understood',
      reply(policy(contract('odd', ['new'])), tenant('shop', filter({ name: 'new' }, tcp('gopher')))),
    ],
    [
      'is not in the policy read',
      policy(brCP('odd', subject('s', uses('far', { state: 'formed', tDn: 'uni/tn-common/flt-far' })))),
    ],
  ])('leaves only its own pair unchecked: %s', async (reason, odd) => {
    for (const rows of [[], [`${WEB} ${DB} 80 redir(destgrp-1) fully_qual(7)`]]) {
      const healthy = await checkLeaves(odd, { 101: [...rows, ...bothWays(OPS, DB, 5432)] });
      expect(healthy.verdict).toBe('incomplete');
      expect(gapsOf(healthy)).toEqual([expect.stringMatching(`^shop/app/web and shop/app/db: .*${reason}`)]);
      expect((await checkLeaves(odd, { 101: rows })).summary).toMatchObject({ missing: 2, extra: 0 });
    }
  });
});

describe('a relation that does not resolve', () => {
  const common = tenant('common', filter({ name: 'default' }, {}));

  it('is a configuration problem of its owner, and gives no rules', async () => {
    const policy = reply(
      common,
      shop(
        ...prod(),
        contract('c', ['typo']),
        app('app', web(here, consumes('c'), consumes('gone')), db(here, provides('c'))),
      ),
    );
    const report = await checkLeaves(policy, { 101: [] });
    expect(report.verdict).toBe('consistent');
    expect(report.problems.map(({ object, message }) => `${object.name}: ${message}`)).toEqual([
      'shop/c: The filter "typo" that it names does not exist.',
      'shop/app/web: The contract "gone" that it names does not exist.',
    ]);
  });

  it("follows the APIC's word over the name", async () => {
    const policy = shop(
      ...prod(),
      app('app', web(here, consumes('sql', { state: 'missing-target' })), db(here, provides('sql'))),
    );
    const report = await checkLeaves(policy, { 101: SQL_ROWS });
    expect([report.problems.length, report.summary.extra]).toEqual([1, 2]);
  });

  it('raises no alarm when its target may be in a tenant common that was not read', async () => {
    const report = await checkLeaves(shop(...prod(), pair('from-common')), { 101: SQL_ROWS });
    expect(report.verdict).toBe('incomplete');
    expect(report.problems[0]?.message).toContain('lacks tenant common');
  });
});
