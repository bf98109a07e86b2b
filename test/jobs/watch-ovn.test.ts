import { expect, test } from 'vitest';
import { addAcls, allowing } from '../../src/simulation/ovn/cloud.js';
import { OUTAGES } from '../../src/simulation/ovn/outages.js';
import { threeTierCloud } from '../../src/simulation/ovn/three-tier.js';
import { CHANNEL, startBot, textOf } from '../support/bot.js';
import { hasOvn, startLab } from '../support/ovn.js';

test.skipIf(!hasOvn)('the watch tells of an ACL that a chassis of real OVN misses', { timeout: 120_000 }, async () => {
  const lab = await startLab(threeTierCloud());
  const source = lab.source({ settleTime: '500ms', timeout: '1m' });
  const dc1 = { channel: CHANNEL, source, watch: { interval: '50ms', quiet: '20ms' } };
  const { slack, logs } = await startBot({ settings: { fabrics: { dc1 } }, env: { PATH: process.env.PATH } });
  await expect.poll(() => logs.some((line) => line.includes('"msg":"checked"')), { timeout: 40_000 }).toBe(true);

  await OUTAGES['agent-paused'](lab, 'hv3');
  await addAcls(lab, [allowing('db', 'to-lport', 'ip4 && tcp && tcp.dst == 22')]);
  const text = textOf(await slack.waitForMessage('2 rules missing'));
  for (const part of ['(1 of 3 checked)', 'tcp/22', 'Stale ovn-controller on hv3']) expect(text).toContain(part);
});
