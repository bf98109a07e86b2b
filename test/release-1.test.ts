// An upgrade must lose nothing. fixtures/release-1/README.md says how the first release made what is opened here.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { describe, expect, it, vi } from 'vitest';
import { createProgram } from '../src/cli/program.js';
import * as library from '../src/index.js';
import { packageFile } from '../src/io/package-file.js';
import { settingsJsonSchema } from '../src/settings/json-schema.js';
import { COMMANDS } from '../src/slack/commands/commands.js';
import { accessTo, startApic } from './support/apic.js';
import { CHANNEL, exampleFabric, startBot, textOf } from './support/bot.js';
import { scout } from './support/processes.js';
import { redisServer, startRedis } from './support/redis.js';

const FOLDER = packageFile('test/fixtures/release-1');
const read = (name: string) => readFileSync(join(FOLDER, name), 'utf8');

function settingPaths(schema: unknown, above = ''): string[] {
  if (typeof schema !== 'object' || schema === null) return [];
  return Object.entries(schema).flatMap(([keyword, value]) =>
    keyword === 'properties'
      ? Object.entries(value).flatMap(([name, inner]) => [above + name, ...settingPaths(inner, `${above}${name}.`)])
      : settingPaths(value, above),
  );
}

/** A Redis as the release left it a moment ago: its times are moved up, or the mute would long have ended. */
async function restoreRedis(name: string) {
  const text = read(`redis/${name}.json`);
  const elapsed = Date.now() - JSON.parse(text).savedAt;
  const { keys, messages } = JSON.parse(text.replace(/\b\d{13}\b/g, (time) => String(Number(time) + elapsed)));
  const { url } = await startRedis();
  const redis = new Redis(url);
  for (const { key, type, value } of keys) {
    if (type === 'string') await redis.set(key, value);
    else if (type === 'hash') await redis.hset(key, value);
    else if (type === 'list') await redis.rpush(key, ...value);
    else await redis.zadd(key, ...value.toReversed());
  }
  redis.disconnect();
  return { url, messages };
}

async function upgradedBot(name: string) {
  const { url, messages } = await restoreRedis(name);
  const fabric = exampleFabric('missing-rule');
  const settings = { fabrics: { dc1: { source: fabric.source, channel: CHANNEL } } };
  const bot = await startBot({ settings, env: { REDIS_URL: url } });
  bot.slack.workspace.conversations.messages.push(...messages);
  const fire = async (alertName: string, options = {}) => {
    await bot.alert(alertName, options);
    await bot.settled();
  };
  return { ...bot, fabric, fire };
}

describe('the first release', () => {
  it('has no export, flag, command or setting that is gone', async () => {
    const today = {
      exports: Object.keys(library),
      flags: (await createProgram()).commands.flatMap((command) =>
        command.options.map(({ long }) => `${command.name()} ${long}`),
      ),
      slackCommands: COMMANDS.map(({ name }) => name),
      settings: settingPaths(settingsJsonSchema()),
    };
    const released = JSON.parse(read('names.json'));
    for (const [kind, names] of Object.entries(today))
      expect(released[kind].filter((name: string) => !names.includes(name))).toEqual([]);
  });

  it.each(['aci', 'snapshot'])('collected a folder, %s, that still gives all that its report said', async (name) => {
    const { stdout, status } = await scout(['check', name, '--signatures', 'signatures', '--json'], { cwd: FOLDER });
    // The localizer may come to judge the same findings better.
    const released = JSON.parse(read(`${name}-report.json`), (key, value) =>
      ['reason', 'confidence', 'alternatives'].includes(key) ? expect.any(value.constructor) : value,
    );
    expect(JSON.parse(stdout)).toMatchObject(released);
    expect(status).toBe(1);
  });
});

describe.skipIf(!redisServer)('what the first release left in Redis', () => {
  it('has an open incident, which is updated and then resolved in its own message', async () => {
    const { slack, fabric, fire } = await upgradedBot('incident');
    const message = slack.posts[0]!;
    const replies = () =>
      slack
        .repliesTo(message)
        .filter(({ fileIds }) => !fileIds)
        .map(textOf);
    const before = replies();
    await fire('Unchanged');
    expect(replies()).toEqual(before);

    fabric.dropRules('S3', /700/);
    await fire('Worse');
    expect(textOf(message)).toContain('3 rules missing on 2 of 3 switches');
    expect(textOf(message)).toContain('Acknowledged by <@U0ONCALL>');

    fabric.become('three-tier');
    await fire('Worse', { status: 'resolved' });
    expect(textOf(message)).toContain('dc1: resolved after');
    expect(replies().at(-1)).toContain('Resolved after');
    expect(slack.posts).toEqual([message]);
  });

  it('has a message whose buttons still work', async () => {
    const { slack, user } = await upgradedBot('incident');
    await user.click(slack.posts[0]!, 'Details');
    expect(textOf(await slack.waitForModal('Hit ratio'))).toContain('Web');
  });

  it('has a mute, which holds until it is lifted', async () => {
    const { slack, user, fire } = await upgradedBot('mute');
    const before = slack.posts.length;
    await fire('Muted');
    expect(slack.posts).toHaveLength(before);

    await user.command('/scout mutes');
    await user.click(await slack.waitForMessage(/By <@U0ONCALL> until .*: CHG-1234/), 'Lift');
    await fire('Lifted');
    expect(slack.posts.slice(before).map(textOf)).toEqual([expect.stringContaining('1 rule missing')]);
  });

  it('has a mute, which does not hide a loss of other rules on the same switch', async () => {
    const { slack, fabric, fire } = await upgradedBot('mute');
    fabric.dropRules('S2', /"dstPort":700/);
    await fire('Other');
    expect(textOf(slack.posts.at(-1)!)).toContain('2 rules missing');
  });

  it('has the journal of a repair that removed a relation, which is resumed with no write repeated', async () => {
    const relation = 'uni/tn-shop/brc-app-db/subj-main/rssubjFiltAtt-tcp-700';
    const apic = await startApic();
    apic.fabric.remove(relation);
    const { folder, env, block } = await accessTo(apic, { allowRemoveAndRestore: true });
    const { url } = await restoreRedis('journal');
    const fabrics = { dc1: { source: { ...block, caFile: join(folder, 'ca.pem') }, allowReinstall: true } };
    const { redis } = await startBot({ settings: { fabrics }, env: { ...env, REDIS_URL: url } });

    const latestEntry = async () => JSON.parse((await redis.lindex('scout:audit:dc1', 0))!);
    await vi.waitFor(
      async () => expect(await latestEntry()).toMatchObject({ event: 'ended', text: expect.stringContaining('Fixed') }),
      {
        timeout: 20_000,
      },
    );
    expect(apic.fabric.get(relation)?.attributes).toMatchObject({ tnVzFilterName: 'tcp-700' });
    expect(apic.writes.filter(({ body }) => body.includes('"deleted"'))).toEqual([]);
  });
});
