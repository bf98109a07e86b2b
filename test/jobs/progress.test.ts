import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { accessTo, startApic } from '../support/apic.js';
import { textOf, watchQueues } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { redisServer } from '../support/redis.js';

describe.skipIf(!redisServer)('a long check', () => {
  it.each([1, 2])(
    'by %i workers reads the policy once, a faulty leaf first, and shows it at once',
    async (amount) => {
      const apic = await startApic();
      apic.fabric.loseRules('103', 700);
      apic.fabric.raiseFault('topology/pod-1/node-103/sys/actrl/dbgStatsReport', 'F3545', 'rules failed');
      const { block, folder, env } = await accessTo(apic, { concurrency: amount });
      const fabrics = { dc1: { source: { ...block, caFile: join(folder, 'ca.pem') } } };
      const site = await deploy({ fabrics, workers: { batchSize: 1, concurrency: 1 } }, env);
      onTestFinished(site.close);
      await Promise.all([site.startBot(), ...Array.from({ length: amount }, site.startWorker)]);
      const { workers, redis, settled } = watchQueues(site.redis.url);
      await expect.poll(() => workers.count(), { timeout: 30_000 }).toBe(amount);

      let release = () => {};
      const held = new Promise<void>((resolve) => (release = resolve));
      apic.misbehave(/node-10[12].*actrlRule/, ({ usual }) => held.then(() => usual()));
      await site.user.command('/scout check');
      const progress = await site.slack.waitForMessage('So far');
      expect(textOf(progress)).toContain(
        '1 of 3 switches compared… So far, not yet confirmed: leaf103 (lacks 2 rules).',
      );
      await expect.poll(() => apic.seen(/node-10[12].*actrlRule/), { timeout: 30_000 }).toHaveLength(amount);
      expect(apic.seen(/class\/vzBrCP/)).toHaveLength(1);

      release();
      expect((await site.slack.waitForMessage('Root cause')).ts).toBe(progress.ts);
      await settled();
      expect(await redis.keys('scout:reading:*')).toEqual([]);
    },
    120_000,
  );
});
