import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, vi } from 'vitest';
import { type StandInOptions, startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import type { SnapshotPolicy } from '../../src/fabrics/snapshot/policy-file.js';
import { packageFile } from '../../src/io/package-file.js';
import { Queues } from '../../src/jobs/queues.js';
import { startService } from '../../src/service/service.js';
import { parseSettings } from '../../src/settings/settings.js';
import { Heartbeats } from '../../src/store/heartbeats.js';
import { ALERT_TOKEN, alerter } from './alerts.js';
import { scratchFolder } from './files.js';
import { unfinishedJobs } from './queues.js';

export { textOf } from '../../src/demo/slack/reading.js';

/** A busy test machine must not fail a test; the real three seconds are tested on a deployment, and benchmarked. */
const PATIENCE_MS = 20_000;

export const CHANNEL = 'C0NETOPS';

/** A copy of one of `examples/` that a test can break and mend. */
export function exampleFabric(example = 'three-tier', folder = join(scratchFolder(), 'snapshot')) {
  const rulesFile = (id: string) => join(folder, 'rules', `${id}.jsonl`);
  const fabric = {
    folder,
    source: { type: 'snapshot', path: folder },
    become(name: string) {
      rmSync(folder, { recursive: true, force: true });
      cpSync(packageFile(`examples/${name}`), folder, { recursive: true });
    },
    dropRules(id: string, pattern: RegExp) {
      const lines = readFileSync(rulesFile(id), 'utf8').split('\n');
      writeFileSync(rulesFile(id), lines.filter((line) => !pattern.test(line)).join('\n'));
    },
    addRule: (id: string, rule: object) => writeFileSync(rulesFile(id), `${JSON.stringify(rule)}\n`, { flag: 'a' }),
    addFault: (fault: object) =>
      writeFileSync(join(folder, 'faults.jsonl'), `${JSON.stringify(fault)}\n`, { flag: 'a' }),
    makeUnreadable: (id: string) => rmSync(rulesFile(id)),
    editPolicy(edit: (policy: SnapshotPolicy) => void) {
      const policy = JSON.parse(readFileSync(join(folder, 'policy.json'), 'utf8'));
      edit(policy);
      writeFileSync(join(folder, 'policy.json'), JSON.stringify(policy));
    },
  };
  fabric.become(example);
  return fabric;
}

export interface BotOptions {
  /** As in scout.yaml. */
  settings: object;
  env?: Record<string, string>;
  transport?: 'socket' | 'http';
  workspace?: StandInOptions;
}

/** The whole service in this process, against the Slack stand-in. Without REDIS_URL it uses the embedded Redis. */
export async function startBot({ settings, env, transport = 'socket', workspace }: BotOptions) {
  const slack = await startSlackStandIn({ ackWithinMs: PATIENCE_MS, triggerLifeMs: PATIENCE_MS, ...workspace });
  onTestFinished(() => slack.close());
  const logs: string[] = [];
  const service = await startService({
    settings: parseSettings({ alerts: { rest: '1ms' }, ...settings }, process.cwd()),
    env: { ...(transport === 'http' ? slack.httpEnv : slack.env), SCOUT_ALERT_TOKEN: ALERT_TOKEN, ...env },
    port: 0,
    logTo: { write: (line) => logs.push(line) },
  });
  onTestFinished(async () => {
    await service.close();
    expect(slack.problems).toEqual([]);
  });
  const url = `http://127.0.0.1:${service.port}`;
  if (transport === 'http') slack.deliverTo(`${url}/slack/events`);
  return { slack, service, url, logs, user: slack.as(), alert: alerter(url), ...watchQueues(service.redisUrl) };
}

/** The bot with one fabric, dc1, that posts to CHANNEL. */
export async function startBotOn(example: string, fabricSettings = {}, options: Partial<BotOptions> = {}) {
  const fabric = exampleFabric(example);
  const fabrics = { dc1: { source: fabric.source, channel: CHANNEL, ...fabricSettings } };
  return { fabric, ...(await startBot({ ...options, settings: { fabrics, ...options.settings } })) };
}

/** `settled` waits until no job is left, so that a test can assert that nothing more was posted. */
export function watchQueues(redisUrl: string) {
  const redis = new Redis(redisUrl, { maxRetriesPerRequest: null }).on('error', () => {});
  const queues = new Queues(redis);
  onTestFinished(() => redis.disconnect());
  const settled = () =>
    vi.waitFor(async () => expect(await unfinishedJobs(queues)).toBe(0), { timeout: 45_000, interval: 25 });
  return { redis, queues, settled, workers: new Heartbeats(redis, 0) };
}
