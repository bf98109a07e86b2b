import { describe, expect, it } from 'vitest';
import { check, findingsOf } from './checking.js';
import { filterTable, IMPLICIT, ruleObjects } from './leaf-builders.js';
import { mo, reply } from './policy-builders.js';
import { checkLeaves, SHOP, SHOP_ROWS, SQL_MISSING, SQL_ROWS } from './shop.js';

const disabled = (rows: string[]) => rows.map((row) => `${row} disabled`);
const checkObjects = (...objects: object[]) =>
  check({ 'policy.json': SHOP, 'filters.txt': filterTable(), 'rules.json': reply(...objects) });

describe('a rule that the hardware refused', () => {
  it('is missing, and shows a full TCAM without any fault log', async () => {
    const report = await checkLeaves(SHOP, { 101: disabled(SQL_ROWS) });
    expect(findingsOf(report)).toEqual(SQL_MISSING);
    expect(report.rootCauses).toMatchObject([
      { signature: 'tcam-overflow', switch: '101', fault: { likeCode: 'F1203' } },
    ]);
  });

  it('is missing, but blames no TCAM, when the software refused it', async () => {
    const report = await checkObjects(
      ...ruleObjects(101, IMPLICIT),
      ...ruleObjects(101, disabled(SQL_ROWS), { operStQual: 'swprog-fail' }),
    );
    expect(findingsOf(report)).toEqual(SQL_MISSING);
    expect(report.rootCauses).toEqual([]);
  });

  it('is told from the rules of a simulated leaf, which are all disabled for no reason', async () => {
    expect((await checkObjects(...ruleObjects(101, disabled(SHOP_ROWS)))).verdict).toBe('consistent');
    const refused = ruleObjects(101, disabled(SQL_ROWS), { operStQual: 'hwprog-fail-tcam-full' });
    expect(findingsOf(await checkObjects(...ruleObjects(101, disabled(IMPLICIT)), ...refused))).toEqual(SQL_MISSING);
  });
});

describe('a leaf', () => {
  it('reports its own count of rules, and its CAM usage', async () => {
    const dn = 'topology/pod-1/node-101/sys/eqptcapacity/CDeqptcapacityPolUsage5min';
    const usage = mo('eqptcapacityPolUsage5min', { dn, polUsageCum: 900, polUsageCapCum: 8000 });
    const { switches } = await checkObjects(...ruleObjects(101, SHOP_ROWS), usage);
    expect(switches).toMatchObject([{ rules: 6, capacity: { used: 900, limit: 8000 } }]);
  });

  it('is not checked when one of its rules cannot be read', async () => {
    const { switches } = await checkObjects(
      ...ruleObjects(101, IMPLICIT),
      ...ruleObjects(101, SQL_ROWS, { action: 'allow' }),
    );
    expect(switches).toMatchObject([{ status: 'not-checked', reason: expect.stringContaining('the action "allow"') }]);
  });

  it('does not count rules that are only an estimate', async () => {
    const report = await checkObjects(
      ...ruleObjects(101, IMPLICIT),
      ...ruleObjects(101, SQL_ROWS, { intent: 'estimate_add' }),
    );
    expect(findingsOf(report)).toEqual(SQL_MISSING);
  });
});
