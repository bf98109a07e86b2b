import { describe, expect, it } from 'vitest';
import { collect } from '../checking.js';
import { mo, node, reply } from '../policy-builders.js';
import { SHOP } from '../shop.js';

const at = (minute: number) => `2026-02-01T13:${String(minute).padStart(2, '0')}:00.000+01:00`;
const instant = (minute: number) => Date.UTC(2026, 1, 1, 12, minute);
const withLog = (...objects: object[]) => collect({ 'policy.json': SHOP, 'log.json': reply(...objects) });
const REPORT = 'topology/pod-1/node-101/sys/actrl/dbgStatsReport';
const WEB = 'uni/tn-shop/ap-app/epg-web';

const audit = (minute: number, affected: string, ind: string, more = {}) =>
  mo('aaaModLR', {
    dn: `subj-[${affected}]/mod-${minute}`,
    affected,
    ind,
    created: at(minute),
    user: 'deploy-bot',
    ...more,
  });
const fault = (affected: string, code: string, more = {}) =>
  mo('faultInst', {
    dn: `${affected}/fault-${code}`,
    code,
    severity: 'major',
    lc: 'raised',
    created: at(1),
    descr: 'text',
    ...more,
  });
const record = (minute: number, lc: string) =>
  mo('faultRecord', { dn: `subj-[${REPORT}]/fr-${minute}`, affected: REPORT, code: 'F3545', lc, created: at(minute) });

describe('the audit log', () => {
  it("counts a bridge domain's move to another VRF for each of its EPGs", async () => {
    const { changes } = await withLog(audit(1, 'uni/tn-shop/BD-prod/rsctx', 'modification'));
    expect(changes.map(({ name, action, user }) => `${name} ${action} ${user}`)).toEqual(
      ['db', 'ops', 'web'].map((name) => `shop/app/${name} modify deploy-bot`),
    );
  });

  it('counts a change to a child for its policy object, and leaves out the rest', async () => {
    const { changes } = await withLog(
      audit(1, 'uni/tn-shop/flt-sql', 'creation'),
      audit(2, 'uni/tn-shop/flt-sql/e-e0', 'deletion'),
      audit(3, `${WEB}/rspathAtt-[topology/pod-1/paths-101/pathep-[eth1/2]]`, 'creation'),
      audit(4, 'uni/tn-shop/brc-old', 'deletion'),
      audit(5, 'uni/tn-shop/ctx-prod/any/rsanyToCons-sql', 'creation'),
      audit(6, 'uni/tn-shop/ctx-prod/snmpctx/community-secret', 'creation'),
      audit(7, 'uni/userext/user-someone', 'modification'),
    );
    expect(changes.map(({ action, kind, name }) => `${action} ${kind} ${name}`)).toEqual([
      'create filter shop/sql',
      'modify filter shop/sql',
      'modify epg shop/app/web',
      'delete contract shop/old',
      'modify epg shop/prod/vzAny',
    ]);
    expect(changes[0]).toMatchObject({ at: instant(1), user: 'deploy-bot', id: 'uni/tn-shop/flt-sql' });
  });

  it('sets "now" by its latest time', async () => {
    expect((await withLog(audit(9, WEB, 'creation'), audit(3, WEB, 'creation'))).takenAt).toBe(instant(9));
  });
});

describe('the fault log', () => {
  it('ties a fault to its switch and to its object', async () => {
    const { faults } = await withLog(
      fault(`topology/pod-1/node-102/local/svc-policyelem-id-0/uni/epp/fv-[${WEB}]/node-102/nwissues`, 'F0467'),
      fault('topology/pod-1/node-1/av/node-2', 'F0321'),
      fault('uni/tn-shop/BD-prod', 'F2305'),
      fault('uni/tn-shop/brc-sql/subj-main/rssubjFiltAtt-x', 'F1127'),
    );
    expect(faults.map((found) => [found.code, found.switch, found.object?.id])).toEqual([
      ['F0321', undefined, undefined],
      ['F0467', '102', WEB],
      ['F1127', undefined, 'uni/tn-shop/brc-sql'],
    ]);
  });

  it('takes a retained fault as cleared', async () => {
    const { faults } = await withLog(fault(REPORT, 'F3545', { lc: 'retaining', lastTransition: at(8) }));
    expect(faults).toMatchObject([{ raisedAt: instant(1), clearedAt: instant(8) }]);
  });

  it('makes episodes of the history, without doubling the fault that stands', async () => {
    const history = [
      record(1, 'soaking'),
      record(3, 'raised'),
      record(5, 'raised-clearing'),
      record(7, 'retaining'),
      record(20, 'soaking'),
    ];
    const { faults } = await withLog(...history, fault(REPORT, 'F3545', { created: at(20) }));
    expect(faults.map(({ raisedAt, clearedAt }) => [raisedAt, clearedAt])).toEqual([
      [instant(20), undefined],
      [instant(1), instant(5)],
    ]);
  });

  it('gains inactive nodes, a degraded cluster and core files', async () => {
    const { faults } = await withLog(
      node(101, { fabricSt: 'inactive', lastStateModTs: at(2) }),
      mo('infraWiNode', {
        dn: 'topology/pod-1/node-1/av/node-2',
        nodeName: 'apic2',
        health: 'data-layer-partially-diverged',
      }),
      mo('svccoreNode', { dn: `dbgs/cores/node-102-card-1-svc-policyelem-ts-${at(4)}` }),
    );
    expect(faults).toMatchObject([
      { likeCode: 'F1543', switch: '101', raisedAt: instant(2) },
      { likeCode: 'F0321', message: 'Controller apic2 is not fully fit: data-layer-partially-diverged' },
      { switch: '102', raisedAt: instant(4), message: 'Process policyelem cored on node 102' },
    ]);
  });
});
