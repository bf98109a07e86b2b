import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { StandInFabric } from '../../../../src/demo/apic/fabric.js';
import { startService } from '../../../../src/service/service.js';
import { parseSettings } from '../../../../src/settings/settings.js';
import { accessTo, startApic } from '../../../support/apic.js';
import { CHANNEL, startBot, textOf } from '../../../support/bot.js';
import { redisServer, startRedis } from '../../../support/redis.js';

async function botFor(apic, { source = {}, workers = { concurrency: 1 }, moreEnv = {} } = {}) {
  const { block, folder, env } = await accessTo(apic, source);
  const fabrics = { dc1: { channel: CHANNEL, source: { ...block, caFile: join(folder, 'ca.pem') } } };
  const options = { settings: { fabrics, workers }, env: { ...env, ...moreEnv } };
  return { ...options, ...(await startBot(options)) };
}

test('/scout check names the filter and the cause, and logs in once for two checks', async () => {
  const apic = await startApic();
  const { slack, user } = await botFor(apic);
  await user.command('/scout check dc1');
  await slack.waitForMessage('deployed correctly on all 3 switches');

  for (const leaf of ['102', '103']) apic.fabric.loseRules(leaf, 700, { refused: true });
  apic.fabric.logChange('uni/tn-shop/flt-tcp-700/e-main', 'creation');
  apic.misbehave(/node-101/, apicError(400, 'Destination is not available'));
  await user.command('/scout check dc1');
  const answer = textOf(await slack.waitForMessage('Root cause'));
  for (const part of ['4 rules missing', 'TCAM full', 'Filter shop/tcp-700', 'deploy-bot', 'Not checked']) {
    expect(answer).toContain(part);
  }
  expect(apic.seen(/aaaLogin/)).toHaveLength(1);
});

test('a change in flight when an alert comes is no incident', async () => {
  const apic = await startApic();
  const { slack, alert, settled } = await botFor(apic);
  const arrive = apic.fabric.holdBack('102');
  apic.fabric.addToContract('app-db', 9000);
  apic.misbehave(/node-102\/actrlEntry/, ({ usual }) => [usual(), arrive()][0], 1);
  await alert('AppCannotReachDb');
  await slack.waitForMessage('deployed correctly on all 3 switches');
  await settled();
  expect(apic.seen(/node-102\/actrlEntry/)).toHaveLength(2);
  expect(slack.posts).toHaveLength(1);
});

test('an APIC that repeats the password or the token puts neither into Slack, the logs or Redis', async () => {
  const apic = await startApic();
  const { slack, user, logs, redis, settled } = await botFor(apic);
  apic.misbehave(/aaaLogin/, ({ request }) => apicError(401, `Refused ${request.body}`), 1);
  apic.misbehave(/node-101/, ({ request }) => apicError(400, `Refused ${request.cookie}`));
  await user.command('/scout check dc1');
  await slack.waitForMessage('login of scout was refused');
  await user.command('/scout check dc1');
  await slack.waitForMessage('not everything was checked');
  await settled();

  const stored = (await redis.keys('*')).map(async (key) => {
    const type = await redis.type(key);
    return type === 'hash' ? redis.hgetall(key) : type === 'string' && redis.get(key);
  });
  const everything = JSON.stringify([slack.posts, logs, await Promise.all(stored)]);
  expect(everything).toContain('Refused APIC-cookie=***');
  for (const secret of ['of-the-stand-in', ...apic.account.tokens]) expect(everything).not.toContain(secret);
});

test.skipIf(!redisServer)('two workers share a check, and together keep to the limit on requests', async () => {
  const leaves = Array.from({ length: 12 }, (_, index) => String(101 + index));
  const apic = await startApic(new StandInFabric(leaves));
  apic.latencyMs = 10;
  const { slack, user, settings, env, workers } = await botFor(apic, {
    source: { concurrency: 2 },
    workers: { concurrency: 1, batchSize: 3 },
    moreEnv: { REDIS_URL: (await startRedis()).url },
  });
  const worker = await startService({
    settings: parseSettings(settings, process.cwd()),
    env,
    role: 'worker',
    port: 0,
    logTo: { write: () => {} },
  });
  onTestFinished(() => worker.close());
  await expect.poll(() => workers.count()).toBe(2);

  await user.command('/scout check dc1');
  await slack.waitForMessage('deployed correctly on all 12 switches');
  expect(new Set(apic.seen(/class\//).map(({ cookie }) => cookie)).size).toBe(2);
  expect(apic.mostAtOnce).toBe(2);
});
