import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import { scratchFolder } from '../support/files.js';
import { scout } from '../support/processes.js';
import { freePort, redisServer, startRedis } from '../support/redis.js';

async function initialized(...flags: string[]) {
  const cwd = scratchFolder();
  await scout(['init', ...flags], { cwd });
  return { cwd, read: (name: string) => readFileSync(join(cwd, name), 'utf8') };
}

async function startSlack(scopes?: string[]) {
  const slack = await startSlackStandIn({ scopes });
  onTestFinished(() => slack.close());
  return slack;
}

describe('scout init', () => {
  it('writes settings that work and fit their schema, and keeps what the user has edited', async () => {
    const { cwd, read } = await initialized();
    expect((await scout(['check', 'example'], { cwd })).stdout).toContain('example: 6 rules missing');

    const fits = new Ajv().compile(JSON.parse(read('scout.schema.json')));
    expect(fits(parse(read('scout.yaml').replace(/^ {2}# /gm, '  ')))).toBe(true);
    expect(fits({ fabrics: { dc1: { source: { type: 'aci', url: 'x' } } } })).toBe(false);

    writeFileSync(join(cwd, '.env'), 'MINE=1');
    await scout(['init'], { cwd });
    expect(read('.env')).toBe('MINE=1');
  });

  it('writes a manifest for HTTP when given an address', async () => {
    const { read } = await initialized('--url', 'https://scout.example.com/');
    const url = 'https://scout.example.com/slack/events';
    expect(parse(read('slack-manifest.yaml'))).toMatchObject({
      features: { slash_commands: [{ url }] },
      settings: {
        socket_mode_enabled: false,
        interactivity: { request_url: url },
        event_subscriptions: { request_url: url },
      },
    });
  });
});

describe('scout doctor', () => {
  it.skipIf(!redisServer)(
    'passes a sound setup, with its variables in a .env saved on Windows, and warns of eviction',
    async () => {
      const [{ cwd }, slack, redis] = await Promise.all([
        initialized(),
        startSlack(),
        startRedis('--maxmemory-policy', 'allkeys-lru'),
      ]);
      const lines = Object.entries({ ...slack.env, REDIS_URL: redis.url }).map((pair) => pair.join('='));
      writeFileSync(join(cwd, '.env'), `\ufeff${lines.join('\r\n')}\r\n`, 'utf16le');

      const { status, stdout } = await scout(['doctor'], { cwd });
      expect(stdout).toMatch(/✓ Slack app token[\s\S]*\? Redis: Redis may evict[\s\S]*✓ example[\s\S]*Scout is ready/);
      expect(status).toBe(0);
    },
  );

  it('says how to mend each thing that fails', async () => {
    const [{ cwd }, slack] = await Promise.all([initialized(), startSlack(['commands'])]);
    writeFileSync(join(cwd, 'example/policy.json'), '{"format":1,');
    const env = {
      ...slack.env,
      SLACK_APP_TOKEN: 'xapp-wrong',
      REDIS_URL: `redis://:hunter2-secret@127.0.0.1:${await freePort()}`,
    };

    const { status, stdout } = await scout(['doctor'], { cwd, env });
    expect(status).toBe(1);
    expect(stdout.match(/^✗ [^:]+(?=.*\n {4}\S)/gm)).toEqual([
      '✗ Slack scopes',
      '✗ Slack app token',
      '✗ Redis',
      '✗ example',
    ]);
    expect(stdout).not.toContain('hunter2');
  });
});
