import { expect, test } from 'vitest';
import { correlate } from '../../../src/analysis/correlation/correlate.js';
import { localize } from '../../../src/analysis/localization/localize.js';
import { oneOf } from '../../../src/model/header.js';
import { APP, change, minutesAgo, threeTier, useCase, usesPort } from '../evidence.js';

const DAY = 24 * 60;
const [FULL, SILENT, EVICTED, DEGRADED] = [
  'TCAM full',
  'Switch not responding',
  'Rules evicted',
  'Controller degraded',
];

function fault(message: string, raised: number, cleared?: number, more = {}) {
  return {
    raisedAt: minutesAgo(raised),
    clearedAt: cleared && minutesAgo(cleared),
    switch: 'S2',
    severity: 'major',
    message,
    ...more,
  };
}

function diagnose(evidence, algorithm = 'ranked') {
  const { suspects, rootCauses } = correlate(localize(evidence, { algorithm }), evidence);
  return {
    suspects,
    causes: suspects.map(({ causes }) => causes.join()),
    roots: rootCauses.map((root) => `${root.signature.id} ${root.switch}`),
  };
}

const lostOn =
  (...ids: string[]) =>
  (rules, id) =>
    rules.filter((rule) => !ids.includes(id) || !usesPort(rule, 700));
const port700 = { kind: 'filter', id: 'port700' };

test.each([
  ['tcam-overflow', 'tcam-overflow'],
  ['unresponsive-switch', 'switch-unresponsive'],
])("the paper's use case %s gives its cause under SCOUT and ranked", (name, cause) => {
  for (const algorithm of ['scout', 'ranked']) {
    const { causes, roots } = diagnose(useCase(name), algorithm);
    expect(new Set(causes)).toEqual(new Set([cause]));
    expect(roots).toEqual([`${cause} S2`]);
  }
});

test.each([
  ['active at the change and still', fault(FULL, 200), 'tcam-overflow'],
  ['active at the change and cleared since', fault(SILENT, 200, 170), 'switch-unresponsive'],
  ['noticed just after the change', fault(FULL, 178, 170), 'tcam-overflow'],
  ['that began after the change', fault(EVICTED, 20), 'rule-eviction'],
  ['that removed rules after the change and cleared', fault(EVICTED, 130, 120), 'rule-eviction'],
  ['that only blocked updates, between changes', fault(SILENT, 130, 120), 'unknown'],
  ['cleared before the change', fault(EVICTED, 300, 240), 'unknown'],
  ['on another switch', fault(FULL, 200, undefined, { switch: 'S3' }), 'unknown'],
  ['raised after the snapshot', fault(FULL, -5), 'unknown'],
  ['of no known signature', fault('Fan failed', 200), 'unknown'],
  ['about another object', fault(FULL, 200, undefined, { object: { kind: 'epg', id: 'Other' } }), 'unknown'],
  [
    'about the object, on no switch',
    fault(FULL, 200, undefined, { object: port700, switch: undefined }),
    'tcam-overflow',
  ],
  ['of some unnamed switch', fault(FULL, 200, undefined, { switch: undefined }), 'unknown'],
  ['of the controller', fault(DEGRADED, 200, undefined, { switch: undefined }), 'controller-degraded'],
  [
    "of the controller, on the controller's own node",
    fault(DEGRADED, 200, undefined, { switch: '1' }),
    'controller-degraded',
  ],
])('for a filter changed three hours ago, a fault %s', (_, logged, expected) => {
  const { causes, roots } = diagnose(
    threeTier({ table: lostOn('S2'), changes: [change('filter:port700', 180)], faults: [logged] }),
  );
  expect(causes).toEqual([expected]);
  expect(roots).toHaveLength(expected === 'unknown' ? 0 : 1);
});

test.each([
  ['an active fault', [fault(FULL, 3 * DAY)], [], 'tcam-overflow'],
  ['a crash of this morning', [fault('Agent crashed', 300, 299)], [], 'agent-crash'],
  ['no crash of last week', [fault('Agent crashed', 7 * DAY, 6 * DAY)], [], 'unknown'],
  [
    'an outage during which its contract changed',
    [fault(SILENT, 300, 200)],
    [change('contract:App-DB', 250)],
    'switch-unresponsive',
  ],
  ['an active fault rather than a cleared one', [fault(EVICTED, 300, 299), fault(FULL, 10)], [], 'tcam-overflow'],
])('a filter with no change of its own gets %s', (_, faults, changes, expected) => {
  expect(diagnose(threeTier({ table: lostOn('S2'), changes, faults })).causes).toEqual([expected]);
});

test("lists a suspect's recent changes newest first, or else its last one", () => {
  const changesAt = (...ages) =>
    diagnose(
      threeTier({ table: lostOn('S2'), changes: ages.map((age) => change('filter:port700', age)) }),
    ).suspects[0].changes.map(({ at }) => at);
  expect(changesAt(3 * DAY, 60, 10, -60)).toEqual([10, 60].map(minutesAgo));
  expect(changesAt(3 * DAY, 2 * DAY)).toEqual([minutesAgo(2 * DAY)]);
});

test('root causes are distinct by signature and switch, the weightiest first', () => {
  const table = (rules, id) => (id === 'S1' ? [] : id === 'S3' ? [] : rules);
  const faults = [
    fault(FULL, 50, undefined, { switch: 'S1' }),
    ...[40, 30].map((age) => fault(EVICTED, age, undefined, { switch: 'S3' })),
  ];
  expect(diagnose(threeTier({ table, faults })).roots).toEqual(['rule-eviction S3', 'tcam-overflow S1']);
});

test("a fault on one of a suspect's switches leaves the rest unknown", () => {
  const table = (rules) => rules.filter((rule) => !usesPort(rule, 80));
  const { causes, roots } = diagnose(threeTier({ table, faults: [fault(FULL, 50, undefined, { switch: 'S1' })] }));
  // The filter, and then S1, which is full and has no rule left.
  expect({ causes, roots }).toEqual({
    causes: ['tcam-overflow,unknown', 'tcam-overflow'],
    roots: ['tcam-overflow S1'],
  });
});

test.each([
  [100, 'tcam-overflow'],
  [99, 'unknown'],
])('with no fault logged, a switch that uses %d of 100 entries gives %s', (used, expected) => {
  const evidence = threeTier({ table: lostOn('S2') });
  evidence.switches[1].capacity = { used, limit: 100 };
  expect(diagnose(evidence).causes).toEqual([expected]);
});

test('a garbled rule gives corruption with no fault logged', () => {
  const garble = (rule) =>
    usesPort(rule, 700) && rule.src === APP ? { ...rule, header: { ...rule.header, dstPort: oneOf(701) } } : rule;
  const { causes, roots } = diagnose(threeTier({ table: (rules, id) => (id === 'S2' ? rules.map(garble) : rules) }));
  expect({ causes, roots }).toEqual({ causes: ['tcam-corruption'], roots: ['tcam-corruption S2'] });
});

test.each([
  ['an active fault that says it is down', fault(SILENT, 10), ['switch-unresponsive S2']],
  ['no fault that has cleared', fault(SILENT, 10, 5), []],
  ['no fault that leaves it readable', fault(FULL, 10), []],
])('a switch that could not be read takes as its root cause %s', (_, logged, expected) => {
  expect(
    diagnose(threeTier({ table: (rules, id) => (id === 'S2' ? undefined : rules), faults: [logged] })).roots,
  ).toEqual(expected);
});
