import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CHANNEL, startBotOn, textOf } from '../support/bot.js';
import { redisServer, startRedis } from '../support/redis.js';

describe.each(['embedded', 'real'])('/scout check on the %s Redis', (kind) => {
  const onRedis = it.skipIf(kind === 'real' && !redisServer);
  const redisEnv = async () => (kind === 'real' ? { REDIS_URL: (await startRedis()).url } : undefined);

  onRedis.each(['socket', 'http'] as const)('edits its progress into the answer, over %s', async (transport) => {
    const { slack, user, settled } = await startBotOn('tcam-overflow', {}, { transport, env: await redisEnv() });

    expect((await user.command('/scout check')).ok).toBe(true);

    const answer = await slack.waitForMessage('Root cause');
    await settled();
    expect(slack.posts).toEqual([answer]);
    expect(answer.edits[0]?.text).toBe('Checking dc1…');
    expect(textOf(answer)).toMatch(/dc1: \d+ rules missing on 1 of 3 switches/);
    expect(textOf(answer)).toMatch(/\*Root cause:\* TCAM full on S2/);
    expect(textOf(answer)).toMatch(/1\. Filters /);
  });

  onRedis('tells a failure in plain words, with the file and the line', async () => {
    const { slack, user, fabric } = await startBotOn('three-tier', {}, { env: await redisEnv() });
    writeFileSync(
      join(fabric.folder, 'rules/S2.jsonl'),
      '{"priority":1,"action":"deny"}\n{"priority":1,"dport":80,"action":"permit"}\n',
    );

    await user.command('/scout check dc1');

    const answer = await slack.waitForMessage('I could not check dc1');
    expect(textOf(answer)).toMatch(/S2\.jsonl, line 2.*dport/);
    expect(slack.posts).toHaveLength(1);
  });
});

describe('/scout check', () => {
  it('says in one line that a healthy fabric is healthy', async () => {
    const { slack, user } = await startBotOn('three-tier');
    await user.command('/scout check');
    expect((await slack.waitForMessage('✅')).text).toBe('dc1: policy is deployed correctly on all 3 switches');
  });

  it('names one switch in one short message for over 300,000 missing rules', async () => {
    const { slack, user } = await startBotOn('many-missing-rules');
    await user.command('/scout check');
    const text = textOf(await slack.waitForMessage('Root cause'));
    expect(text).toMatch(/3\d\d,\d{3} rules missing on 1 of/);
    expect(text).toContain('1. Switch S2');
    expect(text).not.toContain('*2. ');
    expect(text.length).toBeLessThan(1500);
  });

  it('checks one switch, and names its missing rule', async () => {
    const { slack, user } = await startBotOn('missing-rule');
    await user.command('/scout check S2');
    expect(textOf(await slack.waitForMessage('1 rule missing on S2'))).toContain('Web to App, tcp/80, on S2');
  });

  it('never calls a fabric healthy when a switch could not be read', async () => {
    const { slack, user, fabric } = await startBotOn('three-tier');
    fabric.makeUnreadable('S3');
    await user.command('/scout check');
    const text = textOf(await slack.waitForMessage('not everything was checked'));
    expect(text).toContain('*Not checked:* S3 (');
    expect(text).not.toContain('correctly');
  });

  it('marks traffic that is allowed against the policy as a security exposure', async () => {
    const { slack, user, fabric } = await startBotOn('three-tier');
    fabric.addRule('S1', {
      priority: 100,
      scope: 101,
      src: 10,
      dst: 12,
      protocol: 'tcp',
      dstPort: 22,
      action: 'permit',
    });
    await user.command('/scout check');
    expect(textOf(await slack.waitForMessage('1 extra rule'))).toContain(
      '*Security exposure:* Web to DB, tcp/22, on S1',
    );
  });

  it('answers a mention in its thread, once however often Slack sends the event', async () => {
    const { slack, user, settled } = await startBotOn('missing-rule');
    const { message } = await user.mention('check');
    await slack.waitForMessage('1 rule missing');
    await user.mention('check', { retryOf: message });
    await user.mention('help', { threadTs: message.ts });
    await slack.waitForMessage('/scout trace');
    await settled();
    expect(slack.posts).toEqual([]);
    expect(slack.repliesTo(message)).toHaveLength(2);
  });

  it('answers the asker alone, with a hint, in a channel that it is not in', async () => {
    const { slack, user, settled } = await startBotOn('missing-rule');
    slack.removeBotFrom(CHANNEL);
    await user.command('/scout check');
    const answer = await slack.waitForMessage('/invite @Scout');
    await settled();
    expect(textOf(answer)).toContain('1 rule missing');
    expect(slack.messages).toEqual([expect.objectContaining({ visibleTo: user.actor.user })]);
  });

  it('carries one id in its log from the command to the post', async () => {
    const { slack, user, logs, settled } = await startBotOn('three-tier');
    await user.command('/scout check');
    await slack.waitForMessage('✅');
    await settled();
    const entries = logs.map((line) => JSON.parse(line));
    const { id } = entries.find(({ msg }) => msg === 'command');
    expect(entries.filter((entry) => entry.id === id).map(({ msg }) => msg)).toEqual(
      expect.arrayContaining(['command', 'posted', 'checked', 'edited']),
    );
  });
});
