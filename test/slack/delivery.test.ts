// Nobody who asks is left without an answer, whatever Slack refuses.
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import { startService } from '../../src/service/service.js';
import { parseSettings } from '../../src/settings/settings.js';
import { CHANNEL, exampleFabric, startBotOn, textOf } from '../support/bot.js';
import { redisServer, startRedis } from '../support/redis.js';

describe('in a channel that refuses Scout', () => {
  it('a command is answered to the asker alone, with the real reason', async () => {
    const { slack } = await startBotOn('missing-rule');
    for (const [channel, traits, reason] of [
      ['C1', { is_read_only: true }, 'read-only'],
      ['C2', { is_archived: true }, 'archived'],
      ['C3', { is_thread_only: true }, 'only replies'],
    ] as const) {
      slack.invite(channel, traits);
      await slack.as({ channel }).command('/scout check');
      const answer = await slack.waitForMessage(reason);
      expect(answer).toMatchObject({ channel, visibleTo: 'U0ONCALL', text: expect.stringContaining('1 rule missing') });
      expect(textOf(answer)).not.toContain('/invite');
    }
  });

  it('a mention, which has no response URL, is answered too', async () => {
    const { slack, user } = await startBotOn('missing-rule');
    const parent = user.say('App is down');
    slack.workspace.channels.lockedThreads.add(parent.ts);
    await user.mention('check', { threadTs: parent.ts });
    expect(textOf(await slack.waitForMessage('1 rule missing'))).toContain('thread is locked');
  });

  it.each([
    ['through the response URL of its command', false, CHANNEL],
    ['by direct message once that URL has expired', true, 'D0ONCALL'],
  ])('a picker is answered %s', async (_, isLate, channel) => {
    const { slack, user } = await startBotOn('missing-rule', {}, { workspace: { invitedTo: [] } });
    await user.command('/scout explain');
    await slack.waitForModal('Object');
    if (isLate) slack.workspace.responseUrls.expireAll();
    await user.submit({ Object: 'filter:port80' });
    expect((await slack.waitForMessage('If it failed')).channel).toBe(channel);
  });

  it('a lost incident shows in status and on the Home tab, and is posted after the invitation', async () => {
    const { slack, user, alert, settled } = await startBotOn('missing-rule', {}, { workspace: { invitedTo: [] } });
    const status = async () => JSON.stringify((await user.command('/scout status')).body);
    await alert('AppDown');
    await settled();
    await user.openHome();
    for (const shown of [await status(), textOf(await slack.waitFor(() => user.home))])
      expect(shown).toMatch(/<#C0NETOPS>.*\/invite @Scout/);

    slack.invite(CHANNEL);
    await alert('StillDown');
    await settled();
    expect(slack.posts).toHaveLength(1);
    expect(await status()).not.toContain('/invite');
  });

  it("an incident's news goes to the channel when that has no threads", async () => {
    const { slack, alert, fabric, settled } = await startBotOn('missing-rule');
    slack.invite(CHANNEL, { is_non_threadable: true });
    await alert('AppDown');
    await settled();
    fabric.become('three-tier');
    await alert('AppDown', { status: 'resolved' });
    expect((await slack.waitForMessage('Resolved after')).threadTs).toBeUndefined();
  });
});

describe('an edit that Slack refuses', () => {
  it.each([
    ['update_failed', 1, 1],
    ['update_failed', Infinity, 2],
    ['edit_window_closed', Infinity, 2],
  ])('with %s, %d times, ends in %d messages, the last with the answer', async (error, times, messages) => {
    const { slack, user, queues } = await startBotOn('three-tier');
    slack.misbehave.apiError('chat.update', error, { times });
    await queues.work.pause();
    await user.command('/scout capacity');
    await slack.waitForMessage('Counting the rules');
    await queues.work.resume();
    expect(await slack.waitForMessage('Fullest switches')).toBe(slack.posts[messages - 1]);
  });
});

describe("while Slack's Web API keeps failing", () => {
  it('a command is answered once through its response URL, and posted when the API is back', async () => {
    const { slack, user, redis, queues } = await startBotOn('three-tier');
    slack.misbehave.serverError('chat.*', { times: Infinity });
    await user.command('/scout capacity');
    await slack.waitFor(() => slack.calls.some(({ status }) => status === 500));
    const [key] = await redis.keys('scout:post:reply-*');
    await redis.set(key!, JSON.stringify({ format: 1, data: { stage: 0, triedAt: Date.now() - 60_000 } }));
    expect(textOf(await slack.waitForMessage('Slack is failing'))).toContain('Fullest switches');
    slack.misbehave.stop();
    await queues.deliveries.promoteJobs();
    await slack.waitFor(() => slack.posts.find(({ text }) => text.startsWith('TCAM use')));
    expect(slack.messages).toHaveLength(2);
  });
});

describe("Slack's Retry-After", () => {
  it('holds back every delivery while it lasts, and costs none of them an attempt', async () => {
    const { slack, user, queues, settled } = await startBotOn('three-tier');
    slack.misbehave.rateLimit('chat.postMessage', { retryAfterSeconds: 3 });
    await user.mention('help');
    await slack.waitFor(() => slack.calls.find(({ status }) => status === 429));
    for (let asked = 0; asked < 5; asked++) await user.mention('help');
    await settled();
    expect(slack.messages).toHaveLength(6);
    expect(slack.calls.filter(({ status }) => status === 429)).toHaveLength(1);
    expect((await queues.deliveries.getCompleted()).map((job) => job.attemptsMade)).toEqual(Array(6).fill(1));
  });

  it('is given up on by age', async () => {
    const { slack, queues, url, settled } = await startBotOn('three-tier');
    slack.misbehave.rateLimit('chat.postMessage', { times: 2 });
    for (const [text, minutes] of [
      ['stale', 121],
      ['fresh', 110],
    ] as const) {
      const to = { key: text, channel: CHANNEL };
      const delivery = { type: 'post', id: text, to, stage: 0, content: { type: 'progress', text } } as const;
      await queues.deliveries.add('post', delivery, { timestamp: Date.now() - minutes * 60_000 });
      await settled();
    }
    await queues.deliveries.add('of a later Scout', {} as never, { timestamp: Date.now() - 121 * 60_000 });
    await settled();
    expect(slack.posts.map(({ text }) => text)).toEqual(['fresh']);
    expect(await (await fetch(`${url}/metrics`)).text()).toContain('scout_failed_deliveries_total 2');
  });

  it('is waited for at sign-in', async () => {
    const slack = await startSlackStandIn();
    onTestFinished(() => slack.close());
    slack.misbehave.rateLimit('auth.test');
    const settings = parseSettings({ fabrics: { dc1: { source: exampleFabric().source } } }, '.');
    const service = await startService({ settings, env: { ...slack.env, SCOUT_LOG_LEVEL: 'silent' }, port: 0 });
    onTestFinished(service.close);
    expect(slack.calls.filter(({ method }) => method === 'auth.test').map(({ status }) => status)).toEqual([429, 200]);
  });
});

describe('an upload that Slack refuses', () => {
  it('is explained by its error, for an export and for a picture that someone asked for', async () => {
    const { slack, user, settled } = await startBotOn('missing-rule');
    await user.command('/scout check');
    const report = await slack.waitForMessage('1 rule missing');
    await settled();

    slack.misbehave.apiError('files.*', 'file_uploads_disabled');
    await user.click(report, 'Export');
    expect(textOf(await slack.waitForMessage('file uploads are turned off'))).not.toContain('files:write');

    slack.misbehave.apiError('files.*', 'missing_scope');
    await user.click(report, 'All findings');
    await user.click(await slack.waitForModal('Post the risk graph'), 'Post the risk graph');
    await slack.waitForMessage(/risk graph.*files:write/);
  });
});

describe.skipIf(!redisServer)('on real Redis', () => {
  it('a post that Slack takes while Redis restarts is not made again', async () => {
    const redis = await startRedis('--appendfsync', 'always');
    const options = { env: { REDIS_URL: redis.url }, settings: { workers: { lock: '2s' } } };
    const { slack, alert, settled } = await startBotOn('missing-rule', {}, options);
    let killed: Promise<void> | undefined;
    slack.workspace.on('change', () => {
      if (slack.posts.length > 0) killed ??= redis.kill();
    });
    await alert('AppDown');
    await slack.waitForMessage('1 rule missing');
    await killed;
    await redis.start();
    await slack.waitFor(() => slack.files.length > 0);
    await settled();
    expect(slack.posts).toHaveLength(1);
  });

  it('the Home tab says so when Redis is away', async () => {
    const redis = await startRedis();
    const { slack, user } = await startBotOn('three-tier', {}, { env: { REDIS_URL: redis.url } });
    await redis.kill();
    await user.openHome();
    expect(textOf(await slack.waitFor(() => user.home))).toContain('Redis');
    await redis.start();
  });

  it('a request that no worker takes says so, and is answered once one starts', async () => {
    const [slack, { url }] = await Promise.all([startSlackStandIn({ ackWithinMs: 20_000 }), startRedis()]);
    onTestFinished(() => slack.close());
    const fabrics = { dc1: { source: exampleFabric('missing-rule').source } };
    const settings = parseSettings({ workers: { lock: '2s' }, fabrics }, '.');
    const start = async (role: 'bot' | 'worker') => {
      const env = { ...slack.env, REDIS_URL: url, SCOUT_LOG_LEVEL: 'silent' };
      onTestFinished((await startService({ settings, env, role, port: 0 })).close);
    };
    await start('bot');
    const [member, outsider] = [slack.as(), slack.as({ user: 'U0AWAY', channel: 'C0AWAY' })];
    await member.command('/scout check');
    await outsider.command('/scout capacity');
    await member.openHome();
    await member.click(await slack.waitFor(() => member.home), 'Check');

    const told = () => [...slack.messages, member.home!].filter((shown) => textOf(shown).includes('No worker'));
    await vi.waitFor(() => expect(told()).toHaveLength(3), 30_000);
    await start('worker');
    await slack.waitForMessage('Fullest switches');
    await slack.waitFor(() => textOf(member.home!).includes('Checked dc1'));
    await slack.waitFor(() => slack.posts[0]!.text.includes('1 rule missing'));
    expect(slack.posts).toHaveLength(1);
  });
});
