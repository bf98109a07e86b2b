// The real Alertmanager, configured as docs/alerts.md says, against the whole bot.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { parse, stringify } from 'yaml';
import { packageFile } from '../../src/io/package-file.js';
import { ALERT_TOKEN } from '../support/alerts.js';
import { startBotOn, textOf } from '../support/bot.js';
import { scratchFolder } from '../support/files.js';
import { findProgram } from '../support/needs.js';

const program = findProgram('prometheus-alertmanager');

/** The docs' snippet, merged into a configuration that pages on-call for all but one team's alerts. */
function configuration(scoutUrl, othersUrl) {
  const [, snippet] = /### Alertmanager\s+```yaml\n([\s\S]*?)```/.exec(
    readFileSync(packageFile('docs/alerts.md'), 'utf8'),
  );
  const { route, receivers } = parse(
    snippet
      .replace('https://scout.example.com', scoutUrl)
      .replace('/etc/alertmanager/scout-token', 'token')
      .replace('# your own routes go here', `- { matchers: ['team = "shop"'], receiver: shop }`),
  );
  return {
    route: { receiver: 'on-call', group_by: ['alertname'], group_wait: '0s', group_interval: '1s', ...route },
    receivers: [...['on-call', 'shop'].map((name) => ({ name, webhook_configs: [{ url: othersUrl }] })), ...receivers],
  };
}

/** The receivers that were there before Scout. */
async function startOthers() {
  const received = new Set();
  const server = createServer(async (request, response) => {
    const { receiver, alerts } = await json(request);
    for (const { labels } of alerts) received.add(`${receiver} ${labels.alertname}`);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, received: () => [...received].sort() };
}

async function startAlertmanager(config) {
  const cwd = scratchFolder({ 'alertmanager.yml': stringify(config), token: `${ALERT_TOKEN}\n` });
  const flags = [
    'config.file=alertmanager.yml',
    'storage.path=data',
    'web.listen-address=127.0.0.1:0',
    'cluster.listen-address=',
  ];
  const child = spawn(
    program,
    flags.map((flag) => `--${flag}`),
    { cwd, env: {}, stdio: ['ignore', 'ignore', 'pipe'] },
  );
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill();
    await exited;
  });
  for await (const line of createInterface(child.stderr)) {
    const address = /Listening on.*address=(\S+)/.exec(line)?.[1];
    if (!address) continue;
    child.stderr.resume();
    const request = { method: 'POST', headers: { 'content-type': 'application/json' } };
    return (alert) => fetch(`http://${address}/api/v2/alerts`, { ...request, body: JSON.stringify([alert]) });
  }
  throw new Error('Alertmanager ended before it listened');
}

it.skipIf(!program)(
  'posts once when Alertmanager fires, and shows that message resolved when the fault is gone',
  async () => {
    const { slack, fabric, url, settled } = await startBotOn('tcam-overflow');
    const others = await startOthers();
    const tellAlertmanager = await startAlertmanager(configuration(url, others.url));
    const alert = { labels: { alertname: 'ProbeFailed', fabric: 'dc1' }, startsAt: new Date().toISOString() };

    expect((await tellAlertmanager(alert)).status).toBe(200);
    const post = await slack.waitForMessage('TCAM full on S2');

    fabric.become('three-tier');
    await tellAlertmanager({ ...alert, endsAt: new Date().toISOString() });
    await slack.waitFor(() => textOf(post).includes('resolved'));
    await settled();
    expect(slack.posts).toEqual([post]);
  },
);

it.skipIf(!program)('takes no alert away from the receivers that were there before', async () => {
  const [{ slack, url }, others] = await Promise.all([startBotOn('tcam-overflow'), startOthers()]);
  const tellAlertmanager = await startAlertmanager(configuration(url, others.url));
  const alerts = {
    Fabric: { fabric: 'dc1' },
    FabricOfShop: { fabric: 'dc1', team: 'shop' },
    Shop: { team: 'shop' },
    Other: {},
  };
  for (const [alertname, labels] of Object.entries(alerts))
    await tellAlertmanager({ labels: { alertname, ...labels } });

  await slack.waitForMessage('TCAM full on S2');
  await expect
    .poll(others.received, { timeout: 20_000 })
    .toEqual(['on-call Fabric', 'on-call Other', 'shop FabricOfShop', 'shop Shop']);
});
