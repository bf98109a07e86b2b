import { expect, onTestFinished, test } from 'vitest';
import { OvnDemoFabric } from '../../src/demo/ovn-fabric.js';
import { hasOvn, reportOn } from '../support/ovn.js';

test.skipIf(!hasOvn)("each failure of the demo's OVN shows its cause, and heals", { timeout: 180_000 }, async () => {
  const fabric = await OvnDemoFabric.create();
  onTestFinished(() => fabric.stop());
  const causes = {};
  for (const { id } of fabric.failures) {
    await fabric.suffer(id);
    causes[id] = (await reportOn(fabric.lab, { settleTime: '500ms' })).rootCauses.map(({ signature }) => signature);
  }
  expect(causes).toEqual({
    'lost-flows': ['flows-altered'],
    'extra-permit': ['flows-altered'],
    'table-full': ['tcam-overflow'],
    'agent-crash': ['agent-crash'],
    'northd-stalled': ['controller-degraded'],
    'misspelt-acl': ['acl-invalid'],
  });
  await fabric.suffer(undefined);
  expect((await reportOn(fabric.lab)).verdict).toBe('consistent');
});
