import { describe, expect, onTestFinished, test } from 'vitest';
import { type Check, Checker } from '../../../../src/check/checker.js';
import { compareSwitches } from '../../../../src/check/compare-switches.js';
import { focusOn } from '../../../../src/check/find-object.js';
import { answerTrace } from '../../../../src/check/questions/answer-trace.js';
import { explainDeployed } from '../../../../src/check/questions/explain.js';
import { headline } from '../../../../src/check/report/wording.js';
import { advanceDigests, expectedDigests } from '../../../../src/check/touched-switches.js';
import { apicError, listing } from '../../../../src/demo/apic/api.js';
import { StandInFabric } from '../../../../src/demo/apic/fabric.js';
import { Tenant } from '../../../../src/demo/apic/tenant.js';
import { openLiveAci } from '../../../../src/fabrics/aci/live/live-fabric.js';
import { Random } from '../../../../src/simulation/random.js';
import { accessTo, startApic } from '../../../support/apic.js';

const LEAVES = ['101', '102', '103', '104'];
const EPGS = ['web', 'app', 'db', 'vms'];
const MINUTE = 60_000;
const FILTERED = /^GET .*(query-target=subtree|rsp-subtree=|filter=(or|eq|wcard))/;

async function arrange() {
  const fabric = new StandInFabric(LEAVES);
  const common = new Tenant(fabric, 'common');
  const tenants = [fabric.shop, new Tenant(fabric, 'bank'), new Tenant(fabric, 'lab')];
  for (const [place, tenant] of tenants.entries()) {
    for (const [nth, epg] of EPGS.slice(0, 3).entries()) tenant.addEpg(epg, [LEAVES[(place + nth) % 4]]);
    tenant.addOnDemandEpg('vms', LEAVES.slice(2));
    tenant.learn('vms', '103', `10.0.${place}.1`);
    tenant.addContract('web-app', ['web', 'vms'], ['app'], [8080]);
    tenant.addContract('app-db', ['app'], ['db'], [5432]);
  }
  const borrowed = common.addFilter(53);
  fabric.shop.point('vzRsSubjFiltAtt', 'uni/tn-shop/brc-web-app/subj-main/rssubjFiltAtt-tcp-53', borrowed, {
    tnVzFilterName: 'tcp-53',
    action: 'permit',
  });
  const apic = await startApic(fabric);
  const clock = { now: Date.now() };
  apic.account.now = () => clock.now;
  fabric.logChange('uni/tn-lab/brc-app-db', 'creation', clock.now - 10 * MINUTE);
  const { source, context } = await accessTo(apic, { settleTime: '0s' });
  const start = () => {
    const opened = openLiveAci(source, context);
    onTestFinished(() => opened.close?.());
    return new Checker(opened, { signatures: [], recentMs: context.recentMs });
  };
  const log = (dn: string) => fabric.logChange(dn, 'modification', ++clock.now);
  const requestsOf = async (work: () => Promise<unknown>) => {
    const before = apic.requests.length;
    await work();
    return apic.requests.slice(before).map(({ url }) => url);
  };
  return { fabric, tenants, common, apic, clock, start, log, requestsOf };
}

const traceOn = async ({ fabric }: Checker, from: string, to: string, isFocused = true) =>
  answerTrace(await fabric.collect(isFocused ? focusOn(from, to) : undefined), { from, to, traffic: '' });

const explainOn = async ({ fabric }: Checker, object: string, isFocused = true) =>
  explainDeployed(await fabric.collect(isFocused ? focusOn(object) : undefined), object);

/** As a worker that has just started would, with no focus at any step. */
function checkCold({ fabric, knowledge }: Checker, options: object) {
  return new Checker({ ...fabric, collect: () => fabric.collect() }, knowledge).check(options);
}

async function checkTenant(checker: Checker, tenant: string) {
  const collection = await checker.fabric.collect({ tenants: [tenant] });
  return checker.conclude({ collection, results: await compareSwitches(collection, LEAVES) });
}

/** What a check has found and expected in one tenant. */
function partOf({ report, collection }: Check, tenant: string) {
  return {
    findings: report.findings
      .filter(({ vrf }) => vrf.startsWith(`${tenant}/`))
      .map(({ switch: id, type, from, to, traffic }) => `${id} ${type} ${from} ${to} ${traffic}`)
      .sort(),
    digests: expectedDigests(collection.policy)
      .filter(([, owner]) => owner === tenant)
      .sort(),
  };
}

test.each([1, 2, 3])(
  'warm and scoped answers are the cold ones, whatever has happened, seed %i',
  async (seed) => {
    const { fabric, tenants, common, apic, clock, start, log } = await arrange();
    const random = new Random(seed);
    const reference = start();
    let worker = start();
    await worker.check();
    const releases: (() => void)[] = [];
    const addPort = (tenant: Tenant) =>
      tenant.addToContract(random.pick(['web-app', 'app-db']), 1000 + random.between(0, 3));
    const events: ((tenant: Tenant) => unknown)[] = [
      (tenant) => log(addPort(tenant)),
      (tenant) => log(tenant.addContract('extra', [random.pick(['web', 'vms'])], ['db'], [22])),
      (tenant) => {
        const relation = `${tenant.epgDn(random.pick(EPGS))}/rscons-${random.pick(['web-app', 'app-db', 'extra'])}`;
        fabric.remove(relation);
        log(relation);
      },
      (tenant) => log(tenant.addEpg(`new${random.between(0, 1)}`, [random.pick(LEAVES)])),
      () => {
        const port = String(50 + random.between(0, 4));
        log(fabric.put('vzEntry', `${common.dn}/flt-tcp-53/e-main`, { dFromPort: port, dToPort: port }));
      },
      (tenant) => log(fabric.put('vzBrCP', `${tenant.dn}/brc-app-db`, { scope: random.pick(['global', 'context']) })),
      // A service that is shared gives an EPG of another tenant a new tag, of which there is no record.
      (tenant) => {
        log(fabric.put('vzBrCP', `${tenant.dn}/brc-web-app`, { scope: 'global' }));
        const other = random.pick(tenants);
        fabric.put('fvAEPg', other.epgDn('db'), { pcTag: other.newTag() });
      },
      // Endpoints and what follows from them leave no record.
      (tenant) => {
        for (const { dn, className } of fabric.childrenOf(tenant.epgDn('vms')))
          if (className === 'fvCEp') fabric.remove(dn);
        if (random.between(0, 2) > 0) tenant.learn('vms', random.pick(['103', '104']), '10.9.9.9');
      },
      (tenant) => {
        const id = random.pick(LEAVES);
        const dn = `uni/epp/fv-[${tenant.epgDn('vms')}]/node-${id}`;
        if (fabric.get(dn)) fabric.remove(dn);
        else fabric.put('fvLocale', dn, { id, instrImedcy: 'immediate' });
      },
      () => releases.push(fabric.holdBack(random.pick(LEAVES))),
      () => releases.push(fabric.holdBack(random.pick(LEAVES), ({ rules }) => rules.delete([...rules.keys()].at(-1)!))),
      () => releases.pop()?.(),
      () => fabric.raiseFault(`topology/pod-1/node-${random.pick(LEAVES)}/sys`, 'F1203', 'Rule failed', clock.now),
      // The log has lost its records, that of this change too.
      (tenant) => {
        addPort(tenant);
        for (const { dn } of fabric.ofClass('aaaModLR')) fabric.remove(dn);
        if (random.between(0, 1) > 0) log('uni/infra/attentp-a');
      },
      () => (worker = start()),
      () => (clock.now += random.pick([3, 40]) * MINUTE),
      () => {
        apic.behave();
        const ignored = (url: string) => url.replace(/query-target-filter=[^&]*&?/, '');
        const ways = [
          apicError(400, 'invalid filter'),
          listing([]),
          ({ request, usual }) => usual(ignored(request.url)),
        ];
        const way = ways[random.between(0, 4)];
        if (way) apic.misbehave(way === ways[1] ? /^GET .*(query-target=subtree|filter=(or|eq|wcard))/ : FILTERED, way);
      },
    ];

    for (let step = 0; step < 12; step++) {
      for (let count = random.between(0, 2); count > 0; count--) random.pick(events)(random.pick(tenants));
      const name = (epg: string) => `${random.pick(['shop', 'shop', 'bank'])}/app/${epg}`;
      const [from, to, object] = [
        name(random.pick(['web', 'vms'])),
        name('app'),
        random.pick([name('db'), 'lab/web-app']),
      ];
      const options = random.pick([{ onlySwitch: random.pick(LEAVES) }, { scope: random.sample(LEAVES, 2) }]);
      const tenant = ['shop', 'bank', 'lab'][step % 3];
      const [ofTenant, whole] = [await checkTenant(worker, tenant), await checkCold(reference, {})];
      expect(partOf(ofTenant, tenant)).toEqual(partOf(whole, tenant));
      if (whole.report.verdict === 'consistent') expect(ofTenant.report.verdict).toBe('consistent');
      expect((await worker.check(options)).report).toEqual((await checkCold(reference, options)).report);
      if (step % 2 === 0) expect(await traceOn(worker, from, to)).toEqual(await traceOn(reference, from, to, false));
      else expect(await explainOn(worker, object)).toEqual(await explainOn(reference, object, false));
    }
  },
  120_000,
);

describe('a warm worker', () => {
  test('needs at most ten requests while the policy is unchanged', async () => {
    const { start, requestsOf } = await arrange();
    const worker = start();
    await worker.check();
    for (const work of [
      () => worker.check({ onlySwitch: 'leaf102' }),
      () => traceOn(worker, 'shop/app/web', 'shop/app/app'),
      () => explainOn(worker, 'bank/app-db'),
    ]) {
      expect((await requestsOf(work)).length).toBeLessThanOrEqual(10);
    }
  });

  test('reads only the tenant that has changed, and again while its tags may still be on their way', async () => {
    const { fabric, tenants, start, log, clock, requestsOf } = await arrange();
    const worker = start();
    await worker.check();
    const policyRead = async () =>
      (await requestsOf(() => worker.fabric.collect({}))).filter((url) => /vzBrCP/.test(url));
    const epg = tenants[1].addEpg('late', ['101']);
    fabric.put('fvAEPg', epg, { pcTag: 'any' });
    log(epg);
    expect(await policyRead()).toEqual([expect.stringContaining('/api/mo/uni/tn-bank.json')]);

    fabric.put('fvAEPg', epg, { pcTag: '40000' });
    clock.now += 5 * MINUTE;
    const { policy } = await worker.fabric.collect({});
    expect(policy.objects.find(({ id }) => id === epg)?.tag).toBe(40_000);
    expect(await policyRead()).toEqual([]);
  });

  test('reads a tenant that shares, and the tags of all others; all of them when common gains an object', async () => {
    const { fabric, tenants, common, start, log, requestsOf } = await arrange();
    const worker = start();
    fabric.put('vzBrCP', 'uni/tn-bank/brc-app-db', { scope: 'global' });
    await worker.check();
    const contractsRead = async () =>
      (await requestsOf(() => worker.fabric.collect({})))
        .filter((url) => /vzBrCP/.test(url))
        .map((url) => url.split('?')[0]);
    log(tenants[1].addToContract('app-db', 9000));
    const epg = fabric.put('fvAEPg', tenants[2].epgDn('db'), { pcTag: '77' });
    expect(await contractsRead()).toEqual(['/api/mo/uni/tn-bank.json']);
    expect((await worker.fabric.collect({})).policy.objects.find(({ id }) => id === epg)?.tag).toBe(77);

    log(fabric.put('vzEntry', `${common.dn}/flt-tcp-53/e-main`, { dFromPort: '54', dToPort: '54' }));
    expect((await contractsRead()).sort()).toEqual(['/api/mo/uni/tn-bank.json', '/api/mo/uni/tn-common.json']);
    log(common.addFilter(123));
    expect(await contractsRead()).toContain('/api/class/vzBrCP.json');
  });

  test('reads everything for a whole check, and when the account sees no audit record', async () => {
    const { fabric, apic, start } = await arrange();
    const worker = start();
    await worker.check();
    fabric.holdBack('102');
    fabric.shop.addToContract('web-app', 443);
    expect((await worker.check()).report.verdict).toBe('inconsistent');

    apic.misbehave(/aaaModLR/, listing([]));
    await worker.check();
    fabric.remove('uni/tn-shop/brc-web-app/subj-main/rssubjFiltAtt-tcp-443');
    expect((await worker.check({ onlySwitch: '102' })).report.verdict).toBe('consistent');
  });
});

describe('a check of a tenant that has changed', () => {
  test('reads that tenant and its rules alone, however old the kept policy is, and says so', async () => {
    const { fabric, tenants, start, log, clock, requestsOf } = await arrange();
    const worker = start();
    const before = expectedDigests((await worker.check()).collection.policy);
    clock.now += 300 * MINUTE;
    fabric.holdBack('104');
    log(tenants[1].addToContract('app-db', 9000));
    let check: Check;
    const urls = await requestsOf(async () => (check = await checkTenant(worker, 'bank')));
    expect(urls.filter((url) => /class\/.*(vzBrCP|fvCEp|actrlRule)\.json/.test(url))).toEqual([]);
    expect(headline(check.report)).toBe(
      '2 rules missing on 1 of 4 switches, 1 EPG pair affected (for tenant bank only)',
    );
    expect(check.collection.changes.at(-1)).toMatchObject({ name: 'bank/app-db', user: 'deploy-bot' });

    const { digests, rewritten } = advanceDigests(before, check.collection);
    expect(rewritten).toEqual(['103', '104']);
    expect(advanceDigests(digests, await worker.fabric.collect()).rewritten).toEqual([]);
  });

  test('leaves the memory of other tenants as it was', async () => {
    const { fabric, start } = await arrange();
    const worker = start();
    fabric.loseRules('102', 8080);
    const lost = (await worker.check()).baseline.get('102').lost;
    const before = new Map([['102', { held: ['a pair of shop'], lost, hadExtra: true }]]);
    const { baseline } = await checkTenant(new Checker(worker.fabric, worker.knowledge, async () => before), 'bank');
    expect(baseline.get('102')).toMatchObject({ held: ['a pair of shop'], hadExtra: true });
    expect(baseline.get('102').lost.toSorted()).toEqual(lost.toSorted());
  });

  test.each([
    ['shares a contract now', 'vzBrCP', 'brc-app-db', 'context', 'global'],
    ['shared one before', 'vzBrCP', 'brc-app-db', 'global', 'context'],
    ['has a VRF with a new scope', 'fvCtx', 'ctx-prod', '2900001', '2900002'],
  ])('is of the whole policy when it %s', async (_, className, name, before, after) => {
    const { fabric, start, log } = await arrange();
    const worker = start();
    fabric.put(className, `uni/tn-bank/${name}`, { scope: before });
    await worker.fabric.collect();
    expect((await worker.fabric.collect({ tenants: ['lab'] })).tenants).toEqual(['lab']);
    log(fabric.put(className, `uni/tn-bank/${name}`, { scope: after }));
    expect((await worker.fabric.collect({ tenants: ['bank'] })).tenants).toBeUndefined();
  });
});

describe('a cold trace', () => {
  test('reads one tenant, and of each of its leaves one VRF', async () => {
    const { start, requestsOf } = await arrange();
    const urls = await requestsOf(() => traceOn(start(), 'bank/app/web', 'bank/app/app'));
    expect(urls.filter((url) => /fvRsCons/.test(url))).toEqual([expect.stringContaining('/tn-bank.json')]);
    expect(
      urls
        .filter((url) => /actrlRule/.test(url))
        .map((url) => /node-(\d+).*scopeId/.exec(url)?.[1])
        .sort(),
    ).toEqual(['102', '103']);
  });

  test.each([
    [
      'its contract is global',
      (fabric: StandInFabric) => fabric.put('vzBrCP', 'uni/tn-bank/brc-web-app', { scope: 'global' }),
    ],
    [
      'its VRF is in common',
      (fabric: StandInFabric) => fabric.put('fvRsCtx', 'uni/tn-bank/BD-main/rsctx', { tDn: 'uni/tn-common/ctx-prod' }),
    ],
  ])('reads the whole policy when %s', async (_, change) => {
    const { fabric, start, requestsOf } = await arrange();
    change(fabric);
    const urls = await requestsOf(() => traceOn(start(), 'bank/app/web', 'bank/app/app'));
    expect(urls).toContainEqual(expect.stringContaining('/api/class/fvRsCons.json'));
  });

  test('still calls a name ambiguous that several tenants have', async () => {
    const { start } = await arrange();
    await expect(traceOn(start(), 'web', 'bank/app/app')).rejects.toThrow(/could be .*bank.*lab.*shop/);
  });
});
