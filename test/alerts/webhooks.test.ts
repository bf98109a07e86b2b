import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { alertRoutes } from '../../src/alerts/webhooks.js';

const secrets = { token: 'token-1', pagerDutySecret: 'pd-1', grafanaSecret: 'grafana-1' };
const bearer = { authorization: 'Bearer token-1' };
const sign = (secret, text) => createHmac('sha256', secret).update(text).digest('hex');

const firing = {
  status: 'firing',
  labels: { alertname: 'TcamFull', fabric: 'dc1' },
  annotations: { summary: 'TCAM full on leaf 102' },
  startsAt: '2026-03-01T11:41:00.123456789Z',
  endsAt: '0001-01-01T00:00:00Z',
  fingerprint: 'c0ffee',
};
const group = (...alerts) => ({ version: '4', status: 'firing', groupKey: '{}:{alertname="TcamFull"}', alerts });
const incident = (event_type) => ({
  event: { id: event_type, event_type, data: { id: 'Q1', title: 'App down', service: { id: 'P1', summary: 'Shop' } } },
});

async function start(options = secrets) {
  const accepted = [];
  const routes = alertRoutes({ accept: async (alerts) => void accepted.push(...alerts), ...options });
  const server = createServer((request, response) =>
    routes.find(({ path }) => path === request.url).handler(request, response),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  async function post(name, content, headers = bearer) {
    const body = content.constructor === Object || Array.isArray(content) ? JSON.stringify(content) : content;
    const url = `http://127.0.0.1:${server.address().port}/alerts/${name}`;
    const response = await fetch(url, { method: 'POST', headers, body, duplex: 'half' });
    return { status: response.status, ...(await response.json()) };
  }
  const page = (event, secret = 'pd-1') =>
    post('pagerduty', event, { 'x-pagerduty-signature': `v1=00, v1=${sign(secret, JSON.stringify(event))}` });
  return { accepted, post, page };
}

describe('authentication', () => {
  it('opens only the routes that have a secret', () => {
    const paths = (options) => alertRoutes({ ...options, accept() {} }).map(({ path }) => path.replace('/alerts/', ''));
    expect(paths({})).toEqual([]);
    expect(paths({ token: '', pagerDutySecret: '' })).toEqual([]);
    expect(paths({ token: 't' })).toEqual(['alertmanager', 'grafana', 'generic']);
    expect(paths({ pagerDutySecret: 'p', grafanaSecret: 'g' })).toEqual(['grafana', 'pagerduty']);
  });

  it.each(['alertmanager', 'grafana', 'pagerduty', 'generic'])('refuses %s without the secret', async (name) => {
    const { post, accepted } = await start();
    for (const authorization of [
      '',
      'Bearer',
      'Bearer token-',
      'Bearer token-11',
      'token-1',
      'Bearer pd-1',
      'Basic Og==',
    ]) {
      expect((await post(name, group(firing), { authorization })).status).toBe(401);
    }
    expect(accepted).toEqual([]);
  });

  it('takes the token as a bearer or as a password', async () => {
    const { post } = await start();
    for (const authorization of ['bearer token-1', `Basic ${btoa('anyone:token-1')}`]) {
      expect(await post('grafana', group(firing), { authorization })).toEqual({ status: 200, accepted: 1 });
    }
  });

  it("checks Grafana's signature, and its timestamp when there is one", async () => {
    const { post } = await start({ grafanaSecret: 'grafana-1' });
    const body = JSON.stringify(group(firing));
    const statusOf = async (signed, timestamp) => {
      const headers = { 'x-grafana-alerting-signature': sign('grafana-1', signed) };
      if (timestamp) headers['x-grafana-alerting-signature-timestamp'] = timestamp;
      return (await post('grafana', body, headers)).status;
    };
    const now = Math.floor(Date.now() / 1000);
    expect(await statusOf(body)).toBe(200);
    expect(await statusOf(`${now}:${body}`, now)).toBe(200);
    expect(await statusOf(`${body} `)).toBe(401);
    expect(await statusOf(`${now - 3600}:${body}`, now - 3600)).toBe(401);
  });

  it("takes neither another secret nor the token for PagerDuty's signature", async () => {
    const { page, post } = await start();
    expect((await page(incident('incident.triggered'), 'other')).status).toBe(401);
    expect((await post('pagerduty', incident('incident.triggered'))).status).toBe(401);
  });
});

describe('alerts', () => {
  it('keeps one key through repeats and resolution, and makes a new one for a new firing', async () => {
    const { post, accepted } = await start();
    await post('alertmanager', group(firing));
    await post(
      'alertmanager',
      group(
        { ...firing, status: 'resolved', startsAt: '2026-03-01T12:41:00.123+01:00' },
        { ...firing, startsAt: '2026-03-02T00:00:00Z' },
      ),
    );
    const [first, resolved, again] = accepted;
    expect(first).toEqual({
      source: 'alertmanager',
      key: expect.stringMatching(/^[0-9a-f]{32}$/),
      status: 'firing',
      title: 'TCAM full on leaf 102',
      labels: firing.labels,
    });
    expect(resolved).toEqual({ ...first, status: 'resolved' });
    expect(again.key).not.toBe(first.key);
  });

  it('tells alerts apart by their labels, in any order, when they have nothing else', async () => {
    const { post, accepted } = await start();
    const alerts = [{ a: 1, b: 2 }, { b: '2', a: '1' }, { a: 2 }].map((labels) => ({ labels }));
    await post('grafana', { commonLabels: { fabric: 'dc1' }, alerts });
    expect(new Set(accepted.map(({ key }) => key)).size).toBe(2);
    expect(accepted[2]).toMatchObject({ status: 'firing', title: 'Alert', labels: { a: '2', fabric: 'dc1' } });
  });

  it('follows a PagerDuty incident, labels it with its service, and ignores other events', async () => {
    const { page, accepted } = await start();
    await page(incident('incident.triggered'));
    expect(await page(incident('incident.acknowledged'))).toEqual({ status: 200, accepted: 0 });
    expect(await page({ event: { event_type: 'pagey.ping', data: { message: 'Hello' } } })).toEqual({
      status: 200,
      accepted: 0,
    });
    await page(incident('incident.resolved'));
    const alert = { key: accepted[0].key, title: 'App down', labels: { service: 'Shop', service_id: 'P1' } };
    expect(accepted).toMatchObject([
      { ...alert, status: 'firing' },
      { ...alert, status: 'resolved' },
    ]);
  });

  it('reads a generic alert alike alone, in a list, in other letter case and in UTF-16', async () => {
    const { post, accepted } = await start();
    const alert = { title: 'App down', fabric: 'dc1' };
    await post('generic', alert);
    await post('generic', [{ Title: 'App down', STATUS: 'Firing', labels: { fabric: 'dc1' } }]);
    await post('generic', Buffer.from(`\ufeff${JSON.stringify(alert)}\r\n`, 'utf16le'));
    expect(accepted).toEqual(Array(3).fill({ ...accepted[0], title: 'App down', labels: { fabric: 'dc1' } }));
  });

  it('cuts a wordy alert down, and keeps its fabric', async () => {
    const { post, accepted } = await start();
    const labels = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`label${n}`, 'x'.repeat(1000)]));
    await post('generic', { title: 'line\n'.repeat(1000), labels, fabric: 'dc1' });
    expect(accepted[0].title).toMatch(/^(line ){59}line…$/);
    expect(accepted[0].labels.fabric).toBe('dc1');
    expect(JSON.stringify(accepted[0]).length).toBeLessThan(20_000);
  });
});

describe('failures', () => {
  it.each([
    ['alertmanager', '{"alerts": [', 'not JSON'],
    ['alertmanager', '', 'not JSON'],
    ['alertmanager', {}, 'alerts: is required'],
    ['grafana', group({ ...firing, status: 'sleeping' }), 'alerts[0].status'],
    ['generic', { fabirc: 'dc1' }, 'unknown field "fabirc"'],
  ])('answers 400 with the reason on %s: %j', async (name, body, reason) => {
    const { post } = await start();
    expect(await post(name, body)).toEqual({ status: 400, error: expect.stringContaining(reason) });
  });

  it('answers 413 past the limit, whether or not the length was announced', async () => {
    const { post } = await start();
    const large = Buffer.alloc(5 * 2 ** 20, ' ');
    expect((await post('generic', large)).status).toBe(413);
    expect((await post('generic', new Blob([large]).stream())).status).toBe(413);
  });

  it('answers 503, without the cause, when the alerts cannot be queued', async () => {
    const { post } = await start({ ...secrets, accept: () => Promise.reject(new Error('redis://:hush@host')) });
    expect(await post('alertmanager', group(firing))).toEqual({
      status: 503,
      error: expect.not.stringContaining('hush'),
    });
  });

  it('answers a damaged body with its alert or with the place of the damage', async () => {
    const { post } = await start();
    const clean = JSON.stringify(group(firing));
    const damage = fc.tuple(fc.nat(clean.length), fc.nat(20), fc.oneof(fc.string(), fc.json({ maxDepth: 1 })));
    const property = fc.asyncProperty(damage, async ([at, cut, insert]) => {
      const answer = await post('alertmanager', clean.slice(0, at) + insert + clean.slice(at + cut));
      expect([
        { status: 200, accepted: 1 },
        { status: 400, error: expect.stringMatching(/^The body/) },
      ]).toContainEqual(answer);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
