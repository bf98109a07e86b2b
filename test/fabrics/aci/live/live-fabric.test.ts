import { describe, expect, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { apicTime, epgDn, StandInFabric, shopFabric } from '../../../../src/demo/apic/fabric.js';
import { POLICY_CLASSES } from '../../../../src/fabrics/aci/classes.js';
import { misbehaviours, startApic, timeOut } from '../../../support/apic.js';
import { checkerFor, failureOf, reportOn } from './support.js';

const MINUTE = 60_000;
const FILTER = 'uni/tn-shop/flt-tcp-700';
const LEAF_102 = 'topology/pod-1/node-102';

const statusOf = ({ switches }) => Object.fromEntries(switches.map(({ id, status }) => [id, status]));

describe('a check', () => {
  test.each([10_000, 2])('finds a healthy fabric consistent with pages of %i, and writes nothing', async (pageSize) => {
    const apic = await startApic();
    const report = await reportOn(apic, { pageSize });
    expect(report).toMatchObject({ fabric: 'dc1', verdict: 'consistent', notes: [], problems: [] });
    expect(report.switches.map(({ rules }) => rules)).toEqual([6, 10, 8]);
    expect(apic.seen(/POST/).map(({ url }) => url)).toEqual(['/api/aaaLogin.json']);
  });

  test('names the filter, its change and the full TCAM behind refused rules', async () => {
    const apic = await startApic();
    const { fabric } = apic;
    for (const leaf of ['102', '103']) fabric.loseRules(leaf, 700, { refused: true });
    fabric.setCamUsage('102', 64_000);
    fabric.raiseFault(
      `${LEAF_102}/sys/actrl/dbgStatsReport`,
      'F3545',
      '2 number of Rules failed',
      Date.now() - 9 * MINUTE,
    );
    fabric.logChange(`${FILTER}/e-main`, 'creation', Date.now() - 5 * MINUTE);
    const report = await reportOn(apic);
    expect(report.switches[1]).toMatchObject({ missing: 2, extra: 0, capacity: { used: 64_000, limit: 64_000 } });
    expect(report.hypothesis).toMatchObject([
      { id: FILTER, causes: ['tcam-overflow'], changes: [{ user: 'deploy-bot' }] },
    ]);
    expect(report.rootCauses).toContainEqual(expect.objectContaining({ signature: 'tcam-overflow', switch: '102' }));
  });

  test('finds a cause that only the fault history still holds', async () => {
    const apic = await startApic();
    const { fabric } = apic;
    for (const leaf of ['102', '103']) fabric.loseRules(leaf, 700);
    fabric.logChange(FILTER, 'creation', Date.now() - 300 * MINUTE);
    for (const [lc, age] of Object.entries({ raised: 310, retaining: 290 })) {
      const record = { affected: LEAF_102, code: 'F1543', lc, created: apicTime(Date.now() - age * MINUTE) };
      fabric.put('faultRecord', `subj-[${LEAF_102}]/fr-${age}`, { ...record, severity: 'critical' });
    }
    expect((await reportOn(apic)).rootCauses).toMatchObject([{ signature: 'switch-unresponsive', switch: '102' }]);
  });

  test('does not ask an inactive leaf, and says that it is down', async () => {
    const apic = await startApic();
    apic.fabric.put('fabricNode', LEAF_102, { fabricSt: 'inactive' });
    const report = await reportOn(apic);
    expect(report.verdict).toBe('incomplete');
    expect(report.rootCauses).toMatchObject([{ signature: 'switch-unresponsive', switch: '102' }]);
    expect(apic.seen(/node-102/)).toEqual([]);
  });

  test('reuses its session, and stays within its limit on requests', async () => {
    const apic = await startApic();
    apic.latencyMs = 2;
    const checker = await checkerFor(apic, { concurrency: 3 });
    await checker.check();
    await checker.check();
    expect(apic.seen(/aaaLogin/)).toHaveLength(1);
    expect(apic.mostAtOnce).toBe(3);
  });

  test('gets through although the token keeps dying', async () => {
    const apic = await startApic();
    apic.misbehave(/GET/, ({ usual }) => {
      if (apic.requests.length % 12 === 0) apic.account.endSessions();
      return usual();
    });
    expect(await reportOn(apic)).toMatchObject({ verdict: 'consistent', notes: [] });
    expect(apic.seen(/aaaLogin/).length).toBeGreaterThan(3);
  });

  test('carries on at the next controller when the first dies halfway', async () => {
    const first = await startApic();
    const second = await startApic(first.fabric);
    first.misbehave(/node-102/, () => void first.stop());
    expect((await reportOn(first, { urls: [first.url, second.url] })).verdict).toBe('consistent');
    expect(second.seen(/node-102/)).not.toEqual([]);
  });

  test.each(['time-out', 'htmlError'])("reads a leaf again elsewhere when the %s was the controller's", async (way) => {
    const first = await startApic();
    const second = await startApic(first.fabric);
    const trouble = misbehaviours[way] ?? timeOut();
    first.misbehave(/node-102/, (exchange) => {
      first.misbehave(/./, trouble);
      return trouble(exchange);
    });
    expect((await reportOn(first, { urls: [first.url, second.url], concurrency: 1 })).verdict).toBe('consistent');
  });

  test('stays with its controller when only a leaf fails', async () => {
    const first = await startApic();
    const second = await startApic(first.fabric);
    first.misbehave(/node-101/, timeOut());
    const report = await reportOn(first, { urls: [first.url, second.url], concurrency: 1 });
    expect(statusOf(report)).toEqual({ 101: 'not-checked', 102: 'consistent', 103: 'consistent' });
    expect(second.requests).toEqual([]);
  });

  test('says what to do about an APIC that it cannot use', async () => {
    await expect(reportOn(await startApic(), { caFile: undefined })).rejects.toThrow(
      /^dc1: .*not trusted.*\. Set caFile/,
    );
  });

  test('tells which EPG an address is in', async () => {
    const apic = await startApic();
    apic.fabric.put('fvIp', `${epgDn('db')}/cep-00:50:56:00:00:01/ip-[10.0.0.5]`, { addr: '10.0.0.5' });
    const { policy, endpoints } = await (await checkerFor(apic)).fabric.collect();
    expect(await endpoints?.()).toEqual([{ address: '10.0.0.5', epg: policy.indexOf('epg', epgDn('db')) }]);
  });
});

describe('a failed read is neither missing rules nor health', () => {
  test.each(['actrlRule', 'actrlEntry'])('whatever goes wrong with the %s of a leaf', async (className) => {
    const ways = Object.keys(misbehaviours).filter((way) => className === 'actrlRule' || way !== 'seesNothing');
    const leaves = ways.map((_, index) => String(201 + index));
    const fabric = new StandInFabric(['101', ...leaves]);
    fabric.addEpg('web', ['101']);
    fabric.addEpg('app', leaves);
    fabric.addContract('web-app', ['web'], ['app'], [80]);
    const apic = await startApic(fabric);
    for (const [index, way] of ways.entries()) {
      apic.misbehave(new RegExp(`node-${leaves[index]}/${className}`), misbehaviours[way]);
    }
    const report = await reportOn(apic, { concurrency: 15 });
    expect(statusOf(report)).toEqual({
      101: 'consistent',
      ...Object.fromEntries(leaves.map((id) => [id, 'not-checked'])),
    });
    expect(report).toMatchObject({ verdict: 'incomplete', hypothesis: [], summary: { missing: 0, extra: 0 } });
  });

  test('whatever goes wrong with the policy', async () => {
    const ways = Object.keys(misbehaviours).filter((way) => way !== 'seesNothing');
    const failures = ways.map(async (way) => {
      const apic = await startApic();
      apic.misbehave(/class\/fvRsProv/, misbehaviours[way]);
      return (await failureOf(reportOn(apic, { concurrency: 1 }))).message;
    });
    for (const message of await Promise.all(failures)) expect(message).toMatch(/^dc1: fvRsProv could not be read: /);
  });

  test('when a leaf, and then the policy, times out', async () => {
    const apic = await startApic();
    const checker = await checkerFor(apic, { concurrency: 1 });
    const silence = timeOut();
    apic.misbehave(/node-102/, silence);
    const { report } = await checker.check();
    expect(statusOf(report)).toEqual({ 101: 'consistent', 102: 'not-checked', 103: 'consistent' });
    apic.misbehave(/fvRsProv/, silence);
    await expect(checker.check()).rejects.toThrow(/fvRsProv could not be read: .* timed out/);
  });

  test.each(POLICY_CLASSES.filter((_, index) => index % 5 === 1))(
    'when %s of the policy is refused',
    async (className) => {
      const apic = await startApic();
      apic.misbehave(new RegExp(`/${className}\\.json`), apicError(403, 'Permission denied'));
      await expect(reportOn(apic)).rejects.toThrow(`${className} could not be read`);
    },
  );

  test('when an optional class is counted and never sent, the rest is judged', async () => {
    const fabric = shopFabric();
    fabric.loseRules('102', 700);
    const apic = await startApic(fabric);
    apic.misbehave(/vzException/, misbehaviours.emptyButCounted);
    const report = await reportOn(apic);
    expect([report.summary.missing, report.notChecked]).toMatchObject([2, [{ subject: "The policy's vzException" }]]);
  });

  test('when endpoints come and go between pages, none that stayed is overlooked', async () => {
    const fabric = shopFabric();
    const add = (mac) =>
      fabric.put('fvCEp', `uni/tn-shop/ap-app/epg-web/cep-${mac}`, { lcC: 'learned', ip: `10.0.0.${mac}` });
    const all = [1, 2, 3, 4, 5, 6, 7].map(add);
    const apic = await startApic(fabric);
    apic.misbehave(
      /fvCEp.*page=1/,
      ({ usual }) => {
        fabric.remove(all[0]);
        return usual();
      },
      1,
    );
    const collection = await (await checkerFor(apic, { pageSize: 3 })).fabric.collect();
    expect(collection.gaps).toEqual([]);
    expect((await collection.endpoints!()).map(({ address }) => address)).toEqual(
      expect.arrayContaining([2, 3, 4, 5, 6, 7].map((n) => `10.0.0.${n}`)),
    );
  });

  test.each([
    [/GET/, 'sees no nodes'],
    [/class\/(fv|vz)/, 'sees no VRFs'],
  ])('when a weak account is silently shown nothing for %s', async (pattern, message) => {
    const apic = await startApic();
    apic.misbehave(pattern, misbehaviours.seesNothing);
    expect(await failureOf(reportOn(apic))).toMatchObject({
      code: 'denied',
      message: expect.stringContaining(message),
    });
  });

  test.each(['vzBrCP', 'vzFilter', 'vzEntry', 'vzRsSubjFiltAtt', 'fvAEPg'])(
    'when a weak account sees no %s',
    async (name) => {
      const apic = await startApic();
      apic.misbehave(new RegExp(`/${name}\\.json`), misbehaviours.seesNothing);
      expect(await reportOn(apic)).toMatchObject({ verdict: 'incomplete', summary: { missing: 0, extra: 0 } });
    },
  );

  test('when the account has only some security domains', async () => {
    const apic = await startApic();
    apic.account.securityDomains = ['shop', 'common'];
    expect(await reportOn(apic)).toMatchObject({
      verdict: 'incomplete',
      notChecked: [{ reason: expect.stringContaining('shop and common') }],
    });
  });

  test('when the endpoints cannot be read', async () => {
    const apic = await startApic();
    apic.misbehave(/fvCEp/, apicError(400, 'Refused'));
    expect((await reportOn(apic)).verdict).toBe('incomplete');
  });

  test('when the APIC falls silent among the leaves, which then do not each wait for it', async () => {
    const apic = await startApic(new StandInFabric(Array.from({ length: 30 }, (_, index) => String(101 + index))));
    const silence = timeOut();
    apic.misbehave(/node-101/, (exchange) => {
      apic.misbehave(/./, silence);
      return silence(exchange);
    });
    const report = await reportOn(apic, { concurrency: 1 });
    expect(new Set(Object.values(statusOf(report)))).toEqual(new Set(['not-checked']));
    expect(apic.seen(/actrlRule/)).toHaveLength(1);
  });
});

describe('a check does without', () => {
  test('classes that this release lacks', async () => {
    const apic = await startApic();
    apic.misbehave(/fvESg|fvRsScope|fvEPgSelector|fvIp|svccore|vzException/, misbehaviours.unknownClass);
    expect(await reportOn(apic)).toMatchObject({ verdict: 'consistent', notes: [] });
  });

  test.each(['aaaModLR', 'faultRecord', 'faultInst'])('an unreadable %s, and says so', async (className) => {
    const apic = await startApic();
    apic.misbehave(new RegExp(className), apicError(403, 'Permission denied'));
    expect(await reportOn(apic)).toMatchObject({ verdict: 'consistent', notes: [expect.stringContaining(className)] });
  });
});

describe('a change in flight', () => {
  /** Runs `act` when the check comes back to leaf 102. */
  function onSecondVisit(apic, act) {
    const visit = ({ usual }) => {
      if (apic.seen(/node-102\/actrlRule/).length === 2) act();
      return usual();
    };
    apic.misbehave(/node-102\/actrlRule/, visit);
  }

  test.each([
    ['an addition', (fabric) => fabric.addToContract('app-db', 9000)],
    ['a removal', (fabric) => fabric.remove('uni/tn-shop/brc-app-db/subj-main/rssubjFiltAtt-tcp-700')],
  ])('is no incident when %s reaches the leaf late', async (_, change) => {
    const apic = await startApic();
    onSecondVisit(apic, apic.fabric.holdBack('102'));
    change(apic.fabric);
    expect((await reportOn(apic)).verdict).toBe('consistent');
    expect(apic.seen(/actrlRule/)).toHaveLength(4);
  });

  test('is no incident when it is made after the policy was read', async () => {
    const apic = await startApic();
    const change = ({ usual }) => apic.fabric.addToContract('app-db', 9000) && usual();
    apic.misbehave(/actrlRule/, change, 1);
    expect((await reportOn(apic)).verdict).toBe('consistent');
  });

  test('is an incident when it never arrives', async () => {
    const apic = await startApic();
    apic.fabric.holdBack('102');
    apic.fabric.addToContract('app-db', 9000);
    expect(statusOf(await reportOn(apic))).toEqual({ 101: 'consistent', 102: 'inconsistent', 103: 'consistent' });
  });

  /** Answers for `className` as things were, and then makes a change that later queries see. */
  function tearAfter(apic, className, change, times = 1) {
    const tear = ({ usual }) => {
      const answer = usual();
      change(apic.fabric);
      return answer;
    };
    apic.misbehave(new RegExp(`class/${className}\\.json`), tear, times);
  }

  const policyOf = async (apic) => (await checkerFor(apic, { concurrency: 1 })).fabric.collect();

  test('does not tear the policy, when the audit log shows it', async () => {
    const apic = await startApic();
    tearAfter(apic, 'fvRsCons', (fabric) =>
      fabric.logChange(fabric.addContract('web-db', ['web'], ['db'], [22]), 'creation'),
    );
    const { policyVersion, changes } = await policyOf(apic);
    expect(policyVersion).toBe((await policyOf(apic)).policyVersion);
    expect(changes).toMatchObject([{ id: 'uni/tn-shop/brc-web-db' }]);
  });

  test('does not tear the policy, when only a relation without its target shows it', async () => {
    const apic = await startApic();
    tearAfter(apic, 'vzRsSubjFiltAtt', (fabric) => {
      fabric.remove('uni/tn-shop/brc-app-db/subj-main/rssubjFiltAtt-tcp-700');
      fabric.remove(FILTER);
    });
    expect((await policyOf(apic)).policyVersion).toBe((await policyOf(apic)).policyVersion);
  });

  test('does not keep a check waiting on a fabric that is never quiet', async () => {
    const apic = await startApic();
    tearAfter(apic, 'vzEntry', (fabric) => fabric.logChange(FILTER, 'modification'), Number.POSITIVE_INFINITY);
    expect((await policyOf(apic)).notes).toEqual([expect.stringContaining('kept changing')]);
    expect(apic.seen(/vzEntry\.json/)).toHaveLength(3);
  });
});
