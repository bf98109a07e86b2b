// Scout on real Redis as it is really run: behind a failover, under Sentinel, with an ACL user, with TLS, and full.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/io/package-file.js';
import { Queues } from '../../src/jobs/queues.js';
import { diagnoseRedis, NEEDED_COMMANDS } from '../../src/service/doctor-redis.js';
import { startService } from '../../src/service/service.js';
import { parseSettings } from '../../src/settings/settings.js';
import { connectRedis } from '../../src/store/redis.js';
import { makeServerCertificate } from '../support/apic-certificates.js';
import { CHANNEL, exampleFabric } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { scratchFolder } from '../support/files.js';
import { freePort, redisServer, startRedis } from '../support/redis.js';
import { launchSentinels, until } from '../support/sentinel.js';

const ANSWER = 'dc1: 1 rule missing';

async function doctor(env: Record<string, string>, folder = '.') {
  const remarks = await diagnoseRedis(env, folder);
  const text = remarks.map(({ test, detail, mend }) => `${test}: ${detail} ${mend ?? ''}`).join('\n');
  return { ok: remarks.every(({ ok }) => ok), text };
}

const fails = (pattern: RegExp) => ({ ok: false, text: expect.stringMatching(pattern) });

/** A bot and a worker, as separate processes, on the Redis that `env` names. */
async function running(env: Record<string, string>, fabricSettings = {}) {
  const fabric = exampleFabric('missing-rule');
  const deployment = await deploy(
    { fabrics: { dc1: { source: fabric.source, channel: CHANNEL, ...fabricSettings } } },
    env,
  );
  onTestFinished(deployment.close);
  const { slack, user, url } = deployment;
  const [bot, worker] = await Promise.all([deployment.startBot(), deployment.startWorker()]);
  const get = async (path: string) => (await fetch(url + path)).text();
  const readiness = () => expect.poll(() => get('/readyz'), { timeout: 45_000, interval: 100 });
  const traced = async (port: number) => {
    expect((await user.command(`/scout trace Web App ${port}`)).body).toBeUndefined();
    await slack.waitForMessage(`tcp/${port}: denied`);
  };
  return { ...deployment, fabric, bot, worker, get, readiness, traced };
}

/** One address that leads to whichever server `target` names when a connection is made. */
async function oneAddress(target: () => number) {
  const sockets: Socket[] = [];
  const server = createServer((client) => {
    const onward = connect(target(), '127.0.0.1');
    for (const [from, to] of [
      [client, onward],
      [onward, client],
    ] as const) {
      sockets.push(from.setNoDelay().on('error', () => to.destroy()));
      from.pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return `redis://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe.skipIf(!redisServer)('a failover', () => {
  it('behind one address makes Scout unready while that leads to a replica, and then goes on by itself', async () => {
    const [first, second] = await Promise.all([startRedis('--repl-diskless-sync-delay', '0'), startRedis()]);
    await second.call('REPLICAOF', '127.0.0.1', first.port);
    let target = first;
    const { user, slack, alert, get, readiness, traced } = await running({
      REDIS_URL: await oneAddress(() => target.port),
    });
    await traced(1);
    await until(async () => /master_link_status:up/.test(String(await second.call('INFO'))), 'the replica');

    await second.call('REPLICAOF', 'NO', 'ONE');
    await first.call('REPLICAOF', '127.0.0.1', second.port);
    await readiness().toContain('Redis is a replica');
    expect(await get('/metrics')).toContain('scout_redis_up 0');
    expect((await user.command('/scout check')).body?.text).toContain('Redis');
    expect(await doctor({ REDIS_URL: first.url })).toEqual(fails(/is a replica.*primary/));

    target = second;
    await readiness().toBe('ok\n');
    await traced(2);
    expect((await alert('AppDown')).status).toBe(200);
    await slack.waitForMessage(ANSWER);
  });

  it.each(['SIGKILL', 'SIGSTOP'] as const)(
    'under Sentinel keeps the incident and a waiting request (%s)',
    async (how) => {
      const password = 'for-the-sentinels';
      const sentinels = await launchSentinels(scratchFolder(), { password });
      onTestFinished(sentinels.kill);
      const env = { REDIS_URL: sentinels.url, REDIS_SENTINEL_PASSWORD: password };
      const { slack, user, alert, fabric, readiness, traced } = await running(env);
      await alert('AppDown');
      const incident = await slack.waitForMessage(ANSWER);
      const redis = connectRedis({ url: sentinels.url, sentinelPassword: password }, 'wait');
      onTestFinished(() => redis.disconnect());
      const { work } = new Queues(redis);
      await work.pause();
      await user.command('/scout trace Web App 1');
      await slack.waitForMessage('Tracing Web to App');
      await sentinels.failOver(how);
      await work.resume();

      await readiness().toBe('ok\n');
      await slack.waitForMessage('tcp/1: denied');
      await traced(2);
      fabric.become('three-tier');
      await alert('AppDown', { status: 'resolved' });
      await slack.waitFor(() => /resolved/i.test(incident.text));
      expect(slack.posts).toHaveLength(3);
    },
  );
});

describe.skipIf(!redisServer)('an ACL user', () => {
  const documented = /^user scout on >PASSWORD (.+)$/m.exec(
    readFileSync(packageFile('docs/operations.md'), 'utf8'),
  )![1]!;

  async function withUser(rules: string[]) {
    const redis = await startRedis();
    await redis.call('ACL', 'SETUSER', 'scout', 'on', '>p#ss/word', ...rules);
    return { redis, env: { REDIS_URL: `redis://scout:p%23ss%2Fword@127.0.0.1:${redis.port}` } };
  }

  it.each([
    ['the line in the docs', documented.split(' ')],
    [
      'only what doctor tests, and so no INFO',
      ['~scout:*', '+@transaction', ...NEEDED_COMMANDS.map((name) => `+${name}`)],
    ],
  ])('is enough with %s', async (_, rules) => {
    const { redis, env } = await withUser(rules);
    expect((await doctor(env)).ok).toBe(true);
    const { slack, user, alert, bot, worker, readiness, traced } = await running(env, { schedule: '1h' });
    await readiness().toBe('ok\n');
    await alert('AppDown');
    await user.click(await slack.waitForMessage(ANSWER), 'Export');
    await slack.waitFor(() => slack.files.find(({ name }) => name.endsWith('.csv')));
    for (const command of ['status', 'history', 'audit'])
      expect((await user.command(`/scout ${command}`)).body?.text).not.toContain('Redis');
    await traced(1);
    expect(await Promise.all([bot.end('SIGTERM'), worker.end('SIGTERM')])).toEqual([0, 0]);

    const refused = ((await redis.call('ACL', 'LOG', 100)) as string[][]).map(
      (entry) => entry[entry.indexOf('object') + 1]!,
    );
    expect(refused.filter((name) => !/^(info|client)/.test(name))).toEqual([]);
  });

  it.each([
    [['~*', '+@all', '-xadd', '-bzpopmin'], /ACL SETUSER scout \+bzpopmin \+xadd/],
    [['~*', '+@all', '-@scripting'], /\+eval \+evalsha/],
    [['~*', '+@all', '-@transaction'], /\+@transaction/],
    [['~other:*', '+@all'], /ACL SETUSER scout ~scout:\*/],
  ])('with %j is told by doctor what to grant', async (rules, pattern) => {
    expect(await doctor((await withUser(rules)).env)).toEqual(fails(pattern));
  });

  it('that may run no script leaves Scout unready and calm, until the right is granted', async () => {
    const { redis, env } = await withUser(['~*', '+@all', '-@scripting']);
    const { user, readiness, traced } = await running(env);
    await readiness().toContain('lacks a right');
    expect((await user.command('/scout check')).body?.text).toContain('lacks a right');

    // A worker that tried again at once would be refused thousands of times a second. A slow machine only lowers the count.
    await redis.call('CONFIG', 'RESETSTAT');
    const startedAt = Date.now();
    await sleep(1000);
    const refusals = Number(
      /errorstat_NOPERM:count=(\d+)/.exec(String(await redis.call('INFO', 'errorstats')))?.[1] ?? 0,
    );
    expect(refusals / ((Date.now() - startedAt) / 1000)).toBeLessThan(100);

    await redis.call('ACL', 'SETUSER', 'scout', '+@scripting');
    await traced(1);
  });
});

describe.skipIf(!redisServer)('a full Redis', () => {
  it('is named to the asker, by readiness, in the log and by doctor, and Scout goes on when there is room', async () => {
    const redis = await startRedis();
    const env = { REDIS_URL: redis.url };
    const { user, alert, bot, get, readiness, traced } = await running(env);
    await redis.call('CONFIG', 'SET', 'maxmemory', '1');

    expect((await user.command('/scout check')).body?.text).toMatch(/Redis is full.*maxmemory.*retention/);
    expect((await alert('AppDown')).status).toBe(503);
    await readiness().toBe('Redis is full\n');
    expect(await get('/metrics')).toContain('scout_redis_up 0');
    await expect.poll(() => JSON.stringify(bot.log)).toContain('Redis is full');
    expect(await doctor(env)).toEqual(fails(/Redis is full.*maxmemory/));

    await redis.call('CONFIG', 'SET', 'maxmemory', '0');
    await readiness().toBe('ok\n');
    await traced(1);
  });
});

describe.skipIf(!redisServer)('a cluster', () => {
  it.each([true, false])('is refused by doctor and at start (slots assigned: %s)', async (assigned) => {
    const redis = await startRedis('--cluster-enabled', 'yes', '--cluster-port', `${await freePort()}`);
    if (assigned) {
      await redis.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
      // Until then it refuses every write, as one without slots does.
      await until(async () => /cluster_state:ok/.test(String(await redis.call('CLUSTER', 'INFO'))), 'the cluster');
    }
    const env = { REDIS_URL: redis.url };
    expect(await doctor(env)).toEqual(fails(/is a cluster/));
    const settings = parseSettings({ fabrics: { dc1: { source: exampleFabric().source } } }, '.');
    await expect(startService({ settings, env, role: 'worker', logTo: { write() {} } })).rejects.toThrow(
      'is a cluster',
    );
  });
});

describe.skipIf(!redisServer)('TLS', () => {
  async function tlsRedis(clientCertificates: 'yes' | 'no') {
    const [{ ca, cert, key }, port] = await Promise.all([makeServerCertificate(), freePort()]);
    const folder = scratchFolder({ ca, cert, key });
    const files = ['--tls-cert-file', 'cert', '--tls-key-file', 'key', '--tls-ca-cert-file', 'ca'];
    const flags = files.map((word, at) => (at % 2 ? join(folder, word) : word));
    await startRedis('--tls-port', `${port}`, '--tls-auth-clients', clientCertificates, ...flags);
    return { folder, REDIS_URL: `rediss://127.0.0.1:${port}` };
  }

  it('works with a private CA and a client certificate, on every connection', async () => {
    const { folder, REDIS_URL } = await tlsRedis('yes');
    const env = { REDIS_URL, REDIS_CA_FILE: join(folder, 'ca') };
    expect(await doctor(env)).toEqual(fails(/REDIS_CERT_FILE/));
    const { traced } = await running({
      ...env,
      REDIS_CERT_FILE: join(folder, 'cert'),
      REDIS_KEY_FILE: join(folder, 'key'),
    });
    await traced(1);
  });

  it('has each mistake named by doctor', async () => {
    const { folder, REDIS_URL } = await tlsRedis('no');
    const trusting = { REDIS_URL, REDIS_CA_FILE: 'ca' };
    expect((await doctor(trusting, folder)).ok).toBe(true);
    for (const [env, pattern] of [
      [{ REDIS_URL }, /not trusted.*REDIS_CA_FILE/],
      [{ ...trusting, REDIS_URL: REDIS_URL.replace('127.0.0.1', 'localhost') }, /for another name/],
      [{ REDIS_URL: REDIS_URL.replace('rediss', 'redis') }, /rediss:\/\//],
      [{ ...trusting, REDIS_CA_FILE: 'key' }, /REDIS_CA_FILE holds no certificate/],
      [{ ...trusting, REDIS_CA_FILE: 'absent' }, /REDIS_CA_FILE: .*does not exist/],
    ] as const) {
      expect(await doctor(env, folder)).toEqual(fails(pattern));
    }
  });

  it("sends the server's name", async () => {
    const names: string[] = [];
    const server = createTlsServer({
      SNICallback: (name, done) => {
        names.push(name);
        done(new Error('only the name matters'));
      },
    });
    await once(server.listen(0, 'localhost'), 'listening');
    onTestFinished(() => void server.close());
    await doctor({ REDIS_URL: `rediss://localhost:${(server.address() as AddressInfo).port}` });
    expect(names[0]).toBe('localhost');
  });
});

describe.skipIf(!redisServer)('doctor', () => {
  it('names a mistake in the address, the password or the database', async () => {
    const { port } = await startRedis('--requirepass', 'right-one');
    for (const [REDIS_URL, pattern] of [
      [`redis://127.0.0.1:${port}`, /asks for a password/],
      [`redis://:wrong-one@127.0.0.1:${port}`, /refuses the user or password/],
      [`redis://:right-one@127.0.0.1:${port}/99`, /no database of that number/],
      [`redis://:right#one@127.0.0.1:${port}`, /%23/],
      [`redis://:100%@127.0.0.1:${port}`, /%25/],
      [`127.0.0.1:${port}`, /must look like/],
    ] as const) {
      expect(await doctor({ REDIS_URL })).toEqual(fails(pattern));
    }
  });

  it('tests each Sentinel', async () => {
    const sentinels = await launchSentinels(scratchFolder());
    onTestFinished(sentinels.kill);
    const { hosts, url } = sentinels;
    expect(await doctor({ REDIS_URL: url })).toEqual({ ok: true, text: expect.stringContaining('watches scout') });
    expect(await doctor({ REDIS_URL: `redis+sentinel://127.0.0.1:${await freePort()},${hosts}/scout` })).toEqual({
      ok: true,
      text: expect.stringContaining('does not answer'),
    });
    for (const [REDIS_URL, pattern] of [
      [`redis+sentinel://${hosts}/mymaster`, /watches scout, not mymaster/],
      [`redis://${hosts}`, /redis\+sentinel:\/\//],
      [`redis+sentinel://127.0.0.1:${sentinels.primary().port}/scout`, /not a Sentinel/],
    ] as const) {
      expect(await doctor({ REDIS_URL })).toEqual(fails(pattern));
    }
  });
});
