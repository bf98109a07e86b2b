import { expect, test } from 'vitest';
import { evaluateOvn } from '../../src/evaluation/ovn/evaluate-ovn.js';
import { ovnTablesOf } from '../../src/evaluation/ovn/ovn-tables.js';
import { hasOvn } from '../support/ovn.js';

test.skipIf(!hasOvn)(
  'each kind of fault is provoked in real OVN, and found with its cause',
  { timeout: 300_000 },
  async () => {
    const evaluation = await evaluateOvn({ seed: 100, rounds: 1 });
    const harmful = evaluation.runs.filter(({ changesFate }) => changesFate);
    expect(harmful.length).toBeGreaterThan(7);
    for (const run of harmful)
      expect(run).toMatchObject({
        wasHealthy: true,
        isDetected: true,
        answers: { running: { ranked: { isCauseRight: true } } },
      });
    expect(ovnTablesOf(evaluation)).toMatch(
      new RegExp(`\\| All +\\| 10 +\\| ${harmful.length} +\\| ${harmful.length} `),
    );
  },
);
