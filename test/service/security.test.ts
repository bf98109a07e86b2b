import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ResponseUrls } from '../../src/slack/response-urls.js';
import { ALERT_TOKEN } from '../support/alerts.js';
import { accessTo, startApic } from '../support/apic.js';
import { CHANNEL, startBotOn, watchQueues } from '../support/bot.js';
import { deploy } from '../support/deployment.js';
import { scratchFolder } from '../support/files.js';
import { scout } from '../support/processes.js';
import { freePort, redisServer, startRedis } from '../support/redis.js';

/** Every key and value, unpacked. */
async function contentsOf(redis: Redis) {
  const readers: Record<string, (key: string) => Promise<unknown>> = {
    string: async (key) => {
      const bytes = (await redis.getBuffer(key)) ?? Buffer.alloc(0);
      return String(bytes[0] === 0x1f ? gunzipSync(bytes) : bytes);
    },
    hash: (key) => redis.hgetall(key),
    list: (key) => redis.lrange(key, 0, -1),
    set: (key) => redis.smembers(key),
    zset: (key) => redis.zrange(key, 0, -1),
    stream: (key) => redis.xrange(key, '-', '+'),
    none: async () => '',
  };
  return Promise.all((await redis.keys('*')).map(async (key) => [key, await readers[await redis.type(key)]!(key)]));
}

describe.skipIf(!redisServer)('on a deployment that has worked and failed', () => {
  it('no secret is in the logs, in Redis, in Slack or in a collected folder, and everything in Redis is bounded', async () => {
    const apic = await startApic();
    apic.fabric.loseRules('102', 700);
    const { block, folder, env } = await accessTo(apic);
    const fabrics = { dc1: { source: { ...block, caFile: `${folder}/ca.pem` }, channel: CHANNEL } };
    const {
      slack,
      user,
      alert,
      processes,
      startBot,
      startWorker,
      close,
      redis: server,
    } = await deploy({ fabrics }, { ...env, SCOUT_LOG_LEVEL: 'debug' });
    onTestFinished(close);
    const { redis, settled } = watchQueues(server.url);
    await Promise.all([startBot(), startWorker()]);

    slack.misbehave.serverError('chat.postMessage');
    await user.command('/scout check');
    await user.click(await slack.waitForMessage('rules missing'), 'Export');
    await alert('AppDown');
    await settled();
    const out = join(scratchFolder(), 'collected');
    expect((await scout(['collect', 'dc1', '--out', out], { cwd: folder, env })).status).toBe(0);
    // A controller that repeats the password in its error.
    const error = { error: { attributes: { code: '400', text: `Rejected ${env.DC1_PASSWORD}` } } };
    apic.misbehave(/./, { status: 400, body: { imdata: [error] } });
    await user.command('/scout check');
    await slack.waitForMessage('I could not check');
    await settled();

    const tokens = apic.requests.flatMap(({ cookie }) => /APIC-cookie=(.+)/.exec(cookie)?.[1] ?? []);
    const secrets = [
      env.DC1_PASSWORD,
      slack.botToken,
      slack.appToken,
      ALERT_TOKEN,
      slack.workspace.url,
      ...new Set(tokens),
    ];
    const collected = readdirSync(out, { recursive: true, encoding: 'utf8' }).map((name) => join(out, name));
    const places = {
      logs: processes.map(({ log }) => log),
      redis: await contentsOf(redis),
      slack: [slack.messages, slack.files.map(({ bytes }) => String(bytes))],
      folder: collected.filter((path) => statSync(path).isFile()).map((path) => readFileSync(path, 'utf8')),
    };
    expect(tokens).not.toEqual([]);
    for (const [place, content] of Object.entries(places)) {
      const text = JSON.stringify(content);
      expect(text).toContain('dc1');
      expect([place, secrets.filter((secret) => text.includes(secret))]).toEqual([place, []]);
    }

    // BullMQ bounds its own keys by count and age.
    const own = (await redis.keys('*')).filter((key) => !/^scout:(work|deliveries|repairs):/.test(key));
    const lasting = await Promise.all(own.map(async (key) => ((await redis.ttl(key)) === -1 ? key : [])));
    expect(lasting.flat()).toEqual([]);
  });

  it('warns at start when Redis may evict', async () => {
    const { url } = await startRedis('--maxmemory-policy', 'allkeys-lru');
    const { logs } = await startBotOn('three-tier', {}, { env: { REDIS_URL: url } });
    await vi.waitFor(() => expect(logs.join()).toContain('Redis may evict'));
  });
});

describe('the HTTP routes', () => {
  it('refuse an unsigned or oversized payload from "Slack", and have no webhook without its secret', async () => {
    const { url } = await startBotOn('three-tier', {}, { transport: 'http', env: { SCOUT_ALERT_TOKEN: '' } });
    const post = async (path: string, body: string) => (await fetch(url + path, { method: 'POST', body })).status;
    expect(await post('/slack/events', 'command=/scout&text=check')).toBe(401);
    expect(await post('/slack/events', 'x'.repeat(2 ** 21 + 1))).toBe(413);
    expect(await post('/alerts/alertmanager', '{}')).toBe(404);
  });

  it('serve metrics apart and behind a token', async () => {
    const port = await freePort();
    const { url, user, settled } = await startBotOn(
      'missing-rule',
      {},
      { settings: { metrics: { port } }, env: { SCOUT_METRICS_TOKEN: 'scrape-me' } },
    );
    await user.command('/scout check');
    await settled();
    const scrape = (token: string) =>
      fetch(`http://127.0.0.1:${port}/metrics`, { headers: { authorization: `Bearer ${token}` } });

    expect((await fetch(`${url}/metrics`)).status).toBe(404);
    expect((await fetch(`${url}/readyz`)).status).toBe(200);
    expect((await scrape('wrong')).status).toBe(401);
    const metrics = await (await scrape('scrape-me')).text();
    for (const line of [
      'scout_missing_rules{fabric="dc1"} 1',
      'scout_checks_total{fabric="dc1"} 1',
      'scout_queue_depth{queue="work",state="waiting"} 0',
    ]) {
      expect(metrics).toContain(line);
    }
    const rules = readFileSync(new URL('../../deploy/alert-rules.yaml', import.meta.url), 'utf8');
    expect(rules.match(/scout_\w+/g)!.filter((name) => !metrics.includes(`\n${name}`))).toEqual([]);
  });
});

describe('connections to Slack', () => {
  it("use a response URL only when it is Slack's own, and not after the token has changed", async () => {
    const send = vi.fn(async () => new Response());
    const urls = new ResponseUrls('xoxb-1', undefined, send);
    const foreign = [
      'https://hooks.slack.com.example.com/x',
      'http://hooks.slack.com/x',
      'http://127.0.0.1:6379/',
      'https://hooks.slack.com@example.com/',
    ];
    expect(foreign.map((url) => urls.seal(url))).toEqual(foreign.map(() => undefined));

    const sealed = urls.seal('https://hooks.slack.com/commands/1');
    const message = { text: 'hello', blocks: [] };
    expect(await new ResponseUrls('xoxb-2', undefined, send).respond(sealed, message)).toBe(false);
    expect(await urls.respond(sealed, message)).toBe(true);
    expect(send.mock.calls).toEqual([['https://hooks.slack.com/commands/1', expect.anything()]]);
  });

  it('go through SLACK_PROXY_URL, uploads included', async () => {
    let carried = '';
    const sockets: Socket[] = [];
    const proxy = createServer().on('connect', ({ url }, client: Socket) => {
      const onward = connect(Number(url!.split(':')[1]), '127.0.0.1', () => client.write('HTTP/1.1 200 OK\r\n\r\n'));
      sockets.push(
        client.on('error', () => {}),
        onward.on('error', () => {}),
      );
      client.pipe(onward).pipe(client);
      client.on('data', (chunk) => (carried += chunk.toString('latin1')));
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
      proxy.close();
    });
    const SLACK_PROXY_URL = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
    const { slack, user } = await startBotOn('missing-rule', {}, { env: { SLACK_PROXY_URL } });

    await user.command('/scout check');
    await slack.waitFor(() => slack.files.find(({ channel }) => channel));
    for (const part of [/apps\.connections\.open/, /upgrade: websocket/i, /chat\.postMessage/, /PNG/])
      expect(carried).toMatch(part);
  });
});
