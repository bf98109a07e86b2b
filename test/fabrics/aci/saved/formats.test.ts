import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { flattenTrees, toReply } from '../../../../src/fabrics/aci/managed-object.js';
import { check, type Files, findingsOf, gapsOf } from '../checking.js';
import {
  filterTable,
  IMPLICIT,
  plainRuleTable,
  type Row,
  ruleObjects,
  ruleReply,
  ruleTable,
  SCOPE,
  session,
} from '../leaf-builders.js';
import { app, consumes, contract, epgWith, mo, node, on, provides, reply, tenant, vrf } from '../policy-builders.js';
import { db, prod, SHOP, SHOP_ROWS, SQL_MISSING, shop, web } from '../shop.js';
import { archiveOf, moqueryOf, xmlOf } from './forms.js';

const FLAT = toReply(flattenTrees([SHOP], 'test')).imdata;
const POLICY = { 'policy.json': SHOP };
const FILTERS = { 'filters.txt': filterTable() };
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

/** Reading is right when a healthy leaf is consistent and a leaf without the contract misses just that. */
async function expectReadRight(filesFor: (rows: Row[]) => Files) {
  const healthy = await check(filesFor(SHOP_ROWS));
  expect(healthy.verdict, JSON.stringify(healthy.switches) + gapsOf(healthy)).toBe('consistent');
  expect(findingsOf(await check(filesFor(IMPLICIT)))).toEqual(SQL_MISSING);
}

describe('a policy is read', async () => {
  const pages = [FLAT.slice(0, 9), FLAT.slice(9)].map((imdata) => ({ totalCount: `${FLAT.length}`, imdata }));
  it.each<[string, Files]>([
    ['as a reply', { 'a.json': reply(SHOP) }],
    ['as a bare list of objects', { 'a.json': FLAT }],
    ['from a file of any name in a subfolder', { 'apic/output': JSON.stringify(SHOP) }],
    ['as XML', { 'a.xml': `\n<?xml version="1.0"?><imdata totalCount="1">${xmlOf(SHOP)}</imdata>` }],
    [
      'as moquery output',
      { 'a.txt': moqueryOf('admin@apic1:~> moquery -d uni/tn-shop -x query-target=subtree', [SHOP]) },
    ],
    [
      'as icurl output between prompts',
      {
        'a.log': `apic1# icurl 'http://localhost:7777/api/class/fvTenant.json'\n${JSON.stringify(reply(SHOP))}apic1# `,
      },
    ],
    ['in pages', { 'p0.json': pages[0]!, 'p1.json': pages[1]! }],
    [
      'from an archive',
      { 'export.tar.gz': await archiveOf({ '../ce_1.xml': xmlOf(mo('polUni', {}, SHOP)), 'ce.md5': 'abc' }) },
    ],
    ['from a gzip file', { 'a.json.gz': gzipSync(JSON.stringify(SHOP)) }],
    ['in UTF-16', { 'a.json': utf16(JSON.stringify(SHOP)) }],
    [
      'in Latin-1',
      { 'a.json': Buffer.from(JSON.stringify(reply(SHOP, mo('fvTenant', { name: 'x', descr: 'café' }))), 'latin1') },
    ],
  ])('%s', (_, policy) => expectReadRight((rows) => ({ ...policy, 'leaf.txt': session(101, rows) })));

  it('with a note when its encoding had to be guessed', async () => {
    const policy = JSON.stringify(reply(SHOP, mo('fvTenant', { name: 'x', descr: 'café' })));
    expect((await check({ 'a.json': Buffer.from(policy, 'latin1') })).notes).toContainEqual(
      expect.stringMatching(/read as Latin-1.*: a\.json/),
    );
  });
});

describe("a leaf's rules are read", () => {
  const paged = (text: string) =>
    text.replace(/^\| 4098/m, '\x1b[7m--More--\x1b[m\r\x1b[K$&').replace(/^\| 4099/m, ' --More-- \b\b\b\b$&');
  it.each<[string, (rows: Row[]) => Files]>([
    ['as JSON', (rows) => ({ 'rules.json': ruleReply(101, rows) })],
    [
      'as moquery output on the leaf',
      (rows) => ({
        'a.txt': moqueryOf('leaf101# moquery -c actrlRule', ruleObjects(101, rows)).replaceAll(
          'topology/pod-1/node-101/',
          '',
        ),
      }),
    ],
    [
      'as JSON without DNs',
      (rows) => ({ 'node-101.json': JSON.stringify(ruleReply(101, rows)).replace(/"dn":"[^"]*",/g, '') }),
    ],
    ['from a table without borders', (rows) => ({ 'leaf101.txt': plainRuleTable(rows) })],
    ['from a table without priorities', (rows) => ({ 'leaf101.txt': plainRuleTable(rows, false) })],
    [
      'from a table of one scope',
      (rows) => ({ 'a.txt': `show zoning-rule scope ${SCOPE}\n${ruleTable(rows)}`.replace('show', 'L101# show') }),
    ],
    [
      'from a grep for one scope',
      (rows) => ({
        'a.txt': `leaf101# show zoning-rule | grep ${SCOPE}\n${ruleTable(rows).replace(/^(\+|\| Rule).*\n/gm, '')}`,
      }),
    ],
    [
      'after a banner',
      (rows) => ({
        'a.txt': `apic1# fabric 101-102 show zoning-rule\n------\n Node 101 (rack-a)\n------\n${ruleTable(rows)}`,
      }),
    ],
    ['through a pager', (rows) => ({ 'a.txt': paged(session(101, rows)) })],
    ['in UTF-16 with CRLF', (rows) => ({ 'a.txt': utf16(session(101, rows).replaceAll('\n', '\r\n')) })],
    ['with blank lines between all lines', (rows) => ({ 'a.txt': session(101, rows).replaceAll('\n', '\n\n') })],
    ['in capitals', (rows) => ({ 'a.txt': session(101, rows).toUpperCase() })],
    ['both as a table and as JSON', (rows) => ({ 'a.txt': session(101, rows), 'b.json': ruleReply(101, rows) })],
    [
      'in pages',
      (rows) => {
        const page = (start: number, end?: number) => ({
          ...ruleReply(101, rows.slice(start, end)),
          totalCount: `${rows.length}`,
        });
        return { 'page0.json': page(0, 3), 'page1.json': page(3) };
      },
    ],
  ])('%s', (_, rules) => expectReadRight((rows) => ({ ...POLICY, ...FILTERS, ...rules(rows) })));

  it('for several leaves in one file', async () => {
    const report = await check({
      ...POLICY,
      'leaf102.log': `${session(101, IMPLICIT)}exit\n${session(102, IMPLICIT)}`,
    });
    expect(report.switches).toMatchObject([
      { id: '101', missing: 2 },
      { id: '102', missing: 0 },
    ]);
  });
});

describe("a table's leaf", () => {
  const nodes = [node(101), node(102, { name: 'rack-b' })];
  it.each([
    ['step1-leaf102.txt', ''],
    ['102/rules.txt', ''],
    ['rack-b.txt', ''],
    ['zoning_102_2026.txt', ''],
    ['step101.txt', 'DC1-93180-L102# '],
    ['rules.txt', 'rack-b# '],
    ['leaf-102.txt', 'leaf3# '],
    ['leaf101.txt', 'apic1# fabric 102 '],
  ])('is found from the name %s and the prompt "%s"', async (file, prompt) => {
    const report = await check({
      ...POLICY,
      ...FILTERS,
      'nodes.json': nodes,
      [file]: `${prompt}show zoning-rule\n${ruleTable(IMPLICIT)}`,
    });
    expect(report.switches).toMatchObject([
      { id: '101', status: 'not-checked' },
      { id: '102', status: 'consistent' },
    ]);
  });

  it("is the policy's only leaf when its prompt names no node, with a note", async () => {
    const report = await check({ ...POLICY, 'a.txt': session(3, IMPLICIT) });
    expect(findingsOf(report)).toEqual(SQL_MISSING);
    expect(report.notes).toContain('a.txt names no leaf of the policy, and was taken to be from leaf 101.');
  });

  it('is never taken for another node', async () => {
    const report = await check({ ...POLICY, 'a.txt': session(102, IMPLICIT) });
    expect(report.switches).toMatchObject([{ id: '101', status: 'not-checked' }, { id: '102' }]);
  });
});

describe('a part of a table proves no rule missing', () => {
  const table = ruleTable(SHOP_ROWS);
  const start = table.slice(0, table.indexOf('| 4101'));
  it.each([
    ['another scope', `leaf101# show zoning-rule scope 2883586\n${ruleTable([])}`, 'VRF shop/prod'],
    [
      'a reply for another scope',
      JSON.stringify(ruleReply(101, ['0 0 implicit deny any_any_any 2883586'])),
      'VRF shop/prod',
    ],
    ['a grep', `leaf101# show zoning-rule | grep permit\n${table.match(/^.*5432.*\n/m)}`, 'shows only some'],
    ['rows with no header', `${table.match(/^.*5432.*\n/m)}`, 'shows only some'],
    ['one contract', `leaf101# show zoning-rule contract shop:sql\n${ruleTable([])}`, 'shows only some'],
    ['no closing border', start, 'leaf101.txt, line 8: the table is cut off'],
    ['half a row', `${start}| 4101 | 32`, 'leaf101.txt, line 9: this row is cut off'],
    ['half a row without borders', plainRuleTable(SHOP_ROWS).slice(0, -12), 'line 8: this row is cut off'],
    ['a pager that was left', `${plainRuleTable(IMPLICIT)}--More--\nleaf101# `, 'line 7: the output is cut off'],
    ['a snip', table.replace(/^\| 4101.*/m, '[snip]'), 'line 9: the output is cut off'],
    ['a misspelt action', table.replace(/(5433.*)permit/, '$1pemrit'), 'line 9: the action "pemrit"'],
    ['a missing page', JSON.stringify({ ...ruleReply(101, IMPLICIT), totalCount: '6' }), 'holds 4 of the 6 objects'],
  ])('%s', async (_, text, gap) => {
    const report = await check({ ...POLICY, ...FILTERS, 'leaf101.txt': text });
    expect(report.verdict).toBe('incomplete');
    expect(gapsOf(report).join('\n')).toContain(gap);
  });

  it('yet a stale permit in it is found', async () => {
    const text = `leaf101# show zoning-rule | grep 22\n${ruleTable(['32773 32772 22 permit fully_qual(7)'])}`;
    expect((await check({ ...POLICY, ...FILTERS, 'a.txt': text })).summary).toMatchObject({ missing: 0, extra: 1 });
  });

  it('a node that answered with an error is not checked', async () => {
    const text = `apic1# fabric 101-102 show zoning-rule\nNode 101 (a)\n${table}Node 102 (b)\nError: timed out\n`;
    expect(gapsOf(await check({ ...POLICY, ...FILTERS, 'a.txt': text })).join()).toContain('node 102 printed no table');
  });

  it('a filter with an unknown value spoils only the pairs that use it', async () => {
    const withOdd = (port: number) => ({
      ...POLICY,
      'a.txt': session(101, SHOP_ROWS).replace(`${port} | ${port} | dport`, 'gopher | gopher | dport'),
    });
    const report = await check(withOdd(22));
    expect([report.verdict, report.notes]).toEqual([
      'consistent',
      ['a.txt, line 16: dFromPort "gopher" is not understood.'],
    ]);
    expect((await check(withOdd(5432))).verdict).toBe('incomplete');
  });

  it('nor does a table of filters that is cut off', async () => {
    const report = await check({ ...POLICY, 'a.txt': session(101, SHOP_ROWS).slice(0, -400) });
    expect(report.verdict).toBe('incomplete');
  });
});

describe('a folder', () => {
  const healthy = { ...POLICY, 'leaf.txt': session(101, SHOP_ROWS) };

  it('names the files that are of no use, and is still consistent', async () => {
    const others = {
      'README.md': ruleTable([]),
      'x.png': Buffer.from([0x89, 0, 0xff]),
      'x.json': { a: 1 },
      'x.yaml': '# Tenant\nname: a',
    };
    const report = await check({ ...healthy, ...others });
    expect(report.verdict).toBe('consistent');
    expect(report.notes).toEqual(['Not recognised as ACI output, and not used: README.md, x.json, x.png and x.yaml.']);
  });

  it.each<[string, Files]>([
    ['a log with fewer rows than it counts', { 'f.json': { totalCount: '3', imdata: [] } }],
    ['an error of the APIC', { 'f.json': reply(mo('error', { text: 'Token was invalid' })) }],
    ['an error page', { 'f.json': '<html>503</html>' }],
    ['an empty JSON file', { 'f.json': '' }],
    ['two pcTags for one EPG', { 'f.json': [mo('fvAEPg', { dn: 'uni/tn-shop/ap-app/epg-ops', pcTag: 49999 })] }],
  ])('is not healthy with %s', async (_, file) => {
    expect((await check({ ...healthy, ...file })).verdict).toBe('incomplete');
  });

  it('is not healthy with no rules at all', async () => {
    expect((await check({ 'p.json': shop(...prod()) })).verdict).toBe('incomplete');
  });

  const untagged = (name: string, relation: object) => epgWith({ name }, 'prod', on(101), relation);
  const exported = shop(
    ...vrf('prod', {}),
    app('app', untagged('web', consumes('sql')), untagged('db', provides('sql'))),
  );

  it('completes a configuration export with the class queries that its refusal names', async () => {
    await expect(check({ ...healthy, 'policy.json': exported })).rejects.toThrow(/no pcTags.*fvCtx.json, fvAEPg.json/);
    const tags = flattenTrees([shop(...prod(), app('app', web(), db()))], 'test').filter(
      ({ attributes }) => attributes.pcTag,
    );
    await expectReadRight((rows) => ({
      'export.json': exported,
      'tags.json': toReply(tags),
      'a.txt': session(101, rows),
    }));
  });

  it.each<[string, Files, string]>([
    [
      'JSON that is cut off',
      { 'policy.json': JSON.stringify(SHOP, null, 1).split('\n', 40).join('\n') },
      'policy.json, line 40: not valid JSON',
    ],
    ['XML that is cut off', { 'p.xml': xmlOf(SHOP).split('\n', 7).join('\n') }, 'p.xml, line 7: not valid XML'],
    [
      'a policy that lacks a page',
      { 'p.json': { totalCount: '2', imdata: [SHOP] } },
      'p.json holds 1 of the 2 objects',
    ],
    [
      'moquery output that is cut off',
      { 'p.txt': moqueryOf('moquery -c fvTenant', [SHOP]).slice(0, -60) },
      'The policy must be whole',
    ],
    [
      'a class query forgotten',
      { 'policy.json': shop(...prod(), ...[...'abcdefghij'].map((name) => contract(name, []))) },
      'not one fvRsCons',
    ],
    ['no policy', { 'policy.json': tenant('empty') }, 'no ACI policy with a VRF'],
  ])('is refused with %s', async (_, files, message) => {
    await expect(check({ ...healthy, ...files })).rejects.toThrow(message);
  });
});
