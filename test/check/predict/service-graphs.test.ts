import { describe, expect, it } from 'vitest';
import { compareSwitches } from '../../../src/check/compare-switches.js';
import { predict } from '../../../src/check/predict/predict.js';
import { predictionText } from '../../../src/check/predict/prediction-text.js';
import { capacityOn } from '../../../src/check/questions/capacity.js';
import { holdFabric } from '../../../src/check/requirements/hold-fabric.js';
import { collect } from '../../fabrics/aci/checking.js';
import { type Graph, serviceGraph, through } from '../../fabrics/aci/graph-builders.js';
import { asPermit, FIREWALL, graphOf, inspected, LB, LB_INSIDE, oneArm } from '../../fabrics/aci/graphs/firewall.js';
import * as aci from '../../fabrics/aci/policy-builders.js';
import { app, consumes, mo, on, provides, reply, uses } from '../../fabrics/aci/policy-builders.js';
import { db, folderOf, ops, prod, shop, web } from '../../fabrics/aci/shop.js';
import { counts, lines, proposalOf, requirementsOf, unchecked } from './predicting.js';

const BALANCER = { name: 'lb-1', tags: [LB, LB_INSIDE] };
const IPS = { name: 'ips-1', tags: [LB], addresses: ['10.9.0.2', '10.9.0.2'] };
const TAP = { name: 'tap-1', tags: [LB], isCopy: true };
const SUBJECT = 'brc-guarded/subj-main';

const at = (className: string, path: string, attributes = {}, ...children: object[]) =>
  mo(className, { dn: `uni/tn-shop/${path}`, ...attributes }, ...children);
const deleted = (className: string, path: string) => at(className, path, { status: 'deleted' });
const DETACH = deleted('vzRsSubjGraphAtt', `${SUBJECT}/rsSubjGraphAtt`);
const attach = (contract: string, graph?: string) => at('vzSubj', `brc-${contract}/subj-main`, {}, through(graph));

/** Web reaches db on tcp/80 through the graph, and ops reaches db on tcp/5432 without. */
function policyOf(graph: Partial<Graph> = {}, ...more: object[]) {
  const groups = app(
    'app',
    web(on(101), consumes('guarded'), consumes('open')),
    db(on(101), provides('guarded'), provides('sql'), provides('open')),
    ops(on(101), consumes('sql')),
  );
  const open = mo('vzBrCP', { name: 'open' }, aci.subject('main', ...more));
  const common = aci.tenant('common', aci.filter({ name: 'default' }, {}));
  return reply(shop(...prod(), inspected(), open, groups), common, ...graphOf(graph));
}

async function predictWith(graph: Partial<Graph>, change: object, requirements: object[] = []) {
  const collection = await collect({ 'policy.json': policyOf(graph) });
  return predict(collection, [await proposalOf(change)], await requirementsOf(requirements));
}

const devices = (flows) => lines(flows).map((line, place) => `${line}: ${flows[place].device}`);
const story = (prediction) => [
  ...lines(prediction.gained).map((line) => `+ ${line}`),
  ...lines(prediction.lost).map((line) => `- ${line}`),
  ...devices(prediction.bypassed).map((line) => `around ${line}`),
  ...devices(prediction.diverted).map((line) => `through ${line}`),
  ...unchecked(prediction),
];

describe('a device would be skipped', () => {
  it.each([
    ['a firewall', { devices: [FIREWALL] }, ['fw-1']],
    ['a firewall in an export, which has no instances', { devices: [FIREWALL], configSt: 'none' }, ['fw-1']],
    ['a chain', { devices: [FIREWALL, IPS] }, ['fw-1', 'ips-1']],
    ['a device that packets are addressed to', { devices: [BALANCER] }, ['lb-1']],
    ['a copy', { devices: [TAP] }, ['tap-1']],
  ])('when the contract loses its graph: %s', async (_, graph, names) => {
    expect(story(await predictWith(graph, DETACH))).toEqual(
      names.map((name) => `around web > db tcp/80: shop/${name}`),
    );
  });

  it('is said first, without a green mark', async () => {
    const prediction = await predictWith({}, DETACH);
    expect(counts(prediction)).toEqual(['101 +2 -4']);
    expect(predictionText(prediction)).toMatchObject({
      tone: 'plain',
      title: expect.stringContaining('safe, but 1 EPG pair would skip shop/fw-1'),
    });
  });

  it('when a more specific permit wins over the redirect, and not when the redirect wins', async () => {
    const open = at('vzSubj', 'brc-open/subj-main', {}, uses('http'));
    expect(story(await predictWith({}, open))).toEqual([]);
    const all = at('vzSubj', SUBJECT, {}, uses('tcp'), uses('http', { status: 'deleted' }));
    const tcp = at('vzFilter', 'flt-tcp', {}, mo('vzEntry', { name: 'e', etherT: 'ip', prot: 'tcp' }));
    expect(devices((await predictWith({}, [tcp, all, open])).bypassed)).toContain('web > db tcp/80: shop/fw-1');
  });

  it('when the contract gets a graph without the second device', async () => {
    const short = serviceGraph({ name: 'short', devices: [FIREWALL], contracts: [] });
    const change = [...short.filter(isConfigurable), attach('guarded', 'short')];
    const prediction = await predictWith({ devices: [FIREWALL, IPS] }, inOrder(change));
    expect(story(prediction)).toEqual(['around web > db tcp/80: shop/ips-1']);
  });
});

const isConfigurable = (object: object) => !('vnsRsCIfPathAtt' in object);
const inOrder = (objects: object[]) =>
  objects.toSorted((a, b) => Object.values(a)[0].attributes.dn.length - Object.values(b)[0].attributes.dn.length);

describe('a graph', () => {
  it('that a contract gets needs no instance, and shares the rules of its device', async () => {
    const prediction = await predictWith({}, attach('sql'));
    expect([story(prediction), counts(prediction)]).toEqual([['through ops > db tcp/5432: shop/fw-1'], ['101 +3 -2']]);
  });

  it.each([[FIREWALL], [BALANCER]])('lets a new filter pass, and its device is no EPG: $name', async (device) => {
    const prediction = await predictWith({ devices: [device] }, at('vzSubj', SUBJECT, {}, uses('ssh')));
    expect(story(prediction)).toEqual(['+ web > db tcp/22']);
  });

  it('is the same when the change has nothing to do with it', async () => {
    const prediction = await predictWith({ devices: [FIREWALL, IPS] }, deleted('vzBrCP', 'brc-sql'));
    expect([story(prediction), counts(prediction)]).toEqual([['- ops > db tcp/5432'], ['101 +0 -2']]);
  });

  it.each([
    [deleted('vnsLDevCtx', 'ldevCtx-c-any-g-inspect-n-N1'), 'no device selection policy'],
    [deleted('vnsSvcRedirectPol', 'svcCont/svcRedirectPol-fw-1-arm'), 'would have no destination'],
    [deleted('vnsLDevVip', 'lDevVip-fw-1'), 'its device shop/fw-1 is deleted'],
    [deleted('vnsAbsGraph', 'AbsGraph-inspect'), 'the graph is deleted'],
    [
      deleted('vnsRsLIfCtxToSvcRedirectPol', 'ldevCtx-c-any-g-inspect-n-N1/lIfCtx-c-consumer/rsLIfCtxToSvcRedirectPol'),
      'only if it is routed to the service device',
    ],
  ])('that the change breaks is never safe: %#', async (change, reason) => {
    const prediction = await predictWith({ devices: [{ ...FIREWALL, leaf: 101 }] }, change);
    expect([prediction.verdict, unchecked(prediction).join()]).toEqual(['incomplete', expect.stringContaining(reason)]);
  });
});

describe('requirements', () => {
  const REACH = { name: 'up', from: 'web', to: 'db', traffic: 80, must: 'reach' };
  const ONLY = { name: 'only', from: '*', to: 'db', traffic: [80, 5432], must: 'reach-only' };
  const NEVER = { name: 'never', from: 'web', to: '*', must: 'not-reach' };

  it.each([[[FIREWALL]], [[BALANCER]], [[FIREWALL, BALANCER]], [[TAP]]])(
    'count traffic through devices as reaching, and the devices not as sources: %#',
    async (chain) => {
      const { violations, notChecked } = await predictWith({ devices: chain }, [], [REACH, ONLY, NEVER]);
      expect([violations.map(({ requirement }) => requirement), lines(violations), notChecked]).toEqual([
        ['never'],
        ['web > db tcp/80'],
        [],
      ]);
    },
  );

  it.each([
    ['nothing', oneArm(), 'kept'],
    ['the redirects for permits', oneArm().map(asPermit), 'kept'],
    ['a redirect', oneArm().slice(1), 'broken'],
    ['the rule from the device', oneArm().toSpliced(2, 1), 'broken'],
    ['the rule for its replies', oneArm().slice(0, 3), 'broken'],
  ])('to reach are held to a leaf that has lost %s', async (_, rows, status) => {
    const collection = await collect(folderOf(policyOf(), { 101: rows }));
    const held = await holdFabric(
      collection,
      await compareSwitches(collection, ['101']),
      await requirementsOf([REACH]),
    );
    expect(held.requirements![0]!.status).toBe(status);
  });
});

it('making room offers the permit that a redirect overrides, and never the redirect', async () => {
  const collection = await collect(folderOf(policyOf({}, uses('http')), { 101: oneArm() }));
  const [{ savings }] = (await capacityOn(collection, ['101'])).switches;
  expect(savings).toMatchObject([{ step: { do: 'remove-contract', contract: { name: 'shop/open' } }, entries: 2 }]);
});
