import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MANIFEST_SCOPES, startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import { ALERT_TOKEN, alerter } from './alerts.js';
import { ScoutProcess } from './processes.js';
import { freePort, launchRedis } from './redis.js';

/** Scout as in production: a real Redis, and bots and workers as separate processes. The caller closes it. */
export async function deploy(
  settings: { fabrics: object; workers?: object; [name: string]: unknown },
  env: Record<string, string> = {},
) {
  const folder = mkdtempSync(join(tmpdir(), 'scout-deployment-'));
  const [redis, slack, port] = await Promise.all([
    launchRedis(folder, '--appendfsync', 'always'),
    startSlackStandIn({ scopes: [...MANIFEST_SCOPES, 'channels:history'], invitedTo: 'every channel' }),
    freePort(),
  ]);
  const workers = { lock: '2s', ...settings.workers };
  writeFileSync(
    join(folder, 'scout.yaml'),
    JSON.stringify({ listen: { port }, alerts: { rest: '1ms' }, ...settings, workers }),
  );

  const processes: ScoutProcess[] = [];
  const start = async (role: string, own: Record<string, string>) => {
    const started = new ScoutProcess(['--role', role], folder, { REDIS_URL: redis.url, ...own, ...env });
    processes.push(started);
    await started.logged('Scout is running');
    return started;
  };
  const url = `http://127.0.0.1:${port}`;
  return {
    folder,
    redis,
    slack,
    url,
    processes,
    user: slack.as(),
    alert: alerter(url),
    startBot: (own = {}) => start('bot', { ...slack.env, SCOUT_ALERT_TOKEN: ALERT_TOKEN, ...own }),
    startWorker: () => start('worker', {}),
    close: async () => {
      await Promise.all([...processes.map((each) => each.end()), redis.kill(), slack.close()]);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
