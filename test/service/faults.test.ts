// The delivery promises of docs/operations.md, each on real Redis with bots and workers as separate processes.
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { accessTo, misbehaviours, startApic } from '../support/apic.js';
import { CHANNEL, exampleFabric, textOf, watchQueues } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { redisServer } from '../support/redis.js';

const ANSWER = 'dc1: 1 rule missing';

async function deployOn(source: object = exampleFabric('missing-rule').source, workers = {}, env = {}) {
  const deployment = await deploy({ fabrics: { dc1: { source, channel: CHANNEL } }, workers }, env);
  onTestFinished(deployment.close);
  return { ...deployment, ...watchQueues(deployment.redis.url), server: deployment.redis };
}

/** A live fabric, because its stand-in can hold a check at a known point. */
async function deployOnApic(workers = {}, sourceSettings = {}) {
  const apic = await startApic();
  const { block, folder, env } = await accessTo(apic, sourceSettings);
  return { apic, ...(await deployOn({ ...block, caFile: `${folder}/ca.pem` }, workers, env)) };
}

describe.skipIf(!redisServer)('an accepted command is answered once', () => {
  it('when its worker is killed in the middle of the job', async () => {
    const { apic, slack, user, startBot, startWorker, settled } = await deployOnApic();
    const [, first] = await Promise.all([startBot(), startWorker()]);
    apic.misbehave(/actrlRule/, misbehaviours.hang);
    await user.command('/scout check');
    await vi.waitFor(() => expect(apic.seen(/actrlRule/)).not.toHaveLength(0), 30_000);

    await first.end('SIGKILL');
    apic.behave();
    await startWorker();

    const answer = await slack.waitForMessage('deployed correctly');
    await settled();
    expect(slack.posts).toEqual([answer]);
  });

  it('when the bot restarts, and Redis is killed and restarts, before any worker has seen it', async () => {
    // One job at a time: if the alert's check ended first, the command would get an answer of its own.
    const { slack, user, alert, server, startBot, startWorker, settled } = await deployOn(undefined, {
      concurrency: 1,
    });
    const bot = await startBot();
    expect((await user.command('/scout check')).body).toBeUndefined();
    expect((await alert('AppDown')).ok).toBe(true);
    await slack.waitForMessage('Checking dc1');

    await Promise.all([bot.end('SIGKILL'), server.kill()]);
    await server.start();
    await Promise.all([startBot(), startWorker()]);

    const answer = await slack.waitForMessage(ANSWER);
    await settled();
    expect(slack.posts).toEqual([answer]);
  });

  it("through a dropped socket, Slack's 429 and 5xx, and a post that arrived although its call failed", async () => {
    const { slack, user, startBot, startWorker, settled, url } = await deployOn(exampleFabric('three-tier').source);
    await Promise.all([startBot(), startWorker()]);
    const mishaps = [
      () => slack.misbehave.rateLimit('chat.*', { times: 2 }),
      () => slack.misbehave.serverError('chat.*', { times: 2, status: 503 }),
      () => slack.misbehave.serverError('chat.postMessage', { takesEffect: true }),
      () => slack.misbehave.serverError('chat.update', { takesEffect: true }),
      () => setImmediate(() => slack.dropSockets()),
    ];
    for (const [earlier, mishap] of mishaps.entries()) {
      mishap();
      await user.command('/scout check');
      await slack.waitFor(() => slack.posts.filter(({ text }) => text.includes('deployed correctly')).length > earlier);
      await settled();
      expect(slack.posts).toHaveLength(earlier + 1);
    }
    expect(await (await fetch(`${url}/metrics`)).text()).toContain('scout_failed_deliveries_total 0');
  });

  it('with the reason, when the controller hangs, and the worker goes on', async () => {
    const { apic, slack, user, startBot, startWorker } = await deployOnApic({}, { timeout: '2s' });
    await Promise.all([startBot(), startWorker()]);
    apic.misbehave(/./, misbehaviours.hang);
    await user.command('/scout check');
    expect(textOf(await slack.waitForMessage('I could not check dc1'))).toMatch(/did not answer|timed out|no answer/i);

    apic.behave();
    await user.command('/scout check');
    await slack.waitForMessage('deployed correctly');
  });

  it("with the reason, when a job outlasts the workers' time-out", async () => {
    const { apic, slack, user, startBot, startWorker } = await deployOnApic({ timeout: '1s' });
    await Promise.all([startBot(), startWorker()]);
    apic.misbehave(/./, misbehaviours.hang);
    await user.command('/scout check');
    expect(textOf(await slack.waitForMessage('I could not check dc1'))).toContain('no full answer within 1.0 s');
  });
});

describe.skipIf(!redisServer)('without Redis', () => {
  it.each(['dead', 'frozen'])(
    "(%s) a command gets a clear reply within Slack's time, and a webhook gets 503",
    async (how) => {
      const { slack, user, alert, server, url, startBot, startWorker } = await deployOn();
      await Promise.all([startBot(), startWorker()]);
      if (how === 'dead') await server.kill();
      else server.signal('SIGSTOP');

      const ack = await user.command('/scout check');
      expect(ack).toMatchObject({ ok: true, body: { text: expect.stringContaining('Redis') } });
      expect((await user.command('/scout help')).body?.text).toContain('/scout check');
      expect((await alert('AppDown')).status).toBe(503);
      expect((await fetch(`${url}/healthz`)).status).toBe(200);
      expect((await fetch(`${url}/readyz`)).status).toBe(503);
      expect(await (await fetch(`${url}/metrics`)).text()).toContain('scout_redis_up 0');

      if (how === 'dead') await server.start();
      else server.signal('SIGCONT');
      await vi.waitFor(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200), 30_000);
      await user.command('/scout check');
      await slack.waitForMessage(ANSWER);
    },
  );

  it('Scout starts all the same, and works once Redis is there', async () => {
    const { slack, user, server, url, startBot, startWorker } = await deployOn();
    await server.kill();
    await Promise.all([startBot(), startWorker()]);
    expect((await user.command('/scout check')).body?.text).toContain('cannot reach Redis');

    await server.start();
    await vi.waitFor(async () => expect((await fetch(`${url}/readyz`)).status).toBe(200), 30_000);
    await user.command('/scout check');
    await slack.waitForMessage(ANSWER);
  });
});

describe.skipIf(!redisServer)('SIGTERM', () => {
  it('lets a running job finish', async () => {
    const { apic, slack, user, startBot, startWorker } = await deployOnApic();
    const [bot, worker] = await Promise.all([startBot(), startWorker()]);
    let ended: Promise<number | null> | undefined;
    apic.misbehave(/aaaLogin/, ({ usual }) => {
      ended ??= worker.end('SIGTERM');
      return usual();
    });
    await user.command('/scout check');
    await slack.waitForMessage('deployed correctly');
    expect(await ended).toBe(0);
    expect(await bot.end('SIGTERM')).toBe(0);
  });

  it('does not wait past its bound for a job that hangs, which another worker then does', async () => {
    const { apic, slack, user, startBot, startWorker } = await deployOnApic({ drain: '200ms' });
    const [, worker] = await Promise.all([startBot(), startWorker()]);
    apic.misbehave(/./, misbehaviours.hang);
    await user.command('/scout check');
    await vi.waitFor(() => expect(apic.seen(/./)).not.toHaveLength(0), 30_000);

    expect(await worker.end('SIGTERM')).toBe(0);
    apic.behave();
    await startWorker();
    await slack.waitForMessage('deployed correctly');
    expect(slack.posts).toHaveLength(1);
  });
});
