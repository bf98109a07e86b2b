import { EventEmitter, once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { epgDn, shopFabric } from '../../../../src/demo/apic/fabric.js';
import { addFirewall } from '../../../../src/demo/apic/firewall.js';
import { differs } from '../../../../src/model/switch-result.js';
import { faultObstacles } from '../../../../src/repair/obstacles.js';
import { propose } from '../../../../src/repair/propose.js';
import { controlTimeLimits, misbehaviours, startApic } from '../../../support/apic.js';
import { checkerFor } from '../live/support.js';

const POST_AGAIN = 'post-again';
const REMOVE = 'remove-and-restore';
const CONTRACT = 'uni/tn-shop/brc-app-db';
const FILTER_RELATION = `${CONTRACT}/subj-main/rssubjFiltAtt-tcp-700`;
const CONSUMER_RELATION = `${epgDn('app')}/rscons-app-db`;

/** The shop, after `arrange`, with the rules of tcp/700 lost on leaf 102. */
async function broken(arrange = (_fabric) => {}, { cure = 'restore', settings = {} } = {}) {
  const fabric = shopFabric();
  arrange(fabric);
  fabric.loseRules('102', 700, { cure });
  const apic = await startApic(fabric);
  const checker = await checkerFor(apic, { allowRemoveAndRestore: true, ...settings });
  const repairer = checker.fabric.repairer!;
  async function plan(id) {
    const check = await checker.check();
    const { collection, results } = check;
    const faulty = faultObstacles(check, checker.knowledge, 'missing');
    const targets = results.filter(differs).map((result) => ({ switch: result.id, rules: [...result.missing] }));
    const proposal = await repairer.planReinstall({ collection, results, targets, faulty }, { id, title: id });
    // As it comes back from storage.
    return JSON.parse(JSON.stringify(proposal));
  }
  async function applyAll(steps) {
    for (const step of steps) await repairer.apply(step);
    return (await checker.check()).report.verdict;
  }
  return { apic, fabric, checker, repairer, plan, applyAll };
}

/** Gives app-db more consumers on leaf 101, so that its filter carries far more than app's own relation. */
function withManyConsumers(fabric) {
  for (const name of ['batch', 'report', 'backup']) {
    fabric.addEpg(name, ['101']);
    fabric.relate('fvRsCons', `${epgDn(name)}/rscons-app-db`, { tnVzBrCPName: 'app-db' });
  }
}

function runReleases(fabric, ...versions) {
  for (const [place, version] of versions.entries())
    fabric.put('fabricNode', `topology/pod-1/node-${['1', '101', '102'][place]}`, { version });
}

const removedBy = ({ steps }) =>
  steps.flatMap(({ writes }) => writes).flatMap((line) => /mo\/(.+)\.json.*"deleted"/.exec(line)?.[1] ?? []);
const asLines = (writes) => writes.map(({ method, url, body }) => `${method} ${url} ${body}`);

describe('posting again', () => {
  test.each([
    ['n9000-15.2(7f)', false],
    ['n9000-14.2(7q)', true],
  ])('to a 5.2(7f) APIC with a leaf on %s warns of an upgrade: %s', async (version, warns) => {
    const { steps, warnings } = await (await broken((fabric) => runReleases(fabric, '5.2(7f)', version))).plan(
      POST_AGAIN,
    );
    expect([steps.length, warnings.join().includes('2 releases')]).toEqual([1, warns]);
  });

  test('is ruled out while contracts are stuck on the APIC, which is the cause', async () => {
    const { checker } = await broken((fabric) => fabric.put('fvPndgCtrct', `uni/pndgCtrct-[${CONTRACT}]`, {}));
    const check = await checker.check();
    expect(check.report.rootCauses).toMatchObject([{ signature: 'aci-contracts-pending' }]);
    const { steps, blockers } = await propose(checker, check, { action: 'reinstall', scope: {} });
    expect([steps, blockers]).toMatchObject([[], [{ mend: expect.stringContaining('TAC') }]]);
  });

  test('is ruled out while the service graph of the lost rules has a fault, and only then', async () => {
    const firewall = { name: 'fw-1', leaf: '102', ip: '10.9.0.1' };
    const { fabric, checker } = await broken(({ shop }) => addFirewall(shop, 'app-db', firewall));
    const proposal = async () => propose(checker, await checker.check(), { action: 'reinstall', scope: {} });
    expect((await proposal()).steps).toHaveLength(1);
    fabric.raiseFault('uni/tn-shop/lDevVip-fw-1', 'F0765', 'CDev configuration is invalid');
    expect(await proposal()).toMatchObject({ steps: [], blockers: [{ mend: expect.stringMatching(/graph/) }] });
  });

  test('is the only method without the opt-in', async () => {
    const { repairer, plan } = await broken(undefined, { settings: { allowRemoveAndRestore: false } });
    expect(repairer.methods.map(({ id }) => id)).toEqual([POST_AGAIN]);
    await expect(plan(REMOVE)).rejects.toThrow('needs allowRemoveAndRestore');
  });

  test('makes exactly the planned writes, interrupts nothing, and warns that it may not help', async () => {
    const { apic, plan, applyAll } = await broken(undefined, { cure: 'post' });
    const { steps, warnings } = await plan(POST_AGAIN);
    expect(apic.writes).toEqual([]);
    expect(steps).toMatchObject([
      { title: 'Post 3 relations of contract shop/app-db again', mends: 2, interrupts: [] },
    ]);
    expect(warnings).toEqual([expect.stringContaining('may well send nothing')]);
    expect(await applyAll(steps)).toBe('consistent');
    expect(asLines(apic.writes)).toEqual(steps[0].writes);
  });

  test('notices that someone has changed a relation since the plan', async () => {
    const { fabric, repairer, plan } = await broken();
    const [step] = (await plan(POST_AGAIN)).steps;
    expect(await repairer.inspect(step)).toBe('traceless');
    fabric.put('fvRsCons', CONSUMER_RELATION, { prio: 'level1' });
    expect(await repairer.inspect(step)).toBe('changed');
  });
});

describe('removing and restoring', () => {
  test('takes a snapshot, rehearses, removes, restores, and brings the rules back', async () => {
    const { apic, plan, applyAll } = await broken();
    const { steps } = await plan(REMOVE);
    expect(steps).toMatchObject([
      { title: 'Take a configuration snapshot of tenant shop' },
      { title: expect.stringContaining('prove that it can be restored') },
      { title: 'Remove the relation between filter shop/tcp-700 and contract shop/app-db', switches: ['102', '103'] },
      { restores: true, mends: 2 },
    ]);
    expect((await plan(REMOVE)).steps).toEqual(steps);
    expect(await applyAll(steps)).toBe('consistent');
    expect(asLines(apic.writes)).toEqual(steps.flatMap(({ writes }) => writes));
  });

  test("takes the EPG's relation where that is narrower, and names the working traffic", async () => {
    const proposal = await (await broken(withManyConsumers)).plan(REMOVE);
    expect(removedBy(proposal)).toEqual([CONSUMER_RELATION]);
    expect(proposal.steps[2].interrupts).toEqual([
      'shop/app/app to shop/app/db, tcp/5432',
      'shop/app/app to shop/app/db, tcp/700 (partly broken now)',
      'shop/app/db to shop/app/app, tcp from port 5432',
      'shop/app/db to shop/app/app, tcp from port 700 (partly broken now)',
    ]);
  });

  test('counts the traffic of an EPG that inherits the relation', async () => {
    const { plan } = await broken((fabric) => {
      withManyConsumers(fabric);
      const heir = fabric.addEpg('heir', []);
      fabric.put('fvRsSecInherited', `${heir}/rssecInherited-[${epgDn('app')}]`, { tDn: epgDn('app') });
    });
    const proposal = await plan(REMOVE);
    expect(removedBy(proposal)).toEqual([CONSUMER_RELATION]);
    expect(proposal.steps[2].interrupts).toContain('shop/app/heir to shop/app/db, tcp/5432');
  });

  test('restores every attribute and child, and none of what the APIC adds itself', async () => {
    const { fabric, plan, applyAll } = await broken((fabric) => {
      withManyConsumers(fabric);
      fabric.put('fvRsCons', CONSUMER_RELATION, { prio: 'level2', annotation: 'ticket:42' });
      fabric.put('tagAnnotation', `${CONSUMER_RELATION}/annotationKey-[owner]`, { key: 'owner', value: 'dba' });
      fabric.put('tagInst', `${CONSUMER_RELATION}/tag-gold`, { name: 'gold' });
      fabric.put('tagTag', `${CONSUMER_RELATION}/tag-gold/tagKey-tier`, { key: 'tier', value: '1' });
    });
    const contents = () =>
      Object.fromEntries(
        [fabric.get(CONSUMER_RELATION), ...fabric.below(CONSUMER_RELATION)].map((object) => [object.dn, object]),
      );
    const before = contents();
    fabric.put('fvCollectionCont', `${CONSUMER_RELATION}/collection`, { name: 'app-db' });
    expect(await applyAll((await plan(REMOVE)).steps)).toBe('consistent');
    expect(contents()).toEqual(before);
  });

  test('can tell at each point how far it got', async () => {
    const { repairer, plan } = await broken();
    const [, , remove, restore] = (await plan(REMOVE)).steps;
    const states = () => Promise.all([remove, restore].map((step) => repairer.inspect(step)));
    expect(await states()).toEqual(['pending', 'done']);
    await repairer.apply(remove);
    expect(await states()).toEqual(['done', 'pending']);
    await repairer.apply(restore);
    expect(await states()).toEqual(['pending', 'done']);
  });

  test('restores without waiting for a check that takes up the limit on requests', async () => {
    const { apic, fabric, repairer, plan } = await broken(undefined, { settings: { concurrency: 1 } });
    const [, , remove, restore] = (await plan(REMOVE)).steps;
    await repairer.apply(remove);
    const release = new EventEmitter();
    apic.misbehave(/fabricNode/, ({ usual }) => once(release, 'go').then(() => usual()), 1);
    const planning = plan(POST_AGAIN);
    await expect.poll(() => release.listenerCount('go'), { timeout: 30_000 }).toBe(1);
    await repairer.apply(restore);
    expect(fabric.get(FILTER_RELATION)).toBeDefined();
    release.emit('go');
    await planning;
  });

  test('does not remove a relation that has gained a child since the plan', async () => {
    const { fabric, repairer, plan } = await broken();
    const [, , remove] = (await plan(REMOVE)).steps;
    fabric.put('tagInst', `${FILTER_RELATION}/tag-new`, { name: 'new' });
    expect(await repairer.inspect(remove)).toBe('changed');
  });

  test('still restores after the opt-in has been withdrawn, but removes nothing', async () => {
    const { apic, fabric, repairer, plan } = await broken();
    const [, , remove, restore] = (await plan(REMOVE)).steps;
    await repairer.apply(remove);
    const later = (await checkerFor(apic)).fabric.repairer!;
    await later.apply(restore);
    await expect(later.apply(remove)).rejects.toThrow('needs allowRemoveAndRestore');
    expect(fabric.get(FILTER_RELATION)).toBeDefined();
  });

  test('waits for a removal that takes effect after its reply was lost, so that the restore comes after it', async () => {
    const { apic, repairer, plan } = await broken();
    const [, , remove, restore] = (await plan(REMOVE)).steps;
    const late = ({ response, usual: removeNow }) => {
      response.destroy();
      // The first look afterwards still finds the relation.
      apic.misbehave(/GET \/api\/mo/, ({ usual }) => [usual(), removeNow()][0], 1);
      return undefined;
    };
    apic.misbehave(/POST \/api\/mo/, late, 1);
    await expect(repairer.apply(remove)).rejects.toThrow('broke off');
    expect(await repairer.inspect(restore)).toBe('pending');
  });

  test.each([
    ['failed', 'snapshot failed (no space)'],
    ['running', 'did not finish'],
  ])('stops at a snapshot that is %s, whatever earlier ones did', async (operSt, message) => {
    const { apic, fabric, repairer, plan } = await broken(undefined, { settings: { timeout: '1m' } });
    const endLimit = controlTimeLimits();
    const [snapshot] = (await plan(REMOVE)).steps;
    expect(await repairer.apply(snapshot)).toContain('Snapshot');
    apic.misbehave(/POST/, () => {
      fabric.put('configJob', 'uni/backupst/jobs-[uni/fabric/configexp-scout-reinstall]/run-x', {
        operSt,
        details: 'no space',
      });
      return misbehaviours.seesNothing();
    });
    apic.misbehave(/configJob/, ({ usual }) => {
      if (apic.seen(/POST \/api\/mo/).length === 2) endLimit(4 * 60_000);
      return usual();
    });
    await expect(repairer.apply(snapshot)).rejects.toThrow(message);
  });

  test('does not take an empty reply with a count for a removed relation', async () => {
    const { apic, repairer, plan } = await broken();
    const [, , remove] = (await plan(REMOVE)).steps;
    apic.misbehave(/GET \/api\/mo/, misbehaviours.emptyButCounted);
    await expect(repairer.inspect(remove)).rejects.toThrow('did not send it');
  });
});

describe('is never removed', () => {
  test('a relation whose rules reach a leaf that refuses other rules', async () => {
    const { plan } = await broken((fabric) => {
      fabric.addEpg('backup', ['103']);
      fabric.addContract('backup', ['backup'], ['db'], [873]);
      fabric.loseRules('103', 873, { refused: true });
    });
    const { steps, blockers } = await plan(REMOVE);
    expect(steps).toEqual([]);
    expect(blockers.at(-1).reason).toMatch(/might not come back. TCAM full on leaf103/);
  });

  const owned = { annotation: 'orchestrator:msc' };

  test.each([
    [
      'a relation that carries a deny',
      (fabric) => fabric.put('vzRsSubjFiltAtt', FILTER_RELATION, { action: 'deny' }),
      'carries a deny',
    ],
    [
      "a relation in an orchestrator's tenant",
      (fabric) => fabric.put('fvTenant', 'uni/tn-shop', owned),
      'orchestrator:msc',
    ],
    [
      'a relation whose rules reach a full CAM',
      (fabric) => fabric.setCamUsage('103', 64_000),
      'CAM of leaf 103 is full',
    ],
    [
      'a relation whose rules reach a leaf with a logged overflow',
      (fabric) => fabric.raiseFault('topology/pod-1/node-103/sys/actrl/dbgStatsReport', 'F3545', 'Rules failed'),
      'TCAM full on leaf103 (F3545)',
    ],
    [
      'a relation whose rules reach an inactive leaf',
      (fabric) => fabric.put('fabricNode', 'topology/pod-1/node-103', { fabricSt: 'inactive' }),
      'Leaf 103 is inactive',
    ],
    [
      'one of two relations that yield the rule',
      (fabric) => fabric.addContract('twin', ['app'], ['db'], [700]),
      'Several contracts',
    ],
    [
      "anything, while the cluster's health is hidden",
      (fabric) => fabric.remove('topology/pod-1/node-1/av/node-1'),
      'cannot be seen',
    ],
  ])('%s', async (_, arrange, reason) => {
    const { plan } = await broken((fabric) => {
      // Without a wider permit, a lost deny would change nothing.
      if (reason.includes('deny')) {
        fabric.addContract('wide', ['app'], ['db'], [1]);
        fabric.put('vzEntry', 'uni/tn-shop/flt-tcp-1/e-main', { dToPort: '1000' });
      }
      arrange(fabric);
    });
    expect(await plan(REMOVE)).toMatchObject({ steps: [], blockers: [{ reason: expect.stringContaining(reason) }] });
  });

  test.each([
    ['its contract also has a deny', (fabric) => fabric.addToContract('app-db', 23, 'deny')],
    ['an orchestrator owns it', (fabric) => fabric.put('fvRsCons', CONSUMER_RELATION, owned)],
  ])("an EPG's relation, although it is narrowest, when %s", async (_, arrange) => {
    const { plan } = await broken((fabric) => {
      withManyConsumers(fabric);
      arrange(fabric);
    });
    expect(removedBy(await plan(REMOVE))).toEqual([FILTER_RELATION]);
  });
});

describe.each([POST_AGAIN, REMOVE])('%s writes nothing', (method) => {
  test.each([
    [
      'a full CAM',
      (fabric) => fabric.setCamUsage('102', 63_999),
      { switch: '102', mend: expect.stringContaining('Free policy CAM') },
    ],
    [
      'three releases at once',
      (fabric) => runReleases(fabric, '5.2(7f)', 'n9000-15.2(4d)', 'n9000-14.2(7q)'),
      { reason: 'The fabric runs 3 releases: 4.2(7q), 5.2(4d) and 5.2(7f).' },
    ],
    [
      'a degraded cluster',
      (fabric) =>
        fabric.put('infraWiNode', 'topology/pod-1/node-1/av/node-1', { health: 'data-layer-partially-diverged' }),
      { reason: expect.stringContaining('not fully fit') },
    ],
  ])('with %s, and says what to do first', async (_, arrange, blocker) => {
    expect(await (await broken(arrange)).plan(method)).toMatchObject({ steps: [], blockers: [blocker] });
  });

  test('for a rule that a stale deny overrides', async () => {
    const { fabric, plan } = await broken((fabric) => {
      fabric.addToContract('app-db', 5432, 'deny');
      fabric.holdBack('103');
    });
    fabric.holdBack('102');
    fabric.addToContract('app-db', 5432, 'permit');
    const { blockers } = await plan(method);
    expect(blockers).toContainEqual(
      expect.objectContaining({ switch: '103', reason: expect.stringContaining('no fix') }),
    );
  });

  test('when the relations cannot be read', async () => {
    const { apic, plan } = await broken();
    apic.misbehave(/GET \/api\/mo/, apicError(403, 'Permission denied'));
    await expect(plan(method)).rejects.toThrow('Permission denied');
  });
});
