import { describe, expect, test } from 'vitest';
import { localize } from '../../../src/analysis/localization/localize.js';
import { Lab } from '../../../src/evaluation/lab.js';
import { compileSnapshot } from '../../../src/fabrics/snapshot/compile.js';
import { between, oneOf } from '../../../src/model/header.js';
import { NONE, objectKey, objectsOf } from '../../../src/model/policy.js';
import { PolicyBuilder } from '../../../src/model/policy-builder.js';
import { ANY, ruleKey } from '../../../src/model/rule.js';
import { generateCluster } from '../../../src/simulation/cluster.js';
import { PolicyDraft } from '../../../src/simulation/policy-draft.js';
import { Random } from '../../../src/simulation/random.js';
import { generateTestbed } from '../../../src/simulation/testbed.js';
import {
  APP,
  change,
  DB,
  evidenceOf,
  keysOf,
  minutesAgo,
  permit,
  tangle,
  threeTier,
  useCase,
  usesPort,
  WEB,
} from '../evidence.js';

const ranked = (evidence) => localize(evidence, { algorithm: 'ranked' });
const on = (switchIds: string[], damage) => (rules, id) => (switchIds.includes(id) ? damage(rules) : rules);
const without700 = (rules) => rules.filter((rule) => !usesPort(rule, 700));
const alarm = (message: string, more = {}) => ({
  raisedAt: minutesAgo(600),
  switch: 'S2',
  severity: 'major',
  message,
  ...more,
});
const sizes = ({ explained }) =>
  explained.map(({ switchId, missing, extra }) => [switchId, missing.length, extra.length]);

describe('missing rules', () => {
  test('a sound fabric has no suspect, whatever changed', () => {
    expect(ranked(threeTier({ changes: [change('filter:port80', 5)] }))).toEqual([]);
  });

  test('finds a filter that failed on one switch only, with no change logged', () => {
    expect(ranked(threeTier({ table: on(['S2'], without700) }))).toMatchObject([
      {
        object: { id: 'port700' },
        reason: 'Both of its rules on S2 are missing, and it is intact on 1 other switch.',
        hitRatio: 1,
      },
    ]);
  });

  test('objects that the evidence cannot separate are one entry, and a change separates them', () => {
    const table = (rules) => rules.filter(({ src, dst }) => src !== WEB && dst !== WEB);
    const [tie, ...others] = ranked(threeTier({ table }));
    expect(others).toEqual([]);
    expect([tie.object, tie.alternatives[0]].map(objectKey).sort()).toEqual(['contract:Web-App', 'epg:Web']);
    expect(tie.confidence).toBeLessThan(0.6);

    const [changed] = ranked(threeTier({ table, changes: [change('epg:Web', 5)] }));
    expect(changed.object.id).toBe('Web');
    expect(changed.confidence).toBeGreaterThan(tie.confidence);
  });

  test('a fault that names an object separates them too', () => {
    const table = (rules) => rules.filter(({ src, dst }) => src !== WEB && dst !== WEB);
    const faults = [alarm('TCAM full', { switch: undefined, object: { kind: 'epg', id: 'Web' } })];
    expect(keysOf(ranked(threeTier({ table, faults })))).toEqual(['epg:Web']);
  });

  test('a recent change to an innocent neighbour is no proof', () => {
    const changes = [change('epg:App', 5), change('contract:App-DB', 5), change('vrf:prod', 5)];
    expect(keysOf(ranked(threeTier({ table: without700, changes })))).toEqual(['filter:port700']);
  });

  test.each(['S1', 'S2', 'S3'])('a wiped %s is one switch suspect', (id) => {
    expect(keysOf(ranked(threeTier({ table: on([id], () => []) })))).toEqual([`switch:${id}`]);
  });

  test.each([
    ['rules evicted at random', 0.1, ['leaf-102']],
    ['rules evicted from two switches', 0.3, ['leaf-102', 'leaf-105']],
    ['two wiped switches', 1, ['leaf-102', 'leaf-105']],
  ])('%s are not blamed on their VRFs', (_, share, ids) => {
    const random = new Random(1);
    const { evidence } = new Lab(generateCluster(1, 6), 'disjoint').trial(0, { changeLog: 'noisy' }, random);
    for (const result of evidence.switches.filter(({ id }) => ids.includes(id))) {
      result.missing = evidence.policy
        .rulesOn(result.id)
        .filter(() => random.chance(share))
        .sort();
    }
    expect(keysOf(ranked(evidence)).sort()).toEqual(ids.map((id) => `switch:${id}`));
  });

  test('absent rules whose work a wider filter does are no evidence for their object', () => {
    const draft = new PolicyDraft('overlap', ['S1']);
    const epgs = ['a', 'b', 'c', 'd', 'e'].map((id) => draft.epg(id, 'prod', ['S1']));
    draft.vrf('prod');
    draft.policy.filters.push({ id: 'wide', entries: [{ protocol: 'tcp', dstPort: [1, 1000] }] });
    draft.contract('one', [draft.filter('web', [80]), 'wide'], epgs.slice(0, 2), [epgs[4]]);
    draft.contract('two', ['web', draft.filter('db', [5432])], epgs.slice(2, 4), [epgs[4]]);
    const [culprit] = ranked(
      evidenceOf(compileSnapshot(draft.policy), { table: (rules) => rules.filter((rule) => !usesPort(rule, 80)) }),
    );
    expect(culprit).toMatchObject({ object: { id: 'web' }, reason: 'All 4 of its rules on S1 are missing.' });
  });

  test('a contract has failed wholly even if another contract keeps some of its rules installed', () => {
    const draft = new PolicyDraft('shared', ['S1']);
    draft.vrf('prod');
    const [server, other, ...clients] = Array.from({ length: 10 }, (_, n) => draft.epg(`e${n}`, 'prod', ['S1']));
    const [web, ssh, dns] = [draft.filter('web', [80]), draft.filter('ssh', [22]), draft.filter('dns', [53])];
    draft.contract('broken', [web, ssh], clients, [server]);
    draft.contract('twin', [web, dns], clients.slice(0, 4), [server]);
    draft.contract('elsewhere', [web, ssh], clients, [other]);
    const policy = compileSnapshot(draft.policy);
    const isOnlyBroken = (id) =>
      objectsOf(policy, id)
        .filter((object) => policy.objects[object].kind === 'contract')
        .map((object) => policy.objects[object].id)
        .join() === 'broken';
    const lost = new Set([...policy.rulesOn('S1')].filter(isOnlyBroken).map((id) => ruleKey(policy.rules.at(id))));
    const hypothesis = ranked(
      evidenceOf(policy, { table: (rules) => rules.filter((rule) => !lost.has(ruleKey(rule))) }),
    );
    expect(hypothesis).toMatchObject([{ object: { id: 'broken' }, reason: 'All 24 of its rules on S1 are missing.' }]);
  });

  test('explains every missing rule of an irregular policy, and nothing else', () => {
    for (let seed = 0; seed < 50; seed++) {
      const evidence = tangle(new Random(seed));
      const hypothesis = ranked(evidence);
      const explained = hypothesis.flatMap((culprit) =>
        culprit.explained.flatMap(({ switchId, missing }) => [...missing].map((rule) => `${switchId} ${rule}`)),
      );
      const missing = evidence.switches.flatMap(({ id, missing: rules = [] }) =>
        [...rules].map((rule) => `${id} ${rule}`),
      );
      expect(new Set(explained), `seed ${seed}`).toEqual(new Set(missing));
      for (const { confidence } of hypothesis) expect(confidence > 0 && confidence < 1, `seed ${seed}`).toBe(true);
    }
  });

  test('with more faults than it may name, still explains every rule', () => {
    const draft = new PolicyDraft('many', ['S1', 'S2']);
    const epg = (id: string) => draft.epg(id, 'prod', ['S1', 'S2']);
    draft.vrf('prod');
    const web = draft.filter('web', [80]);
    for (let n = 0; n < 400; n++)
      draft.contract(
        `c${n}`,
        [web],
        [0, 1, 2, 3, 4, 5, 6, 7].map((m) => epg(`e${n}-${m}`)),
        [epg(`p${n}`)],
      );
    const { evidence } = new Lab(draft.policy, 'disjoint').trial(0, { changeLog: 'none' }, new Random(1));
    for (const result of evidence.switches) result.missing = Int32Array.from({ length: 150 * 16 }, (_, rule) => rule);
    const hypothesis = ranked(evidence);
    expect(hypothesis.length).toBeLessThanOrEqual(120);
    expect(new Set(hypothesis.flatMap(({ explained }) => [...explained[0].missing])).size).toBe(150 * 16);
  });

  test('does not depend on the order of the input', () => {
    for (let seed = 0; seed < 6; seed++) {
      const random = new Random(seed);
      const policy = generateTestbed(seed);
      const { evidence, damage } = new Lab(policy, 'disjoint').trial(4, { changeLog: 'noisy' }, random);
      const absent = (id) =>
        new Set([...(damage.absent.get(id) ?? [])].map((rule) => ruleKey(evidence.policy.rules.at(rule))));
      const table = (rules, id) => rules.filter((rule) => !absent(id).has(ruleKey(rule)));
      const shuffled = { ...policy };
      for (const list of ['switches', 'epgs', 'contracts', 'filters']) shuffled[list] = random.sample(policy[list], 99);
      const summary = (hypothesis) =>
        hypothesis.map(({ object, reason, confidence }) => [object.id, reason, confidence.toFixed(6)]);
      expect(
        summary(ranked(evidenceOf(compileSnapshot(shuffled), { table, changes: evidence.changes.toReversed() }))),
      ).toEqual(summary(ranked(evidence)));
    }
  });
});

describe("the paper's use cases", () => {
  test('TCAM overflow shows the filters that did not fit', () => {
    expect(keysOf(ranked(useCase('tcam-overflow'))).sort()).toEqual([
      'filter:port703',
      'filter:port704',
      'filter:port705',
    ]);
  });

  test('an unresponsive switch shows the filters that it missed', () => {
    expect(keysOf(ranked(useCase('unresponsive-switch'))).sort()).toEqual(['filter:port702', 'filter:port703']);
  });

  test.each([
    [1, 0, 1],
    [8, 2, 6],
    [30, 0, 30],
    [40, 20, 20],
  ])('of %d filters added with room for %d, shows the %d others', (added, room, expected) => {
    const hypothesis = ranked(filtersAdded(added, room));
    expect(hypothesis.map(({ object }) => object.kind)).toEqual(Array(expected).fill('filter'));
  });

  test('many objects that did not change are the one switch', () => {
    const evidence = { ...filtersAdded(60, 40), changes: [] };
    for (const faults of [evidence.faults, []]) expect(keysOf(ranked({ ...evidence, faults }))).toEqual(['switch:S2']);
  });

  test('too many filters to list are the one switch', () => {
    expect(keysOf(ranked(filtersAdded(200, 10)))).toEqual(['switch:S2']);
  });

  test('over 300,000 missing rules are one switch, with or without its fault in the log', () => {
    const evidence = useCase('many-missing-rules');
    for (const faults of [evidence.faults, []]) {
      const hypothesis = ranked({ ...evidence, faults });
      expect(hypothesis.map((culprit) => [objectKey(culprit.object), sizes(culprit)])).toEqual([
        ['switch:S2', [['S2', 316_800, 0]]],
      ]);
    }
  });

  function filtersAdded(added: number, room: number) {
    const draft = new PolicyDraft('three-tier', ['S1', 'S2', 'S3']);
    const [web, app, db] = ['Web', 'App', 'DB'].map((id, n) => draft.epg(id, 'prod', [`S${n + 1}`]));
    draft.vrf('prod');
    const more = Array.from({ length: added }, (_, n) => draft.filter(`new${n}`, [1000 + n]));
    draft.contract('Web-App', [draft.filter('port80', [80])], [web], [app]);
    draft.contract('App-DB', ['port80', draft.filter('port700', [700]), ...more], [app], [db]);
    return evidenceOf(compileSnapshot(draft.policy), {
      table: on(['S2'], (rules) => rules.slice(0, 6 + 2 * room)),
      changes: [change('contract:App-DB', 1), ...more.map((id, n) => change(`filter:${id}`, added - n, 'create'))],
      faults: [alarm('TCAM full')],
    });
  }
});

describe('exposures', () => {
  const stale = (rule) => on(['S1', 'S3'], (rules) => [...rules, rule]);

  test('a stale permit goes to the contract that was deleted', () => {
    const changes = [
      change('contract:Web-DB', 30, 'delete'),
      change('contract:Ancient', 9000, 'delete'),
      change('filter:port80', 5),
    ];
    const hypothesis = ranked(threeTier({ table: stale(permit(WEB, DB, 22)), changes }));
    expect(hypothesis).toMatchObject([
      {
        object: { kind: 'contract', id: 'Web-DB' },
        reason: 'It was deleted, and S1 and S3 hold 2 permits between EPGs that no contract joins.',
      },
    ]);
    expect(sizes(hypothesis[0])).toEqual([
      ['S1', 0, 1],
      ['S3', 0, 1],
    ]);
  });

  test('two deleted contracts are alternatives, at half the confidence', () => {
    const changes = [change('contract:Old', 50, 'delete'), change('contract:New', 30, 'delete')];
    const [culprit] = ranked(threeTier({ table: stale(permit(WEB, DB, 22)), changes }));
    expect(culprit).toMatchObject({ object: { id: 'New' }, alternatives: [{ id: 'Old' }] });
    expect(culprit.confidence).toBeLessThanOrEqual(0.5);
  });

  test('a permit for an unknown tag goes to the EPG that was deleted', () => {
    const changes = [change('epg:Cache', 30, 'delete'), change('contract:Other', 20, 'delete')];
    expect(keysOf(ranked(threeTier({ table: stale(permit(APP, 99, 22)), changes })))).toEqual(['epg:Cache']);
  });

  test("a permit for a port that a pair has lost goes to the pair's changed contract", () => {
    const changes = [change('contract:App-DB', 30), change('contract:Web-App', 20)];
    expect(keysOf(ranked(threeTier({ table: stale(permit(APP, DB, 22)), changes })))).toEqual(['contract:App-DB']);
  });

  test('a port that all the pairs of an unchanged filter keep goes to that filter', () => {
    const table = (rules) => [
      ...rules,
      ...rules.filter((rule) => usesPort(rule, 80)).map(({ src, dst }) => permit(src, dst, 8080)),
    ];
    expect(keysOf(ranked(threeTier({ table })))).toEqual(['filter:port80']);
  });

  test('a wide permit with no change behind it goes to its switch', () => {
    expect(ranked(threeTier({ table: on(['S2'], (rules) => [...rules, permit(ANY, ANY, 22)]) }))).toMatchObject([
      { object: { id: 'S2' }, reason: 'It holds 1 permit with a wildcard for the VRF or an EPG.' },
    ]);
  });

  test.each([
    ['port', { header: { protocol: oneOf(6), dstPort: oneOf(701) } }],
    ['source tag', { src: 27 }],
    ['scope', { scope: 117 }],
  ])('a rule with a wrong %s is corruption of its switch, even if its filter changed', (_, wrong) => {
    const garble = (rules) =>
      rules.map((rule) => (usesPort(rule, 700) && rule.src === APP ? { ...rule, ...wrong } : rule));
    const hypothesis = ranked(threeTier({ table: on(['S2'], garble), changes: [change('filter:port700', 5)] }));
    expect(hypothesis).toMatchObject([{ object: { id: 'S2' }, confidence: 0.99, inferredCause: 'tcam-corruption' }]);
    expect(sizes(hypothesis[0])).toEqual([['S2', 1, 1]]);
  });

  test('the old version of a filter that just changed is not corruption', () => {
    const old = (rules) => [
      ...without700(rules),
      permit(APP, DB, 600),
      permit(DB, APP, 0, { header: { protocol: oneOf(6), srcPort: oneOf(600) } }),
    ];
    const hypothesis = ranked(threeTier({ table: on(['S2'], old), changes: [change('filter:port700', 5)] }));
    expect(hypothesis.map((culprit) => [culprit.object.id, culprit.inferredCause, sizes(culprit)])).toEqual([
      ['port700', undefined, [['S2', 2, 2]]],
    ]);
  });

  describe('with denies in the policy', () => {
    const builder = new PolicyBuilder();
    const object = (kind, id, more = {}) => builder.object({ kind, id, name: id, ...more });
    object('switch', 'S1');
    const vrf = object('vrf', 'prod', { scope: 101 });
    const pair = builder.pair(
      vrf,
      object('epg', 'Web', { scope: 101, tag: WEB }),
      object('epg', 'App', { scope: 101, tag: APP }),
    );
    const sites = [builder.site(['S1'])];
    builder.rule(
      permit(WEB, APP, 0, { header: { dstPort: between(1, 1000) } }),
      { pair, contract: object('contract', 'open'), filter: NONE },
      sites,
    );
    builder.rule(
      permit(WEB, APP, 23, { action: 'deny', priority: 200 }),
      { pair, contract: object('contract', 'no-telnet'), filter: NONE },
      sites,
    );
    builder.rule(
      permit(ANY, ANY, 0, { action: 'deny', priority: 1, header: {} }),
      { pair: builder.pair(vrf, NONE, NONE), contract: NONE, filter: NONE },
      sites,
    );
    const policy = builder.build();

    test('a lost deny answers for the permit that it no longer overrides', () => {
      const hypothesis = ranked(evidenceOf(policy, { table: (rules) => rules.filter((rule) => !usesPort(rule, 23)) }));
      expect(hypothesis.map((culprit) => [culprit.object.id, sizes(culprit)])).toEqual([['no-telnet', [['S1', 1, 1]]]]);
    });

    test('a deny that a stale permit overrides does not accuse its VRF', () => {
      const changes = [change('contract:gone', 5, 'delete')];
      const hypothesis = ranked(evidenceOf(policy, { table: (rules) => [...rules, permit(APP, WEB, 22)], changes }));
      expect(hypothesis.map((culprit) => [culprit.object.id, sizes(culprit)])).toEqual([['gone', [['S1', 1, 1]]]]);
    });
  });
});
