import { describe, expect, it } from 'vitest';
import { predict } from '../../../src/check/predict/predict.js';
import { readProposalAt } from '../../../src/fabrics/read-proposal.js';
import { collect } from '../../fabrics/aci/checking.js';
import * as aci from '../../fabrics/aci/policy-builders.js';
import {
  app,
  consumes,
  contract,
  epg,
  mo,
  on,
  provides,
  subject,
  tenant,
  uses,
} from '../../fabrics/aci/policy-builders.js';
import { db, ops, prod, shop, web } from '../../fabrics/aci/shop.js';
import { scratchFolder } from '../../support/files.js';
import { counts, lines, predictOn, proposalOf, unchecked } from './predicting.js';

const GROUPS = app('app', web(on(101), consumes('sql')), db(on(102), provides('sql')), ops(on(103)));
const SHOP = shop(...prod(), GROUPS);
const DN = 'uni/tn-shop';
const at = (className: string, path: string, attributes = {}, ...children: object[]) =>
  mo(className, { dn: `${DN}/${path}`, ...attributes }, ...children);
const deleted = (className: string, path: string) => at(className, path, { status: 'deleted' });
const inSql = (...children: object[]) => at('vzSubj', 'brc-sql/subj-main', {}, ...children);
const newEpg = (name: string, bridgeDomain: string, ...children: object[]) =>
  mo('fvAEPg', { name }, mo('fvRsBd', { tnFvBDName: bridgeDomain }), ...children);
const cam = (leaf: number, used: number) =>
  mo('eqptcapacityPolUsage5min', {
    dn: `topology/pod-1/node-${leaf}/sys/eqptcapacity/CDeqptcapacityPolUsage5min`,
    polUsageCum: used,
    polUsageCapCum: 100,
  });

describe('traffic gained and lost', () => {
  it('is told once, in the direction that opens the connection', async () => {
    const prediction = await predictOn(SHOP, inSql(uses('ssh')));
    expect(prediction).toMatchObject({
      verdict: 'safe',
      gained: [
        { from: `${DN}/ap-app/epg-web`, to: `${DN}/ap-app/epg-db`, traffic: ['tcp/22'], contracts: ['shop/sql'] },
      ],
      lost: [],
    });
    expect(counts(prediction)).toEqual(['101 +2 -0', '102 +2 -0']);
  });

  it('is nothing where another contract still permits it', async () => {
    const wide = [aci.filter({ name: 'wide' }, { ...aci.tcp(5000), dToPort: 6000 }), contract('wide', ['wide'])];
    const groups = app('app', web(on(101), consumes('sql'), consumes('wide')), db(provides('sql'), provides('wide')));
    const policy = shop(...prod(), ...wide, groups);
    const prediction = await predictOn(policy, deleted('vzBrCP', 'brc-sql'));
    expect([prediction.lost, counts(prediction)]).toEqual([[], ['101 +0 -2']]);
    expect(lines((await predictOn(policy, deleted('vzBrCP', 'brc-wide'))).lost)).toEqual([
      'web > db tcp/5000-5431, tcp/5433-6000',
    ]);
  });

  it('keeps the attributes that a payload leaves out', async () => {
    const prediction = await predictOn(SHOP, at('vzEntry', 'flt-sql/e-e0', { dToPort: 5440 }));
    expect([lines(prediction.gained), prediction.lost]).toEqual([['web > db tcp/5433-5440'], []]);
  });

  it('says when only the replies are lost', async () => {
    const prediction = await predictOn(SHOP, at('vzSubj', 'brc-sql/subj-main', { revFltPorts: 'no' }));
    expect(lines(prediction.lost)).toEqual(['web > db replies to tcp/5432']);
    expect(lines(prediction.gained)).toEqual(['db > web tcp/5432']);
  });

  it('spells out vzAny', async () => {
    const change = at('vzAny', 'ctx-prod/any', {}, mo('vzRsAnyToCons', { tnVzBrCPName: 'sql' }));
    expect(lines((await predictOn(SHOP, change)).gained)).toEqual(['ops > db tcp/5432']);
  });

  it('follows a deny, a taboo and isolation', async () => {
    const open = shop(...prod(), contract('all', ['default']), app('app', web(consumes('all')), db(provides('all'))));
    const deny = at('vzBrCP', 'brc-all', {}, subject('no', uses('ssh', { action: 'deny' })));
    expect(lines((await predictOn(open, deny)).lost)).toEqual(['web > db tcp/22']);
    const taboo = mo(
      'vzTaboo',
      { name: 't' },
      mo('vzTSubj', { name: 's' }, mo('vzRsDenyRule', { tnVzFilterName: 'sql' })),
    );
    const protect = app('app', mo('fvAEPg', { name: 'db' }, mo('fvRsProtBy', { tnVzTabooName: 't' })));
    const tabooed = await predictOn(SHOP, tenant('shop', taboo, protect));
    expect([lines(tabooed.lost), tabooed.gained]).toEqual([['web > db tcp/5432'], []]);
    const isolate = at('fvAEPg', 'ap-app/epg-web', { pcEnfPref: 'enforced' });
    expect(lines((await predictOn(SHOP, isolate)).lost)).toEqual(['web > web any']);
  });

  it('opens everything in a VRF that stops enforcing, whatever its contracts deny', async () => {
    const denying = shop(
      ...prod(),
      GROUPS,
      mo('vzBrCP', { name: 'sql' }, subject('no', uses('ssh', { action: 'deny' }))),
    );
    const { gained } = await predictOn(denying, at('fvCtx', 'ctx-prod', { pcEnfPref: 'unenforced' }));
    expect(lines(gained)).toContain('web > db tcp/0-5431, tcp/5433-65535, any except tcp');
    expect(lines(gained).filter((line) => line.endsWith(' any'))).toHaveLength(5);
  });

  it('opens a preferred group to its members alone', async () => {
    const member = (name: string) => mo('fvAEPg', { name, prefGrMemb: 'include' });
    const context = mo('fvCtx', { name: 'prod' }, mo('vzAny', { prefGrMemb: 'enabled' }));
    const { gained } = await predictOn(SHOP, tenant('shop', context, app('app', member('web'), member('ops'))));
    expect(lines(gained)).toEqual(['ops > web any', 'web > ops any']);
  });

  it.each([
    ['is shut down', at('fvAEPg', 'ap-app/epg-db', { shutdown: 'yes' })],
    ['is deleted', deleted('fvAEPg', 'ap-app/epg-db')],
    ['loses its bridge domain', deleted('fvBD', 'BD-prod')],
    ['loses its VRF', deleted('fvCtx', 'ctx-prod')],
    ['loses its tenant', mo('fvTenant', { name: 'shop', status: 'deleted' })],
    ['moves to another VRF', tenant('shop', ...aci.vrf('dev', {}), app('app', newEpg('db', 'dev')))],
  ])('is lost when an EPG %s', async (_, change) => {
    const prediction = await predictOn(SHOP, change);
    expect([prediction.verdict, lines(prediction.lost), prediction.gained]).toEqual([
      'safe',
      ['web > db tcp/5432'],
      [],
    ]);
  });
});

describe('new objects', () => {
  it('need no pcTag', async () => {
    const prediction = await predictOn(
      SHOP,
      tenant('shop', app('app', newEpg('batch', 'prod', on(103), consumes('sql')))),
    );
    expect(lines(prediction.gained)).toEqual(['batch > db tcp/5432']);
    expect(counts(prediction)).toEqual(['102 +2 -0', '103 +2 -0']);
  });

  it('are placed by their bindings where the APIC has placed the others', async () => {
    const locales = [aci.locale(`${DN}/ap-app/epg-web`, 101), aci.locale(`${DN}/ap-app/epg-db`, 102)];
    const unbind = mo('fvRsPathAtt', { tDn: 'topology/pod-1/paths-101/pathep-[eth1/1]', status: 'deleted' });
    const prediction = await predictOn([SHOP, ...locales], at('fvAEPg', 'ap-app/epg-web', {}, unbind, on(103)));
    expect([counts(prediction), prediction.gained, prediction.lost]).toEqual([['101 +0 -2', '103 +2 -0'], [], []]);
  });

  it('can consume a contract of another tenant, whose provider then needs a global pcTag', async () => {
    const imported = mo('vzCPIf', { name: 'sql' }, mo('vzRsIf', { tDn: `${DN}/brc-sql` }));
    const client = newEpg('bi', 'v', on(103), mo('fvRsConsIf', { tnVzCPIfName: 'sql' }));
    const lab = tenant('lab', ...aci.vrf('v', {}), imported, app('a', client));
    expect((await predictOn(SHOP, lab)).gained).toEqual([]);
    const prediction = await predictOn(SHOP, [at('vzBrCP', 'brc-sql', { scope: 'global' }), lab]);
    expect([prediction.verdict, lines(prediction.gained), prediction.lost]).toEqual(['safe', ['bi > db tcp/5432'], []]);
  });

  it('can be an ESG that takes over an EPG', async () => {
    const selector = mo('fvEPgSelector', { matchEpgDn: `${DN}/ap-app/epg-ops` });
    const group = (name: string, ...children: object[]) =>
      mo('fvESg', { name }, mo('fvRsScope', { tnFvCtxName: 'prod' }), ...children);
    const change = tenant(
      'shop',
      contract('ssh', ['ssh']),
      app('app', group('admins', selector, consumes('ssh')), group('hosts', provides('ssh'))),
    );
    expect(lines((await predictOn(SHOP, change)).gained)).toContain('ops > hosts tcp/22');
  });
});

describe('relations', () => {
  it('are named when the change leaves them dangling', async () => {
    const { dangling } = await predictOn(SHOP, deleted('vzBrCP', 'brc-sql'));
    expect(dangling.map(({ object, message }) => `${object.name}: ${message}`).sort()).toEqual([
      'shop/app/db: The contract "sql" that it names is deleted.',
      'shop/app/web: The contract "sql" that it names is deleted.',
    ]);
  });

  it('bind to the same name in common once their own target is gone, whatever the APIC had resolved', async () => {
    const formed = uses('sql', { state: 'formed', tDn: `${DN}/flt-sql` });
    const resolved = tenant('shop', mo('vzBrCP', { name: 'sql' }, subject('main', formed)));
    const common = tenant('common', aci.filter({ name: 'sql' }, aci.tcp(1433)));
    const prediction = await predictOn([SHOP, resolved, common], deleted('vzFilter', 'flt-sql'));
    expect([lines(prediction.lost), lines(prediction.gained), prediction.dangling]).toEqual([
      ['web > db tcp/5432'],
      ['web > db tcp/1433'],
      [],
    ]);
  });

  it('come to life when their target is created', async () => {
    const waiting = { state: 'missing-target' };
    const policy = shop(...prod(), app('app', web(consumes('ssh', waiting)), db(provides('ssh', waiting))));
    expect(lines((await predictOn(policy, tenant('shop', contract('ssh', ['ssh'])))).gained)).toEqual([
      'web > db tcp/22',
    ]);
  });

  it('carry a change in common to every tenant that uses it, and to no other', async () => {
    const user = (name: string, scope: number, filter: string) =>
      tenant(
        name,
        ...aci.vrf('v', { scope }),
        contract('c', [filter]),
        app('a', epg(`${name}1`, 20001, 'v', consumes('c')), epg(`${name}2`, 20002, 'v', provides('c'))),
      );
    const common = tenant('common', aci.filter({ name: 'dns' }, aci.tcp(53)));
    const change = mo('vzEntry', { dn: 'uni/tn-common/flt-dns/e-e0', prot: 'udp' });
    const { gained } = await predictOn(
      [common, user('a', 1001, 'dns'), user('b', 1002, 'dns'), user('c', 1003, 'default')],
      change,
    );
    expect(lines(gained)).toEqual(['a1 > a2 udp/53', 'b1 > b2 udp/53']);
  });
});

describe('a change to one of many tenants', () => {
  const pair = (name: string, scope: number, ...relations: object[]) =>
    tenant(name, ...aci.vrf('v', { scope }), app('a', epg(`${name}1`, scope, 'v', on(101), ...relations)));
  const bystanders = Array.from({ length: 12 }, (_, at) => pair(`t${at}`, 2000 + at));
  const shared = (scope: string) => tenant('common', contract('dns', ['default'], scope));
  const users = [pair('client', 1001, consumes('dns')), pair('server', 1002, provides('dns'))];

  it('reaches the tenants that share a contract with it', async () => {
    const change = mo('fvAEPg', { dn: 'uni/tn-t3/ap-a/epg-t31' }, consumes('dns'));
    const prediction = await predictOn([shared('global'), ...users, ...bystanders], change);
    expect([lines(prediction.gained), prediction.lost]).toEqual([['server1 > t31 any', 't31 > server1 any'], []]);
  });

  it('reaches those that a contract in common will join, or that wait for it', async () => {
    for (const before of [[shared('context')], []]) {
      const prediction = await predictOn([...before, ...users, ...bystanders], shared('global'));
      expect(lines(prediction.gained)).toEqual(['client1 > server1 any', 'server1 > client1 any']);
    }
  });

  it('is held to the requirements of all', async () => {
    const requirement = { name: 'apart', from: 'client1', to: 'server1', must: 'not-reach' };
    const prediction = await predictOn(
      [shared('global'), ...users, ...bystanders],
      mo('fvTenant', { name: 't3', status: 'deleted' }),
      [requirement],
    );
    expect(prediction.violations).toMatchObject([{ fromName: 'client/a/client1', already: true }]);
  });
});

describe('room on the leaves', () => {
  it('is enough up to the last entry, and unsafe past it', async () => {
    const prediction = await predictOn([SHOP, cam(101, 98), cam(102, 99)], inSql(uses('ssh')));
    expect(prediction).toMatchObject({
      verdict: 'unsafe',
      switches: [
        { id: '101', needed: 100, limit: 100, fits: true, warning: expect.stringContaining('could not be read') },
        { id: '102', needed: 101, limit: 100, fits: false },
      ],
    });
  });

  it('is no obstacle to a change that only removes rules', async () => {
    expect((await predictOn([SHOP, cam(101, 120)], deleted('vzBrCP', 'brc-sql'))).verdict).toBe('safe');
  });
});

describe('what is not understood', () => {
  it.each([
    [tenant('shop', mo('vzFancy', { name: 'x' })), 'vzFancy (change): Scout does not know this class'],
    [at('fvAEPg', 'ap-typo/epg-x', {}, consumes('sql')), `its parent ${DN}/ap-typo is not in the policy read`],
    [consumes('sql'), 'it has no dn, and none can be built'],
    [tenant('shop', consumes('sql')), 'it belongs under a fvAEPg or'],
    [at('vzEntry', 'flt-sql/e-e0', { dFromPrt: 1 }), 'a vzEntry has no attribute dFromPrt'],
    [at('vzEntry', 'flt-sql/e-e0', { dToPort: 'htp' }), 'its dToPort is not understood'],
    [at('vzEntry', 'flt-sql/e-e0', { dToPort: 80 }), 'in filter shop/sql, dToPort "80" is not understood'],
    [tenant('my shop'), 'its name is not one that the APIC allows'],
    [at('fvCtx', 'ctx-prod', { pcEnfPref: 'off' }), 'its pcEnfPref is none of enforced, unenforced'],
    [at('fvCtx', 'ctx-prod', { pcEnfPerf: 'unenforced' }), 'a fvCtx has no attribute pcEnfPerf'],
    [at('vzBrCP', 'brc-sql', { status: 'created' }), 'the APIC would refuse the status "created"'],
    [at('vzBrCP', 'brc-sql', { status: 'removed' }), 'its status is none of'],
    [at('vzBrCP', 'brc-sql', { name: 'other' }), 'its name is not the one in its DN'],
    [at('vzBrCP', 'flt-sql', { status: 'deleted' }), 'that is not the DN of a vzBrCP'],
  ])('is named, and makes the verdict incomplete: %j', async (change, reason) => {
    const prediction = await predictOn(SHOP, change);
    expect([prediction.verdict, unchecked(prediction)[0]]).toEqual(['incomplete', expect.stringContaining(reason)]);
    expect([prediction.gained, prediction.lost]).toEqual([[], []]);
  });

  it('does not include what has no bearing on rules', async () => {
    const bridgeDomain = mo('fvBD', { name: 'prod', arpFlood: 'yes' }, mo('fvSubnet', { ip: '10.0.0.1/24' }));
    const change = mo('polUni', {}, tenant('shop', bridgeDomain, mo('bgpCtxPol', { name: 'b' })), mo('aaaUserEp'));
    expect(await predictOn(SHOP, change)).toMatchObject({ verdict: 'safe', switches: [], notChecked: [] });
  });

  it('includes a target that may be in a tenant which was not read', async () => {
    const prediction = await predict(await collect({ 'p.json': SHOP }), [await proposalOf(inSql(uses('icmp')))]);
    expect(unchecked(prediction)).toEqual([expect.stringContaining('it may be in tenant common')]);
  });
});

describe('a second policy', () => {
  const withoutWeb = (attributes = {}) =>
    shop(
      ...aci.vrf('prod', attributes),
      app('app', newEpg('web', 'prod', on(101)), newEpg('db', 'prod', on(102), provides('sql'))),
    );
  const lostWith = async (proposal) => lines((await predict(await collect({ 'p.json': SHOP }), [await proposal])).lost);

  it('deletes what it lacks, where a payload does not', async () => {
    expect(await lostWith(proposalOf(withoutWeb()))).toEqual([]);
    expect(await lostWith(proposalOf(withoutWeb(), { replace: true }))).toEqual(['web > db tcp/5432']);
    expect(await lostWith(proposalOf(withoutWeb({ scope: 99 })))).toEqual(['web > db tcp/5432']);
    expect(await lostWith(readProposalAt(scratchFolder({ 'next.json': withoutWeb() })))).toEqual(['web > db tcp/5432']);
  });

  it('that is the same changes nothing', async () => {
    expect(await predictOn(SHOP, SHOP)).toMatchObject({ verdict: 'safe', gained: [], lost: [], switches: [] });
  });
});
