import { describe, expect, test } from 'vitest';
import { localize } from '../../../src/analysis/localization/localize.js';
import { groupBy } from '../../../src/model/lists.js';
import { objectKey, objectsOf } from '../../../src/model/policy.js';
import { Random } from '../../../src/simulation/random.js';
import { change, keysOf, tangle, threeTier, useCase, usesPort } from '../evidence.js';

const onS2 = (evidence) => ({ ...evidence, switches: evidence.switches.filter(({ id }) => id === 'S2') });
const port700LostOnS2 = (rules, id) => rules.filter((rule) => id !== 'S2' || !usesPort(rule, 700));

describe('SCOUT', () => {
  test("blames EPG Web and contract Web-App for rule 1 of Figure 2, on S2's risk model", () => {
    const hypothesis = localize(onS2(useCase('missing-rule')), { algorithm: 'scout' });
    expect(keysOf(hypothesis).sort()).toEqual(['contract:Web-App', 'epg:Web']);
    expect(hypothesis).toMatchObject([
      { hitRatio: 1, coverage: 1 },
      { hitRatio: 1, coverage: 1 },
    ]);
  });

  test('finds no hit ratio of 1 for that rule on the controller risk model, since S1 holds it', () => {
    expect(localize(useCase('missing-rule'), { algorithm: 'scout' })).toEqual([]);
  });

  test.each([
    ['a recent change', [change('filter:port700', 30)], ['filter:port700']],
    ['no change older than a day', [change('filter:port700', 25 * 60)], []],
    ['no change after the snapshot', [change('filter:port700', -30)], []],
    ['no change to an object whose edge has not failed', [change('filter:port80', 30)], []],
  ])('takes %s for what the first stage leaves', (_, changes, expected) => {
    expect(keysOf(localize(threeTier({ table: port700LostOnS2, changes }), { algorithm: 'scout' }))).toEqual(expected);
  });

  test('takes an unread switch as no evidence', () => {
    const evidence = threeTier({ table: (rules, id) => (id === 'S3' ? undefined : port700LostOnS2(rules, id)) });
    expect(keysOf(localize(evidence, { algorithm: 'scout' })).sort()).toEqual([
      'contract:App-DB',
      'epg:DB',
      'filter:port700',
    ]);
  });
});

test('SCORE accepts a lower hit ratio only under a lower threshold', () => {
  const evidence = threeTier({ table: port700LostOnS2, changes: [change('filter:port700', 30)] });
  expect(localize(evidence, { algorithm: 'score' })).toEqual([]);
  expect(keysOf(localize(evidence, { algorithm: 'score', scoreThreshold: 0.5 }))).toContain('filter:port700');
});

/** The paper's graph with an object for every triplet, and its pseudocode on sets. */
function transcription({ policy, switches, changes }, algorithm, threshold) {
  const keysOfRules = (rules) =>
    new Set(rules.flatMap((rule) => objectsOf(policy, rule)).map((object) => objectKey(policy.objects[object])));
  let elements = switches
    .filter(({ status }) => status === 'checked')
    .flatMap(({ missing, present }) =>
      [...groupBy([...missing, ...present], (rule) => policy.pairOfRule[rule]).values()].map((rules) => ({
        edges: keysOfRules(rules),
        failed: keysOfRules(rules.filter((rule) => missing.includes(rule))),
      })),
    );
  const whole = elements;
  const failedOf = (risk, model) => model.filter(({ failed }) => failed.has(risk)).length;
  const hitRatio = (risk, model) => failedOf(risk, model) / model.filter(({ edges }) => edges.has(risk)).length;
  const hypothesis = [];
  for (;;) {
    const risks = [...new Set(elements.flatMap(({ failed }) => [...failed]))];
    const hitSet = risks.filter((risk) =>
      algorithm === 'scout' ? hitRatio(risk, elements) === 1 : hitRatio(risk, whole) >= threshold,
    );
    if (hitSet.length === 0) {
      const changed = algorithm === 'scout' ? changes.map(objectKey) : [];
      return [...hypothesis, ...risks.filter((risk) => changed.includes(risk))].sort();
    }
    const most = Math.max(...hitSet.map((risk) => failedOf(risk, elements)));
    const faultySet = hitSet.filter((risk) => failedOf(risk, elements) === most);
    elements = elements.filter(
      ({ edges, failed }) => !faultySet.some((risk) => (algorithm === 'scout' ? edges : failed).has(risk)),
    );
    hypothesis.push(...faultySet);
  }
}

test.each([
  ['scout', 1],
  ['score', 1],
  ['score', 0.6],
])('%s at %d agrees with a plain transcription of the paper', (algorithm, scoreThreshold) => {
  let picks = 0;
  for (let seed = 0; seed < 120; seed++) {
    const evidence = tangle(new Random(seed));
    const hypothesis = keysOf(localize(evidence, { algorithm, scoreThreshold })).sort();
    expect(hypothesis, `seed ${seed}`).toEqual(transcription(evidence, algorithm, scoreThreshold));
    picks += hypothesis.length;
  }
  expect(picks).toBeGreaterThan(120);
});
