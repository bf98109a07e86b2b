import { describe, expect, it } from 'vitest';
import { collect, findingsOf, gapsOf } from '../checking.js';
import { bothWays } from '../leaf-builders.js';
import {
  app,
  borderLeaf,
  consumes,
  epgWith,
  esg,
  external,
  l3out,
  locale,
  mo,
  node,
  on,
  provides,
  reply,
  vmm,
} from '../policy-builders.js';
import { checkLeaves, DB, db, ops, prod, SQL_MISSING, SQL_ROWS, shop, WEB, web } from '../shop.js';

const WEB_DN = 'uni/tn-shop/ap-app/epg-web';
const withWeb = (...children: object[]) =>
  shop(...prod(), app('app', web(consumes('sql'), ...children), db(provides('sql'))));
const endpoint = (leaf: number, lcC = 'learned') =>
  mo(
    'fvCEp',
    { mac: '00:00:5E:00:53:01', lcC, fabricPathDn: `topology/pod-1/paths-${leaf}/pathep-[eth1/1]` },
    mo('fvIp', { addr: '10.0.0.5' }),
  );

describe("a pair's rules", () => {
  it.each([
    ['a static path', withWeb(on(101))],
    ['an fvLocale', reply(withWeb(), locale(WEB_DN, 101))],
    ['an immediate VMM domain', reply(withWeb(vmm('immediate')), locale(WEB_DN, 101))],
    ['a static leaf', withWeb(mo('fvRsNodeAtt', { tDn: 'topology/pod-1/node-101', instrImedcy: 'immediate' }))],
    ['an on-demand path with an endpoint', withWeb(on(101, 'lazy'), endpoint(101))],
  ])('are required only where an EPG has %s', async (_, policy) => {
    expect(findingsOf(await checkLeaves(policy, { 101: [], 102: [] }))).toEqual(SQL_MISSING);
  });

  it('are required on both leaves of a vPC', async () => {
    const vpc = mo('fvRsPathAtt', {
      tDn: 'topology/pod-1/protpaths-101-102/pathep-[servers]',
      instrImedcy: 'immediate',
    });
    expect(
      (await checkLeaves(withWeb(vpc), { 101: [], 102: [], 103: [] })).switches.map((leaf) => leaf.missing),
    ).toEqual([2, 2, 0]);
  });

  it('are not extra on a leaf that does not need them', async () => {
    expect((await checkLeaves(withWeb(on(101)), { 101: SQL_ROWS, 102: SQL_ROWS })).verdict).toBe('consistent');
  });

  it('are not required for an EPG that is shut down', async () => {
    const off = epgWith({ name: 'web', pcTag: WEB, shutdown: 'yes' }, 'prod', on(101), consumes('sql'));
    expect(
      (await checkLeaves(shop(...prod(), app('app', off, db(on(101), provides('sql')))), { 101: [] })).verdict,
    ).toBe('consistent');
  });

  it('are not checked on a leaf without them when nothing says where the EPGs are', async () => {
    const report = await checkLeaves(withWeb(), { 101: SQL_ROWS, 102: [] });
    expect(report.verdict).toBe('incomplete');
    expect(gapsOf(report)).toEqual([expect.stringMatching(/^shop\/app\/db and shop\/app\/web: .*fvLocale/)]);
  });
});

describe.each([
  ['an on-demand path', withWeb(on(101, 'lazy'))],
  ['an endpoint that has sent nothing yet', withWeb(on(101, 'lazy'), endpoint(101, 'vmm'))],
  ['an on-demand VMM domain', reply(withWeb(vmm('lazy')), locale(WEB_DN, 101))],
  [
    'an on-demand access profile',
    reply(
      withWeb(),
      locale(WEB_DN, 101),
      mo('infraRsFuncToEpg', { dn: `uni/infra/attentp-a/gen-default/rsfuncToEpg-[${WEB_DN}]`, instrImedcy: 'lazy' }),
    ),
  ],
  [
    'a border leaf',
    shop(
      ...prod(),
      app('app', web(on(102), consumes('sql'))),
      l3out('wan', 'prod', borderLeaf(101), external('db', DB, ['192.0.2.0/24'], provides('sql'))),
    ),
  ],
])('with %s', (_, policy) => {
  it('one rule of the pair shows that the other is missing', async () => {
    expect((await checkLeaves(policy, { 101: SQL_ROWS.slice(1), 102: SQL_ROWS })).summary.missing).toBe(1);
  });

  it('a stale permit of the pair is still found', async () => {
    const rows = [...SQL_ROWS, ...bothWays(WEB, DB, 22)];
    expect((await checkLeaves(policy, { 101: rows, 102: SQL_ROWS })).summary.extra).toBe(2);
  });
});

describe('the compiled policy', () => {
  const objectsOf = async (policy: object) => (await collect({ 'policy.json': policy })).policy;

  it('has the leaves of fabricNode as its switches, under their names, and no spine or controller', async () => {
    const nodes = [node(1, { role: 'controller' }), node(201, { role: 'spine' }), node(101, { name: 'rack-a' })];
    const { switches } = await objectsOf(reply(withWeb(on(101), on(201)), ...nodes));
    expect(switches).toEqual([{ kind: 'switch', id: '101', name: 'rack-a' }]);
  });

  it('gives an external EPG for 0.0.0.0/0 the tags that its packets carry', async () => {
    const { objects } = await objectsOf(shop(...prod(), l3out('wan', 'prod', external('world', 49200, ['0.0.0.0/0']))));
    expect(objects.find(({ name }) => name === 'shop/wan/world')).toMatchObject({
      tenant: 'shop',
      tag: 16386,
      dstTag: 15,
    });
  });

  it('keeps its version while endpoints move without changing what is required', async () => {
    const versions = [withWeb(on(101)), withWeb(on(101), endpoint(101)), withWeb(on(102))].map(
      async (policy) => (await collect({ 'policy.json': policy })).policyVersion,
    );
    const [plain, withEndpoint, moved] = await Promise.all(versions);
    expect([withEndpoint === plain, moved === plain]).toEqual([true, false]);
  });

  it('knows the EPG, or the ESG that selects it, of each address', async () => {
    const selector = mo('fvEPgSelector', { matchEpgDn: WEB_DN });
    const selected = epgWith({ name: 'web', pcTag: 30 }, 'prod', endpoint(101));
    const wan = l3out('wan', 'prod', external('partner', 49200, ['192.0.2.0/24']));
    const collection = await collect({
      'policy.json': shop(...prod(), app('app', selected, ops(), esg('front', 30, 'prod', selector)), wan),
    });
    const endpoints = (await collection.endpoints!()).map(
      ({ address, epg }) => `${address} ${collection.policy.objects[epg]?.name}`,
    );
    expect(endpoints).toEqual(['10.0.0.5 shop/app/front', '192.0.2.0/24 shop/wan/partner']);
  });

  it('says so when an EPG with contracts has no tag', async () => {
    const untagged = epgWith({ name: 'web' }, 'prod', on(101), consumes('sql'));
    const report = await checkLeaves(shop(...prod(), app('app', untagged, db(on(101), provides('sql')))), {
      101: SQL_ROWS,
    });
    expect(report.verdict).toBe('incomplete');
    expect(gapsOf(report)).toContain('The contracts of shop/app/web: its pcTag is not in the policy read');
  });
});
