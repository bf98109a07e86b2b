// Each policy here is written from the README of its capture; the tables are what real leaves printed.
import { describe, expect, it } from 'vitest';
import { startBot, textOf } from '../../support/bot.js';
import { scratchFolder } from '../../support/files.js';
import { check, findingsOf, gapsOf } from './checking.js';
import { captures, expectNoAlarm, filesOf, missingAfterEachDeletion } from './paired.js';
import {
  app,
  consumes,
  contract,
  epg,
  esg,
  external,
  filter,
  ICMP,
  l3out,
  locale,
  mo,
  node,
  on,
  provides,
  reply,
  tcp,
  tenant,
  vrf,
} from './policy-builders.js';

describe.skipIf(!captures)('01: one TCP contract with a filter from common', () => {
  const policy = (placement: object[]) =>
    reply(
      tenant('common', filter({ name: 'tcp-1521' }, tcp(1521))),
      tenant(
        'tenant1',
        ...vrf('vrf1', { scope: 2326535 }),
        app(
          'app1',
          epg('app1-app', 32771, 'vrf1', consumes('db'), ...placement),
          epg('app1-db', 49156, 'vrf1', provides('db'), ...placement),
        ),
        contract('db', ['tcp-1521']),
      ),
    );

  describe.each([
    ['no placement', '3', { 'policy.json': policy([]) }],
    ['static paths on node 103', '103', { 'policy.json': policy([on(103)]) }],
    ['on-demand paths', '101', { 'policy.json': policy([on(101, 'lazy')]) }],
    ['a node named leaf3', '205', { 'policy.json': policy([on(205)]), 'nodes.json': [node(205, { name: 'leaf3' })] }],
  ])('with %s', (_, leaf, written) => {
    it('is consistent', async () => {
      const report = await expectNoAlarm({ ...filesOf('01'), ...written });
      expect(report.switches).toMatchObject([{ id: leaf, rules: 6 }]);
    });

    it('shows either deleted row, although moquery output beside the table still has one of them', async () => {
      const files = { ...filesOf('01'), ...written };
      expect(await missingAfterEachDeletion(files, 'show-zoning-rule.txt', /fully_qual/)).toEqual([1, 1]);
    });
  });

  it('names the deleted rule and its suspects', async () => {
    const files = filesOf('01', /moquery/);
    const table = files['show-zoning-rule.txt']!.replace(/^4682.*\n/m, '');
    const report = await check({ ...files, 'show-zoning-rule.txt': table, 'policy.json': policy([on(103)]) });
    expect(findingsOf(report)).toEqual(['103 missing tenant1/app1/app1-app > tenant1/app1/app1-db tcp/1521 permit']);
    const suspects = report.hypothesis.flatMap((suspect) => [suspect, ...suspect.alternatives]).map(({ id }) => id);
    expect(suspects).toContain('uni/tn-tenant1/brc-db');
  });

  it('posts the deleted rule and its suspects in Slack', async () => {
    const files = filesOf('01');
    const table = files['show-zoning-rule.txt']!.replace(/^4682.*\n/m, '');
    const path = scratchFolder({ ...files, 'show-zoning-rule.txt': table, 'policy.json': policy([on(103)]) });
    const { slack, user } = await startBot({ settings: { fabrics: { lab: { source: { type: 'snapshot', path } } } } });
    await user.command('/scout check lab');
    const answer = textOf(await slack.waitForMessage('1 rule missing'));
    for (const part of ['tenant1/app1/app1-app', 'tcp/1521', 'tenant1/db']) expect(answer).toContain(part);
  });

  it("needs no show zoning-filter, because the policy's moquery output has the filter's ids", async () => {
    await expectNoAlarm({ ...filesOf('01', /filter|actrl/), 'policy.json': policy([]) });
  });
});

describe.skipIf(!captures)('02: a contract between two VRFs', () => {
  const both = [on(101), on(102)];
  const policy = (...providers: number[]) =>
    tenant(
      'demo-05',
      ...vrf('vrf-02', { scope: 2883586 }),
      ...vrf('vrf-03', { scope: 2490372 }),
      filter({ name: 'all' }, { etherT: 'unspecified' }),
      ...providers.map((tag) => contract(`to-${tag}`, ['all'], 'tenant')),
      app(
        'network-segments',
        epg('consumer', 16386, 'vrf-03', ...both, ...providers.map((tag) => consumes(`to-${tag}`))),
        ...providers.map((tag) => epg(`provider-${tag}`, tag, 'vrf-02', ...both, provides(`to-${tag}`))),
      ),
    );

  it.each([
    ['step1', /step2/, [5503]],
    ['step2', /step1/, [5503, 10968]],
  ])('%s is consistent, and each deleted permit is missing', async (step, other, providers) => {
    const files = { ...filesOf('02', other), 'policy.json': policy(...providers) };
    await expectNoAlarm(files);
    const atConsumer = await missingAfterEachDeletion(files, `${step}-consumer-vrf.txt`, /demo-05:/);
    const atProvider = await missingAfterEachDeletion(files, `${step}-provider-vrf.txt`, /permit_override/);
    expect([...atConsumer, ...atProvider]).toEqual(Array(6 * providers.length).fill(1));
  });

  it("misses the second provider's rules in the tables from before it", async () => {
    const report = await check({ ...filesOf('02', /step2/), 'policy.json': policy(5503, 10968) });
    expect(report.summary).toMatchObject({ missing: 6, extra: 0 });
  });

  it('judges no leaf for which two captures disagree', async () => {
    const report = await expectNoAlarm({ ...filesOf('02'), 'policy.json': policy(5503) }, 'incomplete');
    expect(report.switches[0]?.reason).toMatch(/step2-consumer-vrf.txt.* and step1-consumer-vrf.txt.* different rules/);
  });
});

describe.skipIf(!captures)('03: an ESG provides to an external EPG of another tenant, and to vzAny', () => {
  const name = 'permit-to-application-01-all-services';
  const imports = mo('fvRsConsIf', { tnVzCPIfName: 'imported' });
  const policy = (consumer: number, vzAny: boolean, prefix: string) =>
    reply(
      tenant(
        'BRKDCN-2959',
        ...vrf(
          'vrf-01',
          { scope: 2097155, pcTag: 16386 },
          mo('vzAny', {}, ...(vzAny ? [mo('vzRsAnyToCons', { tnVzBrCPName: name })] : [])),
        ),
        filter({ name: 'all' }, { etherT: 'unspecified' }),
        contract(name, ['all'], 'global'),
        app('segments', epg('hosts', 16390, 'vrf-01', on(1101), on(1102))),
        app('application-01', esg('all-services', 5485, 'vrf-01', provides(name))),
      ),
      tenant(
        'shared-services',
        ...vrf('vrf-01', { scope: 2457601, pcTag: 5475 }),
        mo('vzCPIf', { name: 'imported' }, mo('vzRsIf', { tDn: `uni/tn-BRKDCN-2959/brc-${name}` })),
        l3out(
          'out',
          'vrf-01',
          external('all-ext-subnets', 5476, [prefix], ...(consumer === 5476 ? [imports] : [])),
          external('lab-desktops', 5481, ['10.0.0.0/24'], ...(consumer === 5481 ? [imports] : [])),
        ),
      ),
    );

  it.each([
    ['step1-extepg-5476.txt', 5476, false, '0.0.0.0/1', [1, 1, 1, 1]],
    ['step1-extepg-5476.txt', 5476, false, '0.0.0.0/0', [1, 1, 1, 1]],
    ['step2-extepg-5481.txt', 5481, false, '0.0.0.0/1', [1, 1, 1, 1]],
    // vzAny's rules let the external EPG's traffic pass too, so the loss of its own rules changes nothing.
    ['step3-extepg-5476-plus-vzany.txt', 5476, true, '0.0.0.0/1', [0, 0, 1, 1, 0, 0, 1, 1]],
  ])(
    '%s is consistent, and each deleted row that matters is missing',
    async (file, consumer, vzAny, prefix, missing) => {
      const files = {
        ...filesOf('03', /^step/),
        [file]: filesOf('03')[file]!,
        'policy.json': policy(consumer, vzAny, prefix),
      };
      await expectNoAlarm(files);
      expect(await missingAfterEachDeletion(files, file, /BRKDCN-2959:/)).toEqual(missing);
    },
  );

  it("reports the first consumer's rules as extra once the second has taken its place", async () => {
    const report = await check({ ...filesOf('03', /step[23]/), 'policy.json': policy(5481, false, '0.0.0.0/1') });
    expect(report.summary.extra).toBe(4);
  });
});

describe.skipIf(!captures)('04: three filters, and an unenforced VRF', () => {
  const policy = (leaf: number, pcEnfPref: string, withContract: boolean) =>
    tenant(
      'user01-tenant',
      ...vrf('VRF-1', { scope: 2129937, pcTag: 32770, pcEnfPref }),
      filter({ name: 'icmp' }, ICMP),
      filter({ name: 'ssh' }, tcp(22)),
      filter({ name: 'https' }, tcp('https')),
      contract('CONTRACT_PROD', withContract ? ['icmp', 'ssh', 'https'] : []),
      app(
        'AP',
        epg('EPG-VM', 16389, 'VRF-1', on(leaf), provides('CONTRACT_PROD')),
        epg('EPG-2', 49161, 'VRF-1', on(leaf), consumes('CONTRACT_PROD')),
      ),
    );

  it('takes the table that its author cut short as no evidence', async () => {
    const report = await expectNoAlarm(
      { ...filesOf('04', /step[23]/), 'p.json': policy(101, 'enforced', true) },
      'incomplete',
    );
    expect(gapsOf(report).join()).toContain('step1-no-contract.txt, line 7');
  });

  it('predicts the permit of the unenforced VRF, and calls it extra in an enforced one', async () => {
    const files = filesOf('04', /step[13]/);
    await expectNoAlarm({ ...files, 'p.json': policy(102, 'unenforced', false) }, 'incomplete');
    const report = await check({ ...files, 'p.json': policy(102, 'enforced', false) });
    expect(findingsOf(report)).toEqual(['102 extra any > any any permit']);
  });

  it('predicts all six rows of the contract', async () => {
    const files = { ...filesOf('04', /step[12]/), 'p.json': policy(102, 'enforced', true) };
    await expectNoAlarm(files);
    expect(await missingAfterEachDeletion(files, 'step3-contract.txt', /CONTRACT_PROD/)).toEqual(Array(6).fill(1));
  });
});

describe.skipIf(!captures)('08: an EPG and an external EPG', () => {
  const policy = (filters: string[], ids: object = { fwdId: 2, revId: 2 }) =>
    reply(
      tenant(
        'tenant-1',
        ...vrf('VRF-1', { scope: 2818048 }),
        filter({ name: 'icmp', ...ids }, ICMP),
        contract('PERMIT-ANY', filters),
        app('AP-1', epg('EPG-1', 49154, 'VRF-1', consumes('PERMIT-ANY'))),
        l3out('BGP', 'VRF-1', external('ext', 32771, ['192.0.2.4/32'], provides('PERMIT-ANY'))),
      ),
      locale('uni/tn-tenant-1/ap-AP-1/epg-EPG-1', 103),
    );

  it('is consistent before and after the contract', async () => {
    await expectNoAlarm({ ...filesOf('08', /step2/), 'policy.json': policy([]) });
    await expectNoAlarm({ ...filesOf('08', /step1/), 'policy.json': policy(['icmp']) });
  });

  it("tells each table from the other step's policy", async () => {
    const before = await check({ ...filesOf('08', /step2/), 'policy.json': policy(['icmp']) });
    const after = await check({ ...filesOf('08', /step1/), 'policy.json': policy([]) });
    expect([before.summary, after.summary]).toMatchObject([
      { missing: 2, extra: 0 },
      { missing: 0, extra: 2 },
    ]);
  });

  it('cannot judge rows whose filter is unknown, yet sees when one is gone', async () => {
    const files = { ...filesOf('08', /step1/), 'policy.json': policy(['icmp'], {}) };
    await expectNoAlarm(files, 'incomplete');
    expect(await missingAfterEachDeletion(files, 'step2-contract.txt', /PERMIT-ANY/)).toEqual([1, 1]);
  });
});

describe.skipIf(!captures)('09: an external EPG provides to another VRF', () => {
  it('predicts the rules of both leaves', async () => {
    const policy = reply(
      tenant(
        'tenant-1',
        ...vrf('VRF-1', { scope: 3047424 }),
        ...vrf('VRF-2', { scope: 3112960 }),
        filter({ name: 'icmp', fwdId: 2, revId: 2 }, ICMP),
        contract('PERMIT-ANY', ['icmp'], 'tenant'),
        app('AP-1', epg('EPG-1', 49154, 'VRF-1', consumes('PERMIT-ANY'))),
        l3out('BGP-L3OUT', 'VRF-2', external('ext-epg-bgp', 5474, ['192.0.2.5/32'], provides('PERMIT-ANY'))),
      ),
      locale('uni/tn-tenant-1/ap-AP-1/epg-EPG-1', 101),
      locale('uni/tn-tenant-1/out-BGP-L3OUT/instP-ext-epg-bgp', 103),
    );
    const files = { ...filesOf('09'), 'policy.json': policy };
    await expectNoAlarm(files);
    expect(await missingAfterEachDeletion(files, 'consumer-leaf101.txt', /PERMIT-ANY/)).toEqual([1, 1]);
    expect(await missingAfterEachDeletion(files, 'provider-leaf103.txt', /permit_override/)).toEqual([1]);
  });
});

describe.skipIf(!captures)('11: JSON from a simulated leaf, where every rule is disabled', () => {
  const policy = tenant(
    'VY-TN',
    ...vrf('VY-VRF', { scope: 2523136, pcTag: 49153 }),
    filter({ name: 'https' }, tcp(443)),
    contract('Contract1', ['https']),
    app(
      'VY-AP',
      epg('VY-EPG', 32771, 'VY-VRF', on(101), provides('Contract1')),
      epg('EPG2', 49154, 'VY-VRF', consumes('Contract1')),
    ),
  );

  it('is consistent, with no fault', async () => {
    const report = await expectNoAlarm({ ...filesOf('11'), 'tenant.json': policy });
    expect(report.rootCauses).toEqual([]);
  });

  it.each(['4102', '4103'])('misses rule %s when it is deleted', async (id) => {
    const files = filesOf('11');
    const rules = JSON.parse(files['actrlRule.json']!).imdata.filter((rule) => rule.actrlRule.attributes.id !== id);
    const report = await check({ ...files, 'actrlRule.json': reply(...rules), 'tenant.json': policy });
    expect(report.summary).toMatchObject({ missing: 1, extra: 0 });
  });
});
