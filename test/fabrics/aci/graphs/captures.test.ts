// Each policy here is written from the README of its capture; the tables are what real leaves printed.
import { describe, expect, it } from 'vitest';
import { check, type Files, gapsOf } from '../checking.js';
import { serviceGraph, through } from '../graph-builders.js';
import { captures, expectNoAlarm, filesOf, missingAfterEachDeletion } from '../paired.js';
import {
  app,
  consumes,
  contract,
  epg,
  epgWith,
  esg,
  filter,
  ICMP,
  mo,
  node,
  on,
  provides,
  reply,
  subject,
  tcp,
  tenant,
  uses,
  vrf,
} from '../policy-builders.js';
import { folderOf } from '../shop.js';
import { guarded, oneArm } from './firewall.js';

/** For each redirect of `file`, the devices that are gone around once it is a permit. */
async function bypassedAfterEachChange(files: Files, file: string) {
  const lines = String(files[file]).split('\n');
  const devices = [];
  for (const [place, line] of lines.entries()) {
    if (!/\bredir\b/.test(line)) continue;
    const changed = lines.with(
      place,
      line.replace(/redir(\(destgrp-\d+\))?/, (action) => 'permit'.padEnd(action.length)),
    );
    const { findings } = await check({ ...files, [file]: changed.join('\n') });
    devices.push(...new Set(findings.flatMap(({ bypasses }) => bypasses ?? [])));
  }
  return devices;
}

describe.skipIf(!captures)('07 and 14: a redirect to a firewall with one arm', () => {
  const policy = (ip = '192.168.2.1') =>
    reply(
      tenant(
        'user01-tenant',
        ...vrf('VRF-1', { scope: 2129937 }),
        filter({ name: 'icmp', fwdId: 5, revId: 5 }, ICMP),
        mo('vzBrCP', { name: 'CONTRACT_PROD' }, subject('main', uses('icmp'), through())),
        app(
          'Quickshyft_App',
          epg('EPG-1', 32777, 'VRF-1', on(102), consumes('CONTRACT_PROD')),
          epg('EPG-2', 49169, 'VRF-1', on(102), provides('CONTRACT_PROD')),
        ),
      ),
      ...serviceGraph({
        tenant: 'user01-tenant',
        vrf: 'VRF-1',
        contracts: ['CONTRACT_PROD'],
        devices: [{ name: 'ASAv', tags: [49171], addresses: [ip, ip] }],
      }),
    );

  describe.each([
    ['show-zoning-rule.txt', '07', /\| +2129937 \|/],
    ['contract_parser.txt', '14', /^\[\d+:\d+\]/],
  ])('in %s', (file, capture, row) => {
    const files = () => ({ ...filesOf('14', /parser/), ...filesOf(capture), 'policy.json': policy() });

    it('shows nothing missing or extra', async () => {
      await expectNoAlarm(files());
    });

    it('misses each deleted row', async () => {
      expect(await missingAfterEachDeletion(files(), file, row)).toEqual([1, 1, 1, 1]);
    });

    it('sees each redirect that became a permit', async () => {
      expect(await bypassedAfterEachChange(files(), file)).toEqual(Array(2).fill('user01-tenant/ASAv'));
    });

    it('sees that the group leads to another address than that of the policy', async () => {
      const report = await check({ ...files(), 'policy.json': policy('192.168.9.9') });
      expect(report.summary).toMatchObject({ missing: 2, extra: 2 });
    });
  });
});

describe.skipIf(!captures)('12 and 13: TCP flags and direct connect, between ESGs of two VRFs', () => {
  const flagged = (stateful: string) => ['syn', 'est', 'fin'].map((tcpRules) => ({ ...tcp(80), stateful, tcpRules }));
  const term = (className: string, name: string) => mo(className, {}, mo('vzRsFiltAtt', { tnVzFilterName: name }));
  const policy = (filters: object[], to: object[], from?: object) =>
    reply(
      tenant(
        'tech-elevate',
        ...vrf('inside', { scope: 2293763 }),
        ...vrf('outside', { scope: 2392069 }),
        ...filters,
        mo('vzBrCP', { name: 'to', scope: 'tenant' }, subject('main', ...to, through())),
        from ?? contract('from', [], 'tenant'),
        app(
          'shop',
          esg('application', 49, 'inside', provides('to'), consumes('from')),
          esg('subnets', 10938, 'outside', consumes('to'), provides('from')),
        ),
      ),
      ...serviceGraph({
        tenant: 'tech-elevate',
        vrf: 'inside',
        contracts: ['to'],
        directConnect: 'provider',
        devices: [{ name: 'ftdv', tags: [5484], addresses: ['192.0.2.10', '192.0.2.10'] }],
      }),
      node(101),
    );

  describe('12', () => {
    const filters = [
      filter({ name: 'web' }, ...flagged('yes')),
      filter({ name: 'tcp' }, { etherT: 'ip', prot: 'tcp', stateful: 'yes' }),
    ];
    const files = () => ({
      ...filesOf('12'),
      'policy.json': policy(filters, [uses('web')], contract('from', ['tcp'], 'tenant')),
    });

    it('shows nothing missing or extra', async () => {
      await expectNoAlarm(files());
    });

    it('misses each deleted row', async () => {
      expect(await missingAfterEachDeletion(files(), 'contract-from.txt', /permit-from/)).toEqual([1, 1, 1, 1]);
      expect(await missingAfterEachDeletion(files(), 'contract-to.txt', /enabled/)).toEqual(Array(12).fill(1));
    });

    it('sees each redirect that became a permit', async () => {
      expect(await bypassedAfterEachChange(files(), 'contract-to.txt')).toEqual(Array(8).fill('tech-elevate/ftdv'));
    });
  });

  describe('13', () => {
    const filters = [
      filter({ name: 'web' }, ...flagged('no')),
      filter({ name: 'back' }, { etherT: 'ip', prot: 'tcp', sFromPort: 80, sToPort: 80, tcpRules: 'ack' }),
      filter({ name: 'ack' }, { etherT: 'ip', prot: 'tcp', tcpRules: 'ack' }),
      filter({ name: 'all' }, { etherT: 'unspecified' }),
    ];
    const to = [term('vzInTerm', 'web'), term('vzOutTerm', 'back')];
    const from = mo(
      'vzBrCP',
      { name: 'from', scope: 'tenant' },
      subject('main', term('vzInTerm', 'all'), term('vzOutTerm', 'ack')),
    );

    describe.each([
      ['before', /step2/, undefined],
      ['after', /^$/, from],
    ])('%s a second contract adds permits', (_, except, second) => {
      const files = () => ({ ...filesOf('13', except), 'policy.json': policy(filters, to, second) });

      it('shows nothing missing or extra in the one scope that was captured', async () => {
        const report = await expectNoAlarm(files(), 'incomplete');
        expect(gapsOf(report)).toContainEqual(expect.stringContaining('VRF tech-elevate/outside'));
      });

      it('misses each deleted row, and sees each redirect that became a permit', async () => {
        expect(await missingAfterEachDeletion(files(), 'step1-redirect.txt', /enabled/)).toEqual(Array(7).fill(1));
        expect(await bypassedAfterEachChange(files(), 'step1-redirect.txt')).toEqual(
          Array(4).fill('tech-elevate/ftdv'),
        );
      });
    });
  });
});

describe.skipIf(!captures)('15: redirect groups, most of them down', () => {
  it.each([
    [368, '172.16.32.1', []],
    [366, '2001:db8:16:32:0:0:0:10', []],
    [367, '172.16.32.30', ['aci-redirect-down']],
    [394, '172.16.32.1', ['aci-redirect-down']],
  ])('reads the state of group %i', async (group, ip, causes) => {
    const policy = guarded({ devices: [{ name: 'fw-1', tags: [49170], addresses: [ip, ip] }] });
    const rows = oneArm().map((row) => row.replace('destgrp-1', `destgrp-${group}`));
    const report = await check({ ...filesOf('15'), ...folderOf(policy, { 101: rows }) });
    expect(report.rootCauses.map(({ signature }) => signature)).toEqual(causes);
    expect(report.verdict).toBe(causes.length > 0 ? 'inconsistent' : 'consistent');
  });
});

describe.skipIf(!captures)('17: isolation beside a contract', () => {
  const files = () => ({
    ...filesOf('17'),
    'policy.json': tenant(
      'tenant1',
      ...vrf('vrf1', { scope: 2850817 }),
      filter({ name: 'ssh', fwdId: 67, revId: 68 }, tcp(22)),
      contract('Contract1', ['ssh']),
      app(
        'app',
        epgWith({ name: 'App', pcTag: 32774, pcEnfPref: 'enforced' }, 'vrf1', on(101), provides('Contract1')),
        epg('Web', 32775, 'vrf1', on(101), consumes('Contract1')),
      ),
    ),
  });

  it('shows nothing missing or extra, and misses each row of the contract', async () => {
    await expectNoAlarm(files());
    expect(await missingAfterEachDeletion(files(), 'show-zoning-rule.txt', /Contract1/)).toEqual([1, 1]);
  });
});
