import { afterAll, beforeAll, expect, it } from 'vitest';
import type { Checker } from '../../src/check/checker.js';
import { openChecker } from '../../src/check/open-fabric.js';
import { AciDemoFabric } from '../../src/demo/aci-fabric.js';
import { FAILURES } from '../../src/demo/failures.js';
import { parseSettings } from '../../src/settings/settings.js';

const cause = (signature: string, leaf: string) => ({ rootCauses: [{ signature, switch: leaf }] });

const EXPECTED = {
  'tcam-overflow': { summary: { missing: 6 }, ...cause('tcam-overflow', '102') },
  'unresponsive-switch': { summary: { missing: 4 }, ...cause('switch-unresponsive', '103') },
  'many-missing-rules': {
    summary: { missing: 57_600 },
    hypothesis: [{ kind: 'switch', id: '127' }],
    ...cause('switch-unresponsive', '127'),
  },
  'agent-crash': { summary: { missing: 2 }, ...cause('agent-crash', '101') },
  'firewall-bypassed': {
    switches: expect.arrayContaining([
      expect.objectContaining({
        id: '101',
        examples: expect.arrayContaining([
          expect.objectContaining({
            text: expect.stringContaining('shop/eu/web reaches shop/eu/cards without passing shop/fw-1'),
          }),
        ]),
      }),
    ]),
    ...cause('switch-unresponsive', '101'),
  },
  'stale-permit': { summary: { missing: 0, extra: 1, exposures: 1 } },
};

let fabric: AciDemoFabric;
let checker: Checker;

beforeAll(async () => {
  fabric = await AciDemoFabric.create();
  const settings = parseSettings({ fabrics: { dc1: { source: fabric.source } } }, '.');
  checker = await openChecker(settings.fabrics.dc1!.source, 'dc1', { env: fabric.env, settings });
});
afterAll(() => Promise.all([checker.fabric.close?.(), fabric.stop()]));

it('is healthy at first, and as large as the page says', async () => {
  const { verdict, switches, summary } = (await checker.check()).report;
  expect([verdict, switches.length, Math.round(summary.rules / 10_000)]).toEqual(['consistent', 30, 5]);
});

it.each(FAILURES)('$title shows in a check as its story says', async (failure) => {
  await fabric.suffer(failure.id);
  expect((await checker.check()).report).toMatchObject(EXPECTED[failure.id]);
});
