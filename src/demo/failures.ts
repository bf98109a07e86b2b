// What the demo can do to its fabric: the paper's three failures (section V-B), and two that Scout can mend.
import type { SnapshotContent } from '../fabrics/snapshot/write.js';
import type { Instant } from '../model/events.js';
import type { Rule } from '../model/rule.js';
import { USE_CASES } from '../simulation/use-cases.js';

export interface Failure {
  id: string;
  title: string;
  story: string;
  /** What monitoring would notice. */
  symptom: string;
  snapshot(now: Instant): SnapshotContent;
}

export const healthy = USE_CASES['three-tier'];

export const FAILURES: readonly Failure[] = [
  {
    id: 'tcam-overflow',
    title: 'TCAM overflow',
    story: 'Filters are added until S2 is full.',
    symptom: 'App cannot reach DB on tcp/703',
    snapshot: USE_CASES['tcam-overflow'],
  },
  {
    id: 'unresponsive-switch',
    title: 'Unresponsive switch',
    story: 'S2 goes silent during a change.',
    symptom: 'App cannot reach DB on tcp/702',
    snapshot: USE_CASES['unresponsive-switch'],
  },
  {
    id: 'many-missing-rules',
    title: 'Too many missing rules',
    story: 'A silent S2 misses 316,800 rules.',
    symptom: 'Batch clients cannot reach their servers',
    snapshot: USE_CASES['many-missing-rules'],
  },
  {
    id: 'rule-eviction',
    title: 'Rule eviction',
    story: 'S2 drops rules. Reinstalling helps.',
    symptom: 'Web cannot reach App on tcp/80',
    snapshot: (now) => ({
      ...withRulesOfS2(healthy(now), (rules) => rules.slice(2)),
      faults: [
        { raisedAt: now - 180_000, switch: 'S2', severity: 'major', message: '2 rules were evicted from the TCAM' },
      ],
    }),
  },
  {
    id: 'stale-permit',
    title: 'Stale permit',
    story: 'S2 lets Web reach App on any port.',
    symptom: 'A scan found tcp/22 open from Web to App',
    snapshot: (now) => withRulesOfS2(healthy(now), (rules) => [...rules, { ...rules[0]!, header: {} }]),
  },
];

/** The first two rules of S2 are those between Web and App, as in the paper's Figure 2. */
function withRulesOfS2(content: SnapshotContent, change: (rules: Rule[]) => Rule[]): SnapshotContent {
  return {
    ...content,
    async rulesOf(switchId) {
      const rules = await content.rulesOf(switchId);
      return switchId === 'S2' && Array.isArray(rules) ? change(rules) : rules;
    },
  };
}
