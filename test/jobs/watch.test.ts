import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { apicError } from '../../src/demo/apic/api.js';
import { StandInFabric, shopFabric } from '../../src/demo/apic/fabric.js';
import { Tenant } from '../../src/demo/apic/tenant.js';
import { accessTo, startApic } from '../support/apic.js';
import { CHANNEL, startBot, textOf, watchQueues } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { redisServer, startRedis } from '../support/redis.js';

const APP_DB = 'uni/tn-shop/brc-app-db';
const DB_PROVIDES = 'uni/tn-shop/ap-app/epg-db/rsprov-app-db';
const LOOK = /faultRecord.*page-size=20$/;
const SOON = { timeout: 40_000, interval: 20 };

async function site(fabric = shopFabric(), watch = {}) {
  const apic = await startApic(fabric);
  const { block, folder, env } = await accessTo(apic);
  const source = { ...block, caFile: join(folder, 'ca.pem') };
  const dc1 = { channel: CHANNEL, source, watch: { interval: '50ms', quiet: '20ms', ...watch } };
  /** Waits until the watch has begun that many more looks, and so has finished all but the last. */
  const looks = async (more = 4) => {
    const until = apic.seen(LOOK).length + more;
    await expect.poll(() => apic.seen(LOOK).length, SOON).toBeGreaterThanOrEqual(until);
  };
  const addPort = (port: number, contract = 'app-db') => {
    fabric.addToContract(contract, port);
    fabric.logChange(`uni/tn-shop/brc-${contract}`, 'modification');
  };
  /** After this, nothing in the policy leads from the EPG to its former rules. */
  const unrelateDb = () => {
    fabric.remove(DB_PROVIDES);
    fabric.logChange(DB_PROVIDES, 'deletion');
  };
  const leavesRead = () => [...new Set(apic.seen(/actrlRule/).map(({ url }) => /node-(\d+)/.exec(url)![1]))].sort();
  return {
    apic,
    fabric,
    env,
    settings: { fabrics: { dc1 }, workers: { batchSize: 4 } },
    looks,
    addPort,
    unrelateDb,
    leavesRead,
  };
}

/** A bot whose watch has done its first check, which is of the whole fabric. */
async function watching(...options: Parameters<typeof site>) {
  const place = await site(...options);
  const bot = await startBot({ settings: place.settings, env: { ...place.env, REDIS_URL: (await startRedis()).url } });
  const idle = async () => {
    await place.looks();
    await bot.settled();
  };
  await idle();
  expect(place.leavesRead()).toHaveLength(place.fabric.ofClass('fabricNode').length - 1);
  place.apic.requests.length = 0;
  bot.logs.length = 0;
  const checks = () => bot.logs.filter((line) => line.includes('"msg":"checked"')).length;
  return { ...place, ...bot, idle, checks };
}

describe.skipIf(!redisServer)('the watch', () => {
  it('tells of a change that fails to deploy, from its leaves alone, and resolves it only on those', async () => {
    const { fabric, slack, user, addPort, leavesRead, idle } = await watching();
    const arrive = fabric.holdBack('103');
    addPort(9000);
    const text = textOf(await slack.waitForMessage('2 rules missing'));
    for (const part of ['(2 of 3 checked)', 'tcp/9000', 'leaf103']) expect(text).toContain(part);
    expect(leavesRead()).toEqual(['102', '103']);

    addPort(9001, 'web-app');
    await idle();
    await user.command('/scout status');
    expect(textOf(await slack.waitForMessage('Open since'))).toContain('2 rules missing on 1 of 3 switches');

    arrive();
    fabric.logPastFault('topology/pod-1/node-103', 'F1543', 'inactive', Date.now() - 1000, Date.now());
    expect(textOf(await slack.waitForMessage('dc1: resolved after'))).toContain('On leaf103, 2 missing rules are back');
  });

  describe('after a change to a small tenant', () => {
    async function watchingBank() {
      const tenants = shopFabric();
      const bank = new Tenant(tenants, 'bank');
      bank.addEpg('web', ['101']);
      bank.addEpg('db', ['102']);
      tenants.logChange(bank.addContract('web-db', ['web'], ['db'], [1521]), 'creation', Date.now() - 60_000);
      const addToBank = (port: number) => tenants.logChange(bank.addToContract('web-db', port), 'creation');
      return { ...(await watching(tenants, { announce: true })), addToBank };
    }

    it('reads no whole leaf while all is well, and never ends what another tenant lacks', async () => {
      const { apic, fabric, slack, idle, addToBank } = await watchingBank();
      fabric.loseRules('102', 8080);
      addToBank(9000);
      await slack.waitForMessage("deploy-bot's change to bank/web-db is on both switches.");
      await idle();
      expect(apic.seen(/actrlRule\.json/)).toEqual([]);

      const arrive = fabric.holdBack('101');
      addToBank(9001);
      const { ts } = await slack.waitForMessage(/rules missing on 2 of 2 switches/);
      arrive();
      fabric.logChange('uni/tn-bank/brc-web-db', 'modification');
      await slack.waitFor(() => slack.messages.some((it) => it.ts === ts && /2 rules missing on 1 of/.test(it.text)));
    });

    it('tells of a failure at once, and rewrites that one message when it has read the whole leaves', async () => {
      const { apic, fabric, slack, idle, addToBank } = await watchingBank();
      let release = () => {};
      const told = new Promise<void>((resolve) => (release = resolve));
      apic.misbehave(/actrlRule\.json/, ({ usual }) => told.then(() => usual()));
      fabric.holdBack('101');
      addToBank(9000);
      const { ts } = await slack.waitForMessage('(2 of 3 checked, for tenant bank only)');
      release();
      expect((await slack.waitForMessage('(2 of 3 checked)')).ts).toBe(ts);
      await idle();
      expect(slack.posts.filter(({ text }) => /missing|changed/.test(text))).toHaveLength(1);
    });
  });

  it('looks once more at a leaf that was only slow', async () => {
    const { apic, fabric, slack, addPort, idle, checks } = await watching();
    const arrive = fabric.holdBack('103');
    let readings = 0;
    apic.misbehave(/node-103\/actrlEntry/, ({ usual }) => [usual(), ++readings === 2 && arrive()][0]);
    addPort(9000);
    await slack.waitForMessage('dc1: resolved after');
    await idle();
    expect(checks()).toBe(2);
  });

  it('is silent on success, makes one check of a burst, and none for a fault that no signature knows', async () => {
    const { apic, fabric, slack, addPort, idle, checks, leavesRead } = await watching();
    let port = 9000;
    apic.misbehave(LOOK, ({ usual }) => [usual(), addPort(port++)][0], 5);
    await expect.poll(checks, SOON).toBe(1);
    expect(port).toBe(9005);
    await idle();

    apic.requests.length = 0;
    fabric.logPastFault('topology/pod-1/node-101/sys/phys-[eth1/1]', 'F0532', 'Port is down', Date.now(), Date.now());
    await idle();
    expect([checks(), leavesRead(), slack.posts]).toEqual([1, [], []]);
  });

  it('does not wait for ever on logs that are never quiet', async () => {
    const { apic, fabric, slack, addPort } = await watching(shopFabric(), { longestWait: '200ms' });
    fabric.holdBack('103');
    addPort(9000);
    apic.misbehave(LOOK, ({ usual }) => [usual(), fabric.logChange(APP_DB, 'modification')][0]);
    await slack.waitForMessage('2 rules missing');
  });

  it('finds the rules that a deleted relation has left behind, and those that a fault has taken', async () => {
    const { fabric, slack, unrelateDb, leavesRead } = await watching();
    fabric.loseRules('101', 8080);
    fabric.logPastFault('topology/pod-1/node-101/sys/actrl', 'F3545', 'rules failed', Date.now(), Date.now());
    await slack.waitForMessage('2 rules missing on leaf101');
    expect(leavesRead()).toEqual(['101']);

    fabric.holdBack('103');
    unrelateDb();
    await slack.waitForMessage('2 rules missing and 4 extra');
  });

  it('announces a change when asked to, and never one that it could not confirm', async () => {
    const { apic, slack, addPort } = await watching(shopFabric(), { announce: true });
    addPort(9000);
    await slack.waitForMessage("dc1: deploy-bot's change to shop/app-db is on both switches.");
    apic.misbehave(/node-103/, apicError(400, 'Destination is not available'));
    addPort(9001);
    await slack.waitForMessage(/change to shop\/app-db could not be confirmed. Not checked: leaf103/);
  });

  it('checks the first leaves of a wide change at once, and the rest through the queue', async () => {
    const leaves = Array.from({ length: 6 }, (_, index) => String(101 + index));
    const wide = new StandInFabric([...leaves, '200']);
    wide.addEpg('app', leaves);
    wide.addEpg('db', ['101']);
    wide.addContract('app-db', ['app'], ['db'], [5432]);
    const { slack, addPort, leavesRead, checks } = await watching(wide, { announce: true });
    addPort(9000);
    await slack.waitForMessage(`is on all ${leaves.length} switches`);
    expect([checks(), leavesRead()]).toEqual([2, leaves]);

    wide.holdBack(leaves.at(-1)!);
    addPort(9001);
    await slack.waitForMessage(`2 rules missing on 1 of ${leaves.length} switches`);
  });

  it('checks the whole fabric after a gap in the audit log', async () => {
    const logged = shopFabric();
    logged.logChange(APP_DB, 'creation', Date.now() - 60_000);
    const { fabric, slack } = await watching(logged);
    fabric.loseRules('101', 8080);
    for (const { dn } of fabric.ofClass('aaaModLR')) fabric.remove(dn);
    expect(textOf(await slack.waitForMessage('2 rules missing on 1 of 3 switches'))).not.toContain('of 3 checked');
  });

  it('says once that it cannot read the logs, and then catches up', async () => {
    const { apic, fabric, slack, addPort } = await watching();
    apic.misbehave(/aaaModLR/, apicError(400, 'Query refused'));
    const { ts } = await slack.waitForMessage(/dc1 is not being watched.*Query refused/);
    fabric.holdBack('103');
    addPort(9000);
    apic.behave();
    await slack.waitForMessage('2 rules missing');
    expect((await slack.waitForMessage('Scout watches it again')).ts).toBe(ts);
  });

  it('runs in one worker at two requests a look, and another goes on where a dead one stopped', async () => {
    const { apic, fabric, env, settings, looks, unrelateDb, leavesRead } = await site();
    const { slack, redis, startBot, startWorker, close } = await deploy({ ...settings, workers: { lock: '4s' } }, env);
    onTestFinished(close);
    const [, first] = await Promise.all([startBot(), startWorker()]);
    await first.logged('checked');
    const second = await startWorker();
    await watchQueues(redis.url).settled();

    apic.requests.length = 0;
    await looks(10);
    expect(new Set(apic.requests.map(({ cookie }) => cookie)).size).toBe(1);
    expect(apic.seen(/(aaaModLR|faultRecord).*page-size=20$/)).toEqual(apic.requests);
    expect(apic.requests.length).toBeLessThanOrEqual(2 * apic.seen(LOOK).length + 1);

    await first.end('SIGKILL');
    fabric.holdBack('103');
    unrelateDb();
    await second.logged('checked');
    await slack.waitForMessage('4 extra rules');
    expect(leavesRead()).toEqual(['102', '103']);
  }, 120_000);
});
