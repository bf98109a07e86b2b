import { gzipSync } from 'node:zlib';
import pLimit from 'p-limit';
import { describe, expect, test } from 'vitest';
import { apicError } from '../../../../src/demo/apic/api.js';
import { compressed } from '../../../../src/demo/apic/server.js';
import { accessTo, misbehaviours, startApic, timeOut } from '../../../support/apic.js';
import { clientFor, failureOf } from './support.js';

const VRFS = '/api/class/fvCtx.json';
const TENANT = ['/api/mo/uni/tn-shop.json', { fvTenant: { attributes: { descr: 'new' } } }] as const;

async function cluster(settings = {}) {
  const first = await startApic();
  const second = await startApic(first.fabric);
  const client = await clientFor(await accessTo(first, { urls: [first.url, second.url], ...settings }));
  return { first, second, client };
}

async function single(settings = {}) {
  const apic = await startApic();
  return { apic, client: await clientFor(await accessTo(apic, settings)) };
}

describe('retries', () => {
  test.for([
    'reset',
    'cutOff',
    'halfJson',
    'htmlError',
    'htmlAsSuccess',
    'throttled',
    'resolveTimeout',
    'errorAsSuccess',
  ])('a read gets past one %s', async (name) => {
    const { apic, client } = await single();
    apic.misbehave(/fvCtx/, misbehaviours[name], 1);
    expect((await client.get(VRFS)).imdata).toEqual([{ fvCtx: expect.anything() }]);
  });

  test('end after four tries, with a message that holds no HTML', async () => {
    const { apic, client } = await single();
    apic.misbehave(/fvCtx/, misbehaviours.htmlError);
    const error = await failureOf(client.get(VRFS));
    expect(error.message).toMatch(/^APIC 127.0.0.1:\d+ answered HTTP 503 \(a web page instead of JSON\)$/);
    expect(error.retryable).toBe(true);
    expect(apic.seen(/fvCtx/)).toHaveLength(4);
  });

  test('do not repeat a query that the APIC rejects', async () => {
    const { apic, client } = await single();
    apic.misbehave(/fvCtx/, apicError(400, 'Incorrect filter format', '301'));
    await expect(client.get(VRFS)).rejects.toThrow('Incorrect filter format');
    expect(apic.seen(/fvCtx/)).toHaveLength(1);
  });

  test.for(['reset', 'resolveTimeout', 'time-out'])('never repeat a write after a %s', async (name) => {
    const { first, second, client } = await cluster();
    first.misbehave(/POST \/api\/mo/, misbehaviours[name] ?? timeOut(), 1);
    expect((await failureOf(client.post(...TENANT))).code).toBe('unavailable');
    expect([...first.seen(/api\/mo/), ...second.seen(/api\/mo/)]).toHaveLength(1);
  });

  test.for(['tokenExpired', 'throttled'])('repeat a write that was turned away as %s', async (name) => {
    const { apic, client } = await single();
    apic.misbehave(/POST \/api\/mo/, misbehaviours[name], 1);
    await client.post(...TENANT);
    expect(apic.writes).toHaveLength(1);
  });
});

describe('failover', () => {
  test('logs in to the next controller when the first goes down, and stays there', async () => {
    const { first, second, client } = await cluster();
    await client.get(VRFS);
    await first.stop();
    await client.get(VRFS);
    await client.get(VRFS);
    expect(second.requests.map(({ url }) => url)).toEqual(['/api/aaaLogin.json', VRFS, VRFS]);
  });

  test.for(['time-out', 'htmlError', 'reset'])('leaves a controller that answers with a %s', async (name) => {
    const { first, client } = await cluster();
    first.misbehave(/./, misbehaviours[name] ?? timeOut());
    expect((await client.get(VRFS)).totalCount).toBe(1);
    expect(first.requests).toHaveLength(1);
  });

  test('names every controller when none can be reached', async () => {
    const { first, second, client } = await cluster();
    await Promise.all([first.stop(), second.stop()]);
    const { message, code } = await failureOf(client.get(VRFS));
    expect(code).toBe('unavailable');
    for (const { url } of [first, second]) expect(message).toContain(`${new URL(url).host} cannot be reached`);
  });
});

describe('limits', () => {
  test('the time-out covers a reply that starts and never ends', async () => {
    const { apic, client } = await single({ timeout: '700ms' });
    apic.misbehave(/fvCtx/, ({ response }) => void response.write('{"imdata":['));
    await expect(client.get(VRFS)).rejects.toThrow('timed out');
  });

  test('a redirect is not followed', async () => {
    const elsewhere = await startApic();
    const { apic, client } = await single();
    apic.misbehave(/./, { status: 307, body: '', headers: { location: `${elsewhere.url}/api/aaaLogin.json` } });
    await expect(client.get(VRFS)).rejects.toThrow('redirects (HTTP 307)');
    expect(elsewhere.requests).toEqual([]);
  });

  const mebibyte = Buffer.alloc(2 ** 20, ' ');
  const past128 = (part) => Buffer.concat(Array(129).fill(part));
  test.each([
    ['as it is', () => ({ body: past128(mebibyte) })],
    ['once unpacked', () => ({ body: past128(gzipSync(mebibyte)), headers: { 'content-encoding': 'gzip' } })],
  ])('a reply that is too large %s is refused', async (_, answer) => {
    const { apic, client } = await single();
    apic.misbehave(/fvCtx/, { status: 200, ...answer() });
    await expect(client.get(VRFS)).rejects.toThrow('more than 128 MiB');
  });

  test('a compressed reply is read, with text that is not ASCII', async () => {
    const { apic, client } = await single();
    apic.fabric.put('fvCtx', 'uni/tn-shop/ctx-prod', { descr: 'Größe' });
    apic.misbehave(/fvCtx/, ({ usual }) => compressed(usual()));
    expect((await client.get(VRFS)).imdata).toMatchObject([{ fvCtx: { attributes: { descr: 'Größe' } } }]);
  });

  test('clients of one cluster share its gate, logins included, in whatever order they list it', async () => {
    const [apic, spare] = [await startApic(), await startApic()];
    apic.latencyMs = 20;
    await spare.stop();
    const gates = new Map();
    const gate = (key, places) => gates.get(key) ?? gates.set(key, pLimit(places)).get(key);
    const urls = [apic.url, spare.url];
    const reads = [urls, urls.toReversed()].map(async (listed) => {
      const { source, context } = await accessTo(apic, { urls: listed, concurrency: 2 });
      const client = await clientFor({ source, context: { ...context, gate } });
      return Promise.all(Array.from({ length: 8 }, () => client.get(VRFS)));
    });
    await Promise.all(reads);
    expect(apic.mostAtOnce).toBe(2);
  });
});
