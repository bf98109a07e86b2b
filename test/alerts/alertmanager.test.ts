// The real Alertmanager, configured as docs/alerts.md says, against the whole bot.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, it, onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { ALERT_TOKEN } from '../support/alerts.js';
import { startBotOn, textOf } from '../support/bot.js';
import { scratchFolder } from '../support/files.js';
import { findProgram } from '../support/needs.js';

const program = findProgram('prometheus-alertmanager');

async function startAlertmanager(webhookUrl) {
  const webhook = {
    url: webhookUrl,
    send_resolved: true,
    http_config: { authorization: { credentials_file: 'token' } },
  };
  const config = {
    route: { receiver: 'scout', group_by: ['fabric'], group_wait: '0s', group_interval: '1s' },
    receivers: [{ name: 'scout', webhook_configs: [webhook] }],
  };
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
    const tellAlertmanager = await startAlertmanager(`${url}/alerts/alertmanager`);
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
