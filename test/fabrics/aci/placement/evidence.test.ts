import { describe, expect, it } from 'vitest';
import { answerTrace } from '../../../../src/check/questions/answer-trace.js';
import { explainDeployed } from '../../../../src/check/questions/explain.js';
import { openFolder } from '../../../../src/index.js';
import { scratchFolder } from '../../../support/files.js';
import { check, collect, gapsOf } from '../checking.js';
import { bothWays, type Row } from '../leaf-builders.js';
import {
  app,
  borderLeaf,
  consumes,
  contract,
  epg,
  esg,
  external,
  l3out,
  learnt,
  locale,
  mo,
  on,
  pathOn,
  provides,
  reply,
  vmm,
  vrf,
} from '../policy-builders.js';
import { DB, DB_DN, db, folderOf, OPS, OPS_DN, ops, prod, SQL_ROWS, shop, WEB, WEB_DN, web } from '../shop.js';

/** Each leaf as `ok`, `?` for not checked, or the number of its missing rules. Endpoints are left unread unless given. */
async function leaves(policy: object, rows: Record<number, Row[]>, endpoints?: object[]) {
  const report = await check({ ...folderOf(policy, rows), ...(endpoints && { 'fvCEp.json': reply(...endpoints) }) });
  expect(report.summary.extra).toBe(0);
  return report.switches.map(({ status, missing }) => ({ consistent: 'ok', 'not-checked': '?' })[status] ?? missing);
}

const withWeb = (...children: object[]) =>
  shop(...prod(), app('app', web(consumes('sql'), ...children), db(provides('sql')), ops(on(101))));
const resolved = (policy: object, ...more: object[]) => reply(policy, locale(WEB_DN, 101), ...more);
const physical = mo('fvRsDomAtt', { tDn: 'uni/phys-servers', instrImedcy: 'lazy' });
const accessProfile = (instrImedcy: string) =>
  mo('infraRsFuncToEpg', { dn: `uni/infra/attentp-a/gen-default/rsfuncToEpg-[${WEB_DN}]`, instrImedcy });
const onLeaf = (className: string, dn: string, more = {}) =>
  mo(className, { dn: `topology/pod-1/node-101/${dn}`, ...more });

describe('a leaf with none of the rules of an EPG that is', () => {
  it.each([
    ['on an on-demand path', withWeb(on(101, 'lazy'))],
    ['on a path that names no immediacy', withWeb(mo('fvRsPathAtt', { tDn: pathOn(101) }))],
    ['in an on-demand VMM domain', resolved(withWeb(vmm('lazy')))],
    ['in an on-demand access profile', resolved(withWeb(physical), accessProfile('lazy'))],
    [
      'in the VLANs of the leaf',
      reply(withWeb(vmm('lazy')), onLeaf('vlanCktEp', 'sys/vlan-[vlan-5]', { epgDn: WEB_DN })),
    ],
  ])('%s is not checked without endpoints, idle with none, and at fault with one', async (_, policy) => {
    expect(await leaves(policy, { 101: [] })).toEqual(['?']);
    expect(await leaves(policy, { 101: [] }, [])).toEqual(['ok']);
    expect(await leaves(policy, { 101: [] }, [learnt(WEB_DN, 101)])).toEqual([2]);
    expect(await leaves(policy, { 101: SQL_ROWS })).toEqual(['ok']);
  });

  it.each([
    ['an immediate access profile beside a physical domain', resolved(withWeb(physical), accessProfile('immediate'))],
    [
      'its own immediate relation to an access profile',
      resolved(withWeb(physical, mo('fvRsAepAtt', { tnInfraAttEntityPName: 'a', instrImedcy: 'immediate' }))),
    ],
    [
      'an immediate fvLocale',
      reply(withWeb(vmm('lazy')), mo('fvLocale', { dn: `uni/epp/fv-[${WEB_DN}]/node-101`, instrImedcy: 'immediate' })),
    ],
    ['an immediate path that the APIC has not resolved', reply(withWeb(on(101)), locale(OPS_DN, 101))],
    [
      "an immediate domain and the leaf's resolved contract",
      reply(
        withWeb(vmm('immediate')),
        onLeaf('vzToEPg', `local/cdef-[uni/tn-shop/brc-sql]/epgCont-[${WEB_DN}]/to-[x]`),
      ),
    ],
  ])('deployed by %s is at fault, with or without endpoints', async (_, policy) => {
    expect([await leaves(policy, { 101: [] }), await leaves(policy, { 101: [] }, [])]).toEqual([[2], [2]]);
  });

  it('in a physical domain is not idle while the access profiles were not read', async () => {
    expect(await leaves(resolved(withWeb(physical)), { 101: [] }, [])).toEqual(['?']);
  });
});

describe('an endpoint', () => {
  const policy = reply(withWeb(vmm('lazy')), locale(WEB_DN, 101), locale(WEB_DN, 102));
  const path = (leaf: number, lcC: string) => mo('fvRsCEpToPathEp', { tDn: pathOn(leaf), lcC });

  it('counts on the leaves where its path is learnt, and not on an idle uplink', async () => {
    const vm = learnt(WEB_DN, 101, { lcC: 'learned,vmm' }, path(101, 'learned,vmm'), path(102, 'vmm'));
    expect(await leaves(policy, { 101: [], 102: [] }, [vm])).toEqual([2, 'ok']);
  });

  it('counts on both leaves of a vPC', async () => {
    expect(await leaves(policy, { 101: [], 102: [] }, [learnt(WEB_DN, '101-102')])).toEqual([2, 2]);
  });

  it('whose path was not read makes no leaf idle', async () => {
    expect(await leaves(policy, { 101: SQL_ROWS, 102: [] }, [learnt(WEB_DN, 101, { fabricPathDn: '' })])).toEqual([
      'ok',
      '?',
    ]);
  });
});

describe('without endpoints', () => {
  const twoPairs = (...ofOps: object[]) =>
    shop(
      ...prod(),
      contract('ssh', ['ssh']),
      app(
        'app',
        web(on(101, 'lazy'), consumes('sql'), provides('ssh')),
        db(provides('sql')),
        ops(consumes('ssh'), ...ofOps),
      ),
    );
  const SSH_ROWS = bothWays(OPS, WEB, 22);

  it("an EPG's other pair shows that it is deployed, unless the other end accounts for that pair", async () => {
    expect(await leaves(twoPairs(), { 101: SSH_ROWS })).toEqual([2]);
    expect(await leaves(twoPairs(on(101)), { 101: SSH_ROWS })).toEqual(['?']);
  });

  it('and with them, rules that have outlived the last endpoint prove nothing', async () => {
    expect(await leaves(twoPairs(), { 101: SSH_ROWS }, [])).toEqual(['ok']);
  });

  it("a vPC peer's rules show it, unless the peer has a port of its own", async () => {
    const vpc = mo('fvRsPathAtt', { tDn: pathOn('101-102'), instrImedcy: 'lazy' });
    expect(await leaves(withWeb(vpc), { 101: SQL_ROWS, 102: [] })).toEqual(['ok', 2]);
    expect(await leaves(withWeb(vpc, on(101, 'lazy')), { 101: SQL_ROWS, 102: [] })).toEqual(['ok', '?']);
  });

  it('a baseline shows it, unless the policy has changed since', async () => {
    const policy = withWeb(on(101, 'lazy'));
    const verdictAfter = async (earlier: object, rows: Row[]) => {
      const baseline = scratchFolder(folderOf(earlier, { 101: rows }));
      const checker = await openFolder(scratchFolder(folderOf(policy, { 101: [] })), { baseline });
      return (await checker.check()).report.verdict;
    };
    expect(await verdictAfter(policy, SQL_ROWS)).toBe('inconsistent');
    expect(await verdictAfter(policy, [])).toBe('incomplete');
    expect(await verdictAfter(withWeb(on(101, 'lazy'), on(102, 'lazy')), SQL_ROWS)).toBe('incomplete');
  });
});

describe('an EPG and an L3Out', () => {
  const wan = (vrfName: string, tag: number, relation: object) =>
    l3out('wan', vrfName, borderLeaf(102), external('partner', tag, ['192.0.2.0/24'], relation));

  it.each([
    ['ingress', [2, 'ok'], ['ok', 'ok']],
    ['egress', ['?', 'ok'], ['ok', 2]],
    ['mixed', ['?', 'ok'], ['ok', '?']],
  ])('with %s enforcement', async (pcEnfDir, whenEpgLacks, whenBorderLacks) => {
    const policy = shop(
      ...prod({ pcEnfDir }),
      app('app', web(on(101), consumes('sql'))),
      wan('prod', DB, provides('sql')),
    );
    expect(await leaves(policy, { 101: [], 102: SQL_ROWS })).toEqual(whenEpgLacks);
    expect(await leaves(policy, { 101: SQL_ROWS, 102: [] })).toEqual(whenBorderLacks);
    expect(await leaves(policy, { 101: [], 102: [] })).toContain(2);
  });

  describe('of another VRF that consumes', () => {
    const EDGE = 2719745;
    const policy = shop(
      ...prod(),
      ...vrf('edge', { scope: EDGE }),
      contract('shared', ['sql'], 'tenant'),
      app('app', epg('db', 10931, 'prod', on(101, 'lazy'), provides('shared'))),
      wan('edge', 5478, consumes('shared')),
    );
    const active = [learnt(DB_DN, 101)];

    it('may be on either side, so one leaf without it is not checked', async () => {
      expect(await leaves(policy, { 101: bothWays(5478, 10931, 5432), 102: [] }, active)).toEqual(['ok', '?']);
      expect(await leaves(policy, { 101: [], 102: bothWays(5478, 10931, 5432, `${EDGE}`) }, active)).toEqual([
        '?',
        'ok',
      ]);
    });

    it('is broken when no leaf has it, but only if both ends are active and both leaves were read', async () => {
      expect(await leaves(policy, { 101: [], 102: [] }, active)).toEqual([2, 2]);
      expect(await leaves(policy, { 101: [], 102: [] }, [])).toEqual(['ok', '?']);
      expect(await leaves(policy, { 101: [] }, active)).toEqual(['?', '?']);
    });
  });
});

describe('vzAny', () => {
  const policy = (relation: string, ofDb: object, scope = 'context') =>
    shop(
      ...prod({}, mo('vzAny', {}, mo(relation, { tnVzBrCPName: 'all' }))),
      contract('all', ['sql'], scope),
      app('app', db(on(101), ofDb), web(on(102)), ops(on(103))),
    );
  const rows = (consumer: number, provider: number) => [
    `${consumer} ${provider} 5432 permit ${consumer ? 'src_any_filter(13)' : 'any_dest_filter(14)'}`,
    `${provider} ${consumer} 5433 permit ${consumer ? 'any_dest_filter(14)' : 'src_any_filter(13)'}`,
  ];

  it('as provider is due wherever an EPG of the VRF is deployed', async () => {
    const held = rows(DB, 0);
    expect(await leaves(policy('vzRsAnyToProv', consumes('all')), { 101: held, 102: [], 103: [] })).toEqual([
      'ok',
      2,
      2,
    ]);
  });

  it('as consumer is due on a leaf with only consumers once another such leaf holds it', async () => {
    const [consuming, held] = [policy('vzRsAnyToCons', provides('all')), rows(0, DB)];
    expect(await leaves(consuming, { 101: held, 102: [], 103: [] })).toEqual(['ok', '?', '?']);
    expect(await leaves(consuming, { 101: held, 102: held, 103: [] })).toEqual(['ok', 'ok', 2]);
  });

  it('with application-profile scope has a rule for each EPG, and without them is not checked', async () => {
    const scoped = policy('vzRsAnyToCons', provides('all'), 'application-profile');
    const [ofWeb, ofOps] = [bothWays(WEB, DB, 5432), bothWays(OPS, DB, 5432)];
    expect(await leaves(scoped, { 101: [...ofWeb, ...ofOps], 102: ofWeb, 103: ofOps })).toEqual(['ok', 'ok', 'ok']);
    expect(await leaves(scoped, { 101: [], 102: [], 103: [] })).toEqual(['?', '?', '?']);
  });
});

describe('an ESG', () => {
  const FRONT_DN = 'uni/tn-shop/ap-app/esg-front';
  const policy = (selector: object) =>
    shop(
      ...prod(),
      app(
        'app',
        web(on(101), on(102)),
        esg('front', 30, 'prod', consumes('sql'), selector),
        esg('back', 31, 'prod', provides('sql')),
      ),
    );
  const byTag = mo('fvTagSelector', { matchKey: 'role', matchValue: 'front' });
  const address = (addr: string) => mo('fvIp', { addr });

  it.each([
    ['its EPG', mo('fvEPgSelector', { matchEpgDn: WEB_DN }), [learnt(WEB_DN, 101)]],
    [
      'a subnet',
      mo('fvEPSelector', { matchExpression: "ip=='10.0.1.0/24'" }),
      [learnt(WEB_DN, 101, {}, address('10.0.1.5')), learnt(WEB_DN, 102, {}, address('10.0.2.5'))],
    ],
    ['a tag', byTag, [learnt(WEB_DN, 101, { esgUsegDn: FRONT_DN }), learnt(WEB_DN, 102, { esgUsegDn: '' })]],
  ])('is due where an endpoint is selected by %s, and idle elsewhere', async (_, selector, endpoints) => {
    expect(await leaves(policy(selector), { 101: [], 102: [] }, endpoints)).toEqual([2, 'ok']);
    expect(await leaves(policy(selector), { 101: [], 102: [] })).toEqual(['?', '?']);
  });

  it('that selects by tag is not checked where nothing says which ESG an endpoint is in', async () => {
    expect(await leaves(policy(byTag), { 101: [], 102: [] }, [learnt(WEB_DN, 101)])).toEqual(['?', 'ok']);
  });
});

describe('the answer', () => {
  const policy = shop(
    ...prod(),
    contract('ssh', ['ssh']),
    app(
      'app',
      web(on(101, 'lazy'), on(103, 'lazy'), consumes('sql'), provides('ssh')),
      db(on(102), provides('sql')),
      ops(on(103, 'lazy'), consumes('ssh')),
    ),
  );
  const files = (...endpoints: object[]) => ({
    ...folderOf(policy, { 101: [], 102: SQL_ROWS, 103: [] }),
    'fvCEp.json': reply(...endpoints),
  });

  it('counts each pair once, under its worst status', async () => {
    expect((await check(files())).pairs).toEqual({ verified: 1, missing: 0, idle: 1, notChecked: 0 });
    expect((await check(files(learnt(WEB_DN, 101)))).pairs).toEqual({
      verified: 0,
      missing: 2,
      idle: 0,
      notChecked: 0,
    });
    const report = await check(folderOf(policy, { 101: [], 102: SQL_ROWS, 103: [] }));
    expect(report.pairs).toEqual({ verified: 0, missing: 0, idle: 0, notChecked: 2 });
    expect(gapsOf(report)[0]).toContain('/api/class/fvCEp.json');
  });

  it('to a trace has the evidence of each leaf', async () => {
    const trace = await answerTrace(await collect(files(learnt(WEB_DN, 101))), {
      from: 'web',
      to: 'db',
      traffic: '5432',
    });
    expect(trace).toMatchObject({
      switches: [
        { id: '101', actual: 'deny', evidence: 'an endpoint of shop/app/web is learnt there' },
        { id: '102', actual: 'permit', evidence: 'shop/app/db is deployed there immediately' },
      ],
      idle: [{ id: '103', evidence: expect.stringContaining('none of its endpoints is learnt there') }],
    });
  });

  it('to explain has them too, worst first', async () => {
    const { deployment } = await explainDeployed(await collect(files(learnt(WEB_DN, 101))), 'contract:sql');
    expect(deployment!.standings.map(({ status, switches }) => `${status} ${switches}`)).toEqual([
      'missing leaf 101',
      'verified leaf 102',
      'idle leaf 103',
    ]);
  });
});

describe('an EPG with an immediate and an on-demand binding, and no endpoint', () => {
  const policy = withWeb(vmm('immediate'));
  const at = (instrImedcy?: string) =>
    mo('fvLocale', { dn: `uni/epp/fv-[${WEB_DN}]/node-101`, ...(instrImedcy && { instrImedcy }) });

  it.each([
    [undefined, '?'],
    ['lazy', 'ok'],
    ['immediate', 2],
  ])('is judged by the immediacy of its fvLocale: %s', async (immediacy, status) => {
    expect(await leaves(reply(policy, accessProfile('lazy'), at(immediacy)), { 101: [] }, [])).toEqual([status]);
  });
});

describe('an L3Out in an unenforced VRF that consumes from an enforced one', () => {
  const [WORLD, SHARED_DB] = [5480, 5481];
  const policy = shop(
    ...prod(),
    ...vrf('wan', { scope: 2883586, pcEnfPref: 'unenforced' }),
    contract('shared', ['sql'], 'tenant'),
    app('app', epg('db', SHARED_DB, 'prod', on(101), provides('shared'))),
    l3out('wan', 'wan', borderLeaf(102), external('world', WORLD, ['192.0.2.0/24'], consumes('shared'))),
  );
  const open = ['0 0 implicit permit any_any_any(21) 2883586'];

  it("needs its rules on the provider's leaf", async () => {
    expect(await leaves(policy, { 101: bothWays(WORLD, SHARED_DB, 5432), 102: open })).toEqual(['ok', 'ok']);
    expect(await leaves(policy, { 101: [], 102: open })).toEqual([2, 'ok']);
  });
});

describe('vzAny and an L3Out with rules on no leaf, in a VRF with no EPG', () => {
  const policy = (...others: object[]) =>
    shop(
      ...prod({}, mo('vzAny', {}, mo('vzRsAnyToCons', { tnVzBrCPName: 'sql' }))),
      l3out('wan', 'prod', borderLeaf(101), external('dbs', 49200, ['192.0.2.0/24'], provides('sql')), ...others),
    );

  it('is an alarm only when another external EPG would use them', async () => {
    expect(await leaves(policy(), { 101: [] }, [])).toEqual(['?']);
    expect(await leaves(policy(external('offices', 49201, ['198.51.100.0/24'])), { 101: [] }, [])).toEqual([2]);
  });
});
