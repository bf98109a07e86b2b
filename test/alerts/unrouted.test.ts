import { expect, it } from 'vitest';
import { ALERT_TOKEN } from '../support/alerts.js';
import { exampleFabric, startBot, startBotOn } from '../support/bot.js';

it('an alert that leads to no fabric is told to its sender, counted, and shown by status', async () => {
  const { source } = exampleFabric();
  const { alert, user, url } = await startBot({ settings: { fabrics: { dc1: { source }, lab: { source } } } });
  const status = async () => JSON.stringify((await user.command('/scout status')).body);
  expect(await status()).not.toContain('started no check');

  const response = await alert('AppDown', { labels: { fabric: 'dc9' } });
  expect([response.status, await response.json()]).toEqual([
    200,
    {
      accepted: 1,
      notRouted: 1,
      fabrics: ['dc1', 'lab'],
      warnings: [expect.stringContaining('"dc9". Did you mean dc1?')],
    },
  ]);
  expect(await status()).toMatch(/started no check: there is no fabric .{2}dc9/);
  expect(await (await alert('AppDown', { labels: { fabric: '' } })).text()).toContain('is missing');
  expect(await (await fetch(`${url}/metrics`)).text()).toContain('scout_unrouted_alerts_total 2');
  expect(await (await alert('AppDown')).json()).toEqual({
    accepted: 1,
    warnings: [expect.stringContaining('no channel')],
  });
});

it('a body that is small in bytes but large in alerts, labels or depth gets 413', async () => {
  const { url } = await startBotOn('three-tier');
  const post = async (route: string, body: unknown) => {
    const headers = { authorization: `Bearer ${ALERT_TOKEN}` };
    const response = await fetch(`${url}/alerts/${route}`, {
      method: 'POST',
      headers,
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    return [response.status, await response.text()];
  };
  const many = (length: number) => Array(length).fill({});
  const labels = (length: number) => Object.fromEntries(Array.from({ length }, (_, at) => [`l${at}`, '']));
  for (const [route, body, unit] of [
    ['generic', many(200_000), 'values'],
    ['generic', many(10_001), '10,000 alerts'],
    ['alertmanager', { alerts: many(10_001) }, '10,000 alerts'],
    ['grafana', { commonLabels: labels(5000), alerts: many(5000) }, 'labels'],
    ['generic', '['.repeat(100_000), 'nesting'],
  ] as const) {
    expect(await post(route, body)).toEqual([413, expect.stringContaining(unit)]);
  }
  expect(await post('generic', [{ fabric: 'dc1' }, ...many(999)])).toEqual([200, '{"accepted":1000}']);
});
