import { describe, expect, it, onTestFinished } from 'vitest';
import { exampleFabric, startBotOn } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { redisServer } from '../support/redis.js';

const NO_WORKER = 'No worker is running';

describe('/scout status', () => {
  it('sees the worker of the embedded Redis', async () => {
    const { user, workers } = await startBotOn('three-tier');
    await expect.poll(() => workers.count(), { timeout: 30_000 }).toBe(1);
    expect(JSON.stringify(await user.command('/scout status'))).not.toContain(NO_WORKER);
  });

  it.skipIf(!redisServer)('sees workers come, stop and die where Redis forbids CLIENT SETNAME', async () => {
    const { user, redis, startBot, startWorker, close } = await deploy({
      fabrics: { dc1: { source: exampleFabric().source } },
      commandsPerMinute: 10_000,
    });
    onTestFinished(close);
    await redis.call('ACL', 'SETUSER', 'default', '-client|setname');
    const status = async () => JSON.stringify(await user.command('/scout status'));
    const eventually = () => expect.poll(status, { timeout: 30_000, interval: 200 });
    await startBot();
    expect(await status()).toContain(NO_WORKER);

    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      const worker = await startWorker();
      await eventually().not.toContain(NO_WORKER);
      await worker.end(signal);
      await eventually().toContain(NO_WORKER);
    }
  });
});
