import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { ZipFile } from 'yazl';
import { checkFolder } from '../../../../src/index.js';
import { scratchFolder } from '../../../support/files.js';
import { check, findingsOf, gapsOf, open } from '../checking.js';
import { bothWays, filterTable, IMPLICIT, ruleObjects, ruleTable, SCOPE, session } from '../leaf-builders.js';
import {
  app,
  consumes,
  contract,
  epgWith,
  filter,
  locale,
  mo,
  node,
  on,
  provides,
  reply,
  tcp,
  tenant,
  vrf,
} from '../policy-builders.js';
import {
  DB,
  DB_DN,
  db,
  folderOf,
  OPS,
  ops,
  prod,
  SHOP,
  SHOP_ROWS,
  SQL_MISSING,
  SQL_ROWS,
  shop,
  WEB,
  WEB_DN,
  web,
} from '../shop.js';

const FILTERS = { 'filters.txt': filterTable() };
const TWO_LEAVES = shop(...prod(), app('app', web(on(101), consumes('sql')), db(on(102), provides('sql'))));
const UNTAGGED = shop(
  ...vrf('prod', {}),
  app('app', epgWith({ name: 'web' }, 'prod', consumes('sql')), epgWith({ name: 'db' }, 'prod', provides('sql'))),
);
const reasonsOf = (report) =>
  [...gapsOf(report), ...report.switches.map(({ id, reason }) => `${id}: ${reason}`)].join('\n');

describe('a table that was cut', () => {
  const policy = shop(
    ...prod(),
    contract('ssh', ['ssh']),
    app(
      'app',
      web(on(101), consumes('sql')),
      db(on(101), provides('sql'), provides('ssh')),
      ops(on(101), consumes('ssh')),
    ),
  );
  const bare = (rows: string[]) => ruleTable(rows).replace(/^(\+|\| Rule).*\n/gm, '');
  const checkCut = (command: string, output: string) =>
    check({ 'p.json': policy, ...FILTERS, 'a.txt': `leaf101# show zoning-rule ${command}\n${output}leaf101# ` });

  it.each([
    `| grep ${WEB}`,
    `| egrep "SrcEPG|${WEB}"`,
    `scope ${SCOPE} | grep -w ${WEB} | grep ${DB}`,
    `| grep '${WEB}\\|99'`,
  ])('by "%s" is judged for the pair that it covers, and no other', async (command) => {
    expect((await checkCut(command, bare(SQL_ROWS))).pairs).toMatchObject({ verified: 1, notChecked: 1 });
    expect(findingsOf(await checkCut(command, bare(SQL_ROWS.slice(1))))).toEqual([SQL_MISSING[1]]);
    expect(findingsOf(await checkCut(command, ''))).toEqual(SQL_MISSING);
  });

  it.each([`| grep -v ${OPS}`, `| grep ${WEB} | head -1`, `| grep "${WEB}.*${DB}"`, `| grep '${WEB}|${DB}'`])(
    'by "%s" proves nothing missing',
    async (command) => {
      expect((await checkCut(command, bare(SQL_ROWS.slice(0, 1)))).verdict).toBe('incomplete');
    },
  );

  it('to one direction is judged in that direction alone', async () => {
    const command = `src-epg ${WEB} dst-epg ${DB}`;
    expect((await checkCut(command, ruleTable(SQL_ROWS.slice(0, 1)))).verdict).toBe('incomplete');
    expect(findingsOf(await checkCut(command, ruleTable([])))).toEqual([SQL_MISSING[1]]);
  });

  it('to one contract is judged for the pairs that it shows', async () => {
    expect(findingsOf(await checkCut('contract shop:sql', ruleTable(SQL_ROWS.slice(1))))).toEqual([SQL_MISSING[1]]);
  });
});

describe('contract_parser output', () => {
  const [from, to] = [`tn-shop/ap-app/epg-web(${WEB})`, `tn-shop/ap-app/epg-db(${DB})`];
  const rule = (id: number, body: string, more = '') =>
    `[7:${id}] [vrf:shop:prod] ${body} [contract:uni/tn-shop/brc-sql] [hit=3,+1]\n${more}`;
  const there = rule(1, `permit ip tcp ${from} ${to} eq 5432`);
  const back = rule(2, `permit ip tcp ${to} eq 5432 ${from}`);
  const checkParsed = (rules: string, options = '--vrf shop:prod') =>
    check({
      'p.json': SHOP,
      'a.txt': `leaf101# contract_parser.py ${options}\nKey:\n[prio:RuleId] [vrf:{str}] action\n${rules}[21:9] [vrf:shop:prod] deny,log any epg:any epg:any [contract:implicit] [hit=0]\n`,
    });

  it('is judged as a table is, also where a line has wrapped', async () => {
    expect((await checkParsed(there.replace(' [contract', '\n[contract') + back)).verdict).toBe('consistent');
    expect(findingsOf(await checkParsed(there))).toEqual([SQL_MISSING[0]]);
    expect(findingsOf(await checkParsed(there + back.replace('permit', '(disabled) permit')))).toEqual([
      SQL_MISSING[0],
    ]);
  });

  it("has a filter's further entries on lines of their own", async () => {
    const wider = `${there}      ipv4 udp ${from} ${to} range 100-200\n`;
    expect(findingsOf(await checkParsed(wider + back))).toEqual([
      '101 extra shop/app/web > shop/app/db udp/100-200 permit',
    ]);
  });

  it.each([
    ['only rules with hits', there, '--nz'],
    ['a rule that is cut off', there + back.slice(0, 70).concat('\n'), ''],
    ['a filter that the tool did not know', there + rule(2, `permit ? ${to} ${from}`), ''],
  ])('with %s is incomplete', async (_, rules, options) => {
    expect((await checkParsed(rules, options)).verdict).toBe('incomplete');
  });
});

describe('an export without pcTags', () => {
  const leaf = { 'leaf101.txt': session(101, [...IMPLICIT, SQL_ROWS[0]!]) };

  it('takes them from lines that egrep picked out of moquery', async () => {
    const tags = [
      'apic1# moquery -c fvCtx | egrep "dn|scope"',
      ...['dn    : uni/tn-shop/ctx-prod', `scope : ${SCOPE}`],
      'apic1# moquery -c fvAEPg | egrep "^name |dn|pcTag"',
      ...['name : web', `dn : ${WEB_DN}`, `pcTag : ${WEB}`, 'name : db', `dn : ${DB_DN}`, `pcTag : ${DB}`],
    ].join('\n');
    expect(findingsOf(await check({ 'p.json': UNTAGGED, 'tags.txt': tags, ...leaf }))).toEqual([SQL_MISSING[0]]);
  });

  it('takes them, its leaves and its nodes from idconfig and dhcpconfig', async () => {
    const id = (subj: string, ns: string | number, value: number) =>
      mo(
        'identConsumer',
        { subj, ns },
        mo('identSource', {}, mo(subj === 'seg' ? 'identInst32' : 'identInst16', { id: value })),
      );
    const request = (ctx: number, tag: number, ...places: string[]) =>
      mo(
        'resReqCtx',
        { ctx, ctxType: 'pcTag', ctxCount: places.length },
        id('class', ctx, tag),
        ...places.map((oDn) => mo('resCtx', { oDn })),
      );
    const ids = mo(
      'topRoot',
      {},
      mo(
        'resCont',
        {},
        mo(
          'resSubj',
          { oCl: 'fvCtx', oDn: 'uni/tn-shop/ctx-prod' },
          id('seg', 'ctx', SCOPE),
          id('class', SCOPE, 16386),
        ),
        mo(
          'resSubj',
          { oCl: 'fvAEPg', oDn: WEB_DN },
          request(2000001, 16400),
          request(SCOPE, WEB, `uni/epp/fv-[${WEB_DN}]/node-101`, `uni/epp/fv-[${WEB_DN}]/node-201`),
        ),
        mo('resSubj', { oCl: 'fvAEPg', oDn: DB_DN }, request(SCOPE, DB)),
      ),
    );
    const nodes = mo(
      'topRoot',
      {},
      mo('dhcpClient', { nodeId: 101, nodeRole: 'leaf' }),
      mo('dhcpClient', { nodeId: 201, nodeRole: 'spine' }),
    );
    const files = { 'ce.json': UNTAGGED, 'idconfig/1.json': ids, 'dhcpconfig/1.json': nodes };
    const report = await check({ ...files, 'leaf101.txt': session(101, IMPLICIT) });
    expect([findingsOf(report), report.switches.length]).toEqual([SQL_MISSING, 1]);
  });
});

describe('one tenant beside whole tables', () => {
  const OTHER = 2850816;
  const tags = reply(
    mo('fvCtx', { dn: 'uni/tn-lab/ctx-test', scope: OTHER }),
    ...[16388, 16389].map((pcTag) => mo('fvAEPg', { dn: `uni/tn-lab/ap-a/epg-${pcTag}`, pcTag, scope: OTHER })),
  );

  it.each([
    ['with their tags', { 'tags.json': tags }, bothWays(16388, 16389, 80, `${OTHER}`), 'VRF lab/test'],
    ['with only their implicit rules', {}, [`0 0 implicit deny,log any_any_any(21) ${OTHER}`], `scope ${OTHER}`],
  ])("leaves the other tenants' VRFs not checked, %s", async (_, more, rows, subject) => {
    const report = await check({ ...folderOf(SHOP, { 101: [...SQL_ROWS, ...rows] }), ...more });
    expect(report).toMatchObject({ verdict: 'incomplete', pairs: { verified: 1 } });
    expect(reasonsOf(report)).toContain(subject);
  });
});

describe('a leaf is not checked', () => {
  const table = (host: string) => session(101, SHOP_ROWS).replaceAll('leaf101', host);

  it.each([
    [
      "whose file has another leaf's prompt",
      { 'leaf101.txt': table('leaf101'), 'leaf102.txt': table('leaf101') },
      '102: leaf102.txt has the prompt leaf101',
    ],
    [
      'when the only other file repeats a prompt',
      { 'leaf101.txt': table('rack-a'), 'more.txt': table('rack-a') },
      /102: .*more.txt has the prompt of leaf 101/,
    ],
    [
      'when two files have one prompt',
      { 'leaf101.txt': table('rack-a'), 'leaf102.txt': table('rack-a') },
      '101: leaf101.txt has the prompt rack-a',
    ],
    [
      'that has a binding, and is in no list of nodes',
      { 'leaf101.txt': table('leaf101'), 'n.json': [node(101)] },
      '102: the folder holds none',
    ],
  ])('%s', async (_, files, reason) => {
    const report = await check({ 'p.json': TWO_LEAVES, ...files });
    expect(report.verdict).toBe('incomplete');
    expect(reasonsOf(report)).toMatch(reason);
  });

  it.each([
    ['a blank operSt', (text: string) => text.replace(/(5432 \| uni-dir \| )enabled/, '$1'), 'operSt'],
    ['a filter that its own list lacks', (text: string) => text.replace(/^\| 5433 \| 5433_0.*\n/m, ''), 'filter 5433'],
  ])('for the pair of a rule with %s', async (_, spoil, reason) => {
    const policy = reply(SHOP, mo('vzFilter', { dn: 'uni/tn-shop/flt-sql', fwdId: 5432, revId: 5433 }));
    const report = await check({ 'p.json': policy, 'a.txt': spoil(session(101, SHOP_ROWS)) });
    expect(report).toMatchObject({ verdict: 'incomplete', pairs: { notChecked: 1 } });
    expect(reasonsOf(report)).toContain(reason);
  });
});

it('a leaf with every rule disabled is no simulator beside one with rules in force, even when checked alone', async () => {
  const disabled = session(102, SHOP_ROWS).replaceAll('enabled', 'disabled');
  const folder = scratchFolder({ 'p.json': TWO_LEAVES, 'a.txt': session(101, SHOP_ROWS), 'b.txt': disabled });
  expect((await checkFolder(folder, { onlySwitch: '102' })).summary.missing).toBe(2);
});

it('an entry for port 0 is compared as that, and not as any port', async () => {
  const zero = mo(
    'vzFilter',
    { name: 'zero' },
    mo('vzEntryPortZero', { name: 'z', etherT: 'ip', prot: 'tcp', direction: 'destination' }),
  );
  const policy = shop(
    ...prod(),
    zero,
    contract('zero', ['zero']),
    app('app', web(on(101), consumes('zero')), db(provides('zero'))),
  );
  const checkWith = (portZero: string) => {
    const entry = (id: number, pzDirection: string) =>
      mo('actrlEntry', {
        dn: `topology/pod-1/node-101/sys/actrl/filt-${id}/ent-0`,
        etherT: 'ip',
        prot: 'tcp',
        portZero,
        pzDirection,
      });
    const rules = ruleObjects(101, [...IMPLICIT, ...bothWays(WEB, DB, 60)]);
    return check({ 'p.json': policy, 'leaf.json': reply(...rules, entry(60, 'destination'), entry(61, 'source')) });
  };
  expect([(await checkWith('yes')).verdict, (await checkWith('no')).summary.extra]).toEqual(['consistent', 2]);
});

describe('a healthy fabric stays consistent with', () => {
  const healthy = folderOf(SHOP, { 101: SQL_ROWS });
  const system = (id: number, role: string) => mo('topSystem', { dn: `topology/pod-1/node-${id}/sys`, id, role });
  const importing = (tDn: string) =>
    reply(
      SHOP,
      mo('vzCPIf', { dn: 'uni/tn-shop/cif-old' }, mo('vzRsIf', { tDn })),
      mo('fvRsConsIf', { dn: `${WEB_DN}/rsconsIf-old`, tnVzCPIfName: 'old' }),
      tenant('common', filter({ name: 'default' }, tcp(1)), contract('default', ['default'])),
    );

  it.each([
    [
      'a part of the audit log',
      { 'audit.json': { ...reply(mo('aaaModLR', { dn: 'subj-[uni/x]/mod-1' })), totalCount: '90' } },
    ],
    [
      'a curl command before the policy',
      { 'policy.json': `$ curl -s https://apic.example.com/api/x.json\n  % Total\n${JSON.stringify(SHOP)}` },
    ],
    ['a comment before the policy', { 'policy.json': `# before the change\n${JSON.stringify(SHOP, null, 1)}` }],
    [
      'topSystem for its nodes, and an EPG on a spine',
      { 'n.json': reply(system(1, 'controller'), system(201, 'spine'), locale(WEB_DN, 201), locale(WEB_DN, 1)) },
    ],
    ['an import of a contract that was deleted', { 'policy.json': importing('uni/tn-common/brc-gone') }],
    ['an import of nothing', { 'policy.json': importing('') }],
  ])('%s', async (_, files) => {
    const report = await check({ ...healthy, ...files });
    expect([report.verdict, reasonsOf(report)]).toEqual(['consistent', '101: undefined']);
  });
});

describe('a .zip', () => {
  function zipOf(files: Record<string, string | Buffer>) {
    const zip = new ZipFile();
    for (const [name, content] of Object.entries(files)) zip.addBuffer(Buffer.from(content), name, { compress: false });
    zip.end();
    return buffer(zip.outputStream);
  }
  const capture = () =>
    zipOf({
      'capture/policy.json.gz': gzipSync(JSON.stringify(SHOP)),
      'capture/leaf101.txt': session(101, IMPLICIT),
      '__MACOSX/capture/._leaf101.txt': 'leaf102# show zoning-rule',
    });

  it('is read in a folder, or in its place', async () => {
    const folder = scratchFolder({ 'capture.zip': await capture() });
    for (const source of [folder, join(folder, 'capture.zip')]) {
      const report = await checkFolder(source);
      expect([findingsOf(report), report.notes]).toEqual([SQL_MISSING, []]);
    }
  });

  it('of a collected folder keeps what that says was not read', async () => {
    const collected = scratchFolder();
    await open(scratchFolder(folderOf(TWO_LEAVES, { 101: SQL_ROWS }))).save(collected);
    const names = readdirSync(collected, { recursive: true, encoding: 'utf8' }).filter((name) =>
      name.endsWith('.json'),
    );
    const zip = await zipOf(
      Object.fromEntries(names.map((name) => [`out/${name}`, readFileSync(join(collected, name))])),
    );
    expect(await checkFolder(join(scratchFolder({ 'a.zip': zip }), 'a.zip'))).toEqual(await checkFolder(collected));
  });

  it.each([
    ['cut off', (zip: Buffer) => zip.subarray(0, zip.length - 30)],
    ['changed', (zip: Buffer) => Buffer.from(zip.toString('latin1').replace('49153', '49154'), 'latin1')],
  ])('that is %s is refused', async (_, spoil) => {
    await expect(check({ 'capture.zip': spoil(await capture()) })).rejects.toThrow(
      'capture.zip is a damaged or cut-off archive',
    );
  });
});

it('a key that occurs twice in saved JSON is refused, since one of its values would be lost', async () => {
  const text = JSON.stringify(SHOP, null, 1).replace('"children": [', '"children": [],\n"children": [');
  await expect(check({ 'p.json': text })).rejects.toThrow(/p.json, line \d+: the key "children" occurs twice/);
});
