import fc from 'fast-check';
import { OBJECT_KINDS } from '../../src/model/policy.js';
import type { Report } from '../../src/model/report.js';

const HOSTILE = [
  '<!channel>',
  '<!here|here>',
  '@here @everyone',
  '<@U0VICTIM>',
  '<!subteam^S0VICTIM>',
  '<https://evil.example|click>',
  '*EVIL* _EVIL_ ~EVIL~ `EVIL`',
  '\n> EVIL\n```',
  '=cmd|calc',
  '&lt;!channel&gt;',
];

/** Text as an attacker or a careless tool would supply it: empty, huge, or full of markup. */
export const anyText = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(...HOSTILE) },
  { weight: 2, arbitrary: fc.constantFrom(...HOSTILE, '&', '<', '😀', 'x').map((piece) => piece.repeat(700)) },
  fc.string({ unit: 'binary', maxLength: 20 }),
  fc.constant(''),
);

const amount = fc.oneof(fc.nat(4), fc.nat(9_999_999));
const share = fc.double({ min: 0, max: 1, noNaN: true });
const time = fc
  .date({ min: new Date(-1e10), max: new Date(4e12), noInvalidDate: true })
  .map((date) => date.toISOString());
const switchId = fc.constantFrom('0', '1', '2');
const object = fc.record({ kind: fc.constantFrom(...OBJECT_KINDS), id: anyText, name: anyText });
const gap = fc.record({ subject: anyText, reason: anyText });
const effect = fc.constantFrom('blocked' as const, 'exposed' as const);

/** Empty, short, or long. Long lists repeat a few items, which is quicker to generate and as long to show. */
function some<Item>(item: fc.Arbitrary<Item>, most: number) {
  return fc
    .tuple(fc.array(item, { minLength: 1, maxLength: 4 }), fc.constantFrom(0, 1, 4, most))
    .map(([items, length]) => Array.from({ length }, (_, at) => items[at % items.length]!));
}

const fault = fc.record({
  raisedAt: time,
  clearedAt: time,
  switch: switchId,
  code: anyText,
  severity: anyText,
  message: anyText,
  signature: anyText,
});

const suspect = fc.record({
  kind: fc.constantFrom(...OBJECT_KINDS),
  id: anyText,
  name: anyText,
  tenants: some(anyText, 50),
  causes: some(fc.constantFrom('unknown', 'a', 'b'), 3),
  reason: anyText,
  confidence: fc.option(share, { nil: undefined }),
  hitRatio: share,
  coverage: share,
  alternatives: some(object, 50),
  decidingCheck: fc.option(anyText, { nil: undefined }),
  missing: amount,
  extra: amount,
  pairs: amount,
  switches: some(switchId, 500),
  changes: some(
    fc.record({
      at: time,
      kind: fc.constant('epg' as const),
      id: anyText,
      action: fc.constant('modify' as const),
      user: anyText,
      detail: anyText,
    }),
    10,
  ),
  faults: some(fault, 10),
  failedPairs: some(anyText, 100),
  workingPairs: some(anyText, 20),
  pairsWorking: amount,
});

const packet = fc.constant({ scope: 1, src: 1, dst: 1, protocol: 6, srcPort: 1, dstPort: 1 });
const switchReport = fc.record(
  {
    name: anyText,
    status: fc.constantFrom('consistent' as const, 'inconsistent' as const, 'not-checked' as const),
    reason: anyText,
    missing: amount,
    extra: amount,
    rules: amount,
    digest: anyText,
    examples: some(fc.record({ type: effect, packet, text: anyText }), 4),
    notChecked: some(gap, 20),
    capacity: fc.record({ used: amount, limit: amount }),
  },
  { requiredKeys: ['name', 'status'] },
);

const finding = fc.record({
  switch: switchId,
  type: fc.constantFrom('missing' as const, 'extra' as const),
  effect,
  vrf: anyText,
  from: anyText,
  to: anyText,
  traffic: anyText,
  action: fc.constantFrom('permit' as const, 'deny' as const),
  priority: amount,
  objects: some(object, 12),
});

const rootCause = fc.record({
  signature: fc.constantFrom('a', 'b', 'c', 'd', 'e'),
  switch: switchId,
  title: anyText,
  explanation: anyText,
  nextStep: anyText,
  reinstallHelps: fc.boolean(),
  fault,
});

export const anyReport: fc.Arbitrary<Report> = fc
  .record({
    format: fc.constant(1 as const),
    fabric: anyText,
    takenAt: time,
    algorithm: fc.constant('ranked' as const),
    verdict: fc.constantFrom(
      'consistent' as const,
      'inconsistent' as const,
      'inconsistent' as const,
      'incomplete' as const,
    ),
    summary: fc.record({
      rules: amount,
      missing: amount,
      extra: amount,
      shadowed: amount,
      exposures: amount,
      affectedPairs: amount,
      suspectSet: amount,
      reduction: share,
      unexplained: amount,
    }),
    switches: some(switchReport, 500),
    hypothesis: some(suspect, 300),
    rootCauses: some(rootCause, 500),
    findings: some(finding, 1000),
    notChecked: some(gap, 200),
    problems: some(fc.record({ object, message: anyText }), 200),
    notes: some(anyText, 200),
  })
  .map((report) => ({
    ...report,
    switches: report.switches.map((entry, at) => ({ ...entry, id: String(at) })),
    findings: report.findings.map((entry) => ({
      ...entry,
      suspects: report.hypothesis.slice(0, 5).map((_, place) => place),
    })),
  }));
