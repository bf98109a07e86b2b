import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { CHANNEL, exampleFabric, startBot, startBotOn, textOf } from '../support/bot.js';

type Running = Awaited<ReturnType<typeof startBot>>;

let alerts = 0;

/** Fires a new alert and waits until all that it caused has reached Slack. */
async function fire({ alert, settled }: Running, options = {}) {
  expect((await alert(`Alert${++alerts}`, options)).ok).toBe(true);
  await settled();
}

function spoken({ slack }: Running) {
  return slack
    .repliesTo(slack.posts[0]!)
    .filter(({ fileIds }) => !fileIds)
    .map(textOf);
}

function chatCalls({ slack }: Running) {
  return slack.calls.filter(({ method }) => method.startsWith('chat.'));
}

describe('an incident', () => {
  it('is one message, whose thread says what is new, what got worse and when it is resolved', async () => {
    const bot = await startBotOn('tcam-overflow');
    const { slack, fabric } = bot;
    await fire(bot);
    const [message] = slack.posts;
    expect(textOf(message!)).toContain('6 rules missing');
    expect(slack.files.map(({ name, threadTs }) => [name, threadTs])).toEqual([['risk-graph.png', message!.ts]]);

    const callsBefore = chatCalls(bot).length;
    await fire(bot);
    expect(chatCalls(bot)).toHaveLength(callsBefore);

    fabric.dropRules('S1', /permit/);
    await fire(bot);
    expect(textOf(message!)).toContain('8 rules missing on 2 of 3 switches');
    expect(spoken(bot)).toEqual([expect.stringMatching(/New: .*explains 2 rules/)]);

    fabric.become('three-tier');
    await fire(bot, { status: 'resolved' });
    expect(slack.posts).toEqual([message]);
    expect(textOf(message!)).toMatch(/dc1: resolved after/);
    expect(spoken(bot).at(-1)).toContain('Resolved after');

    fabric.become('missing-rule');
    await fire(bot);
    expect(slack.posts).toHaveLength(2);
  });

  it('takes 200 different alerts at once with one post, at most two checks and a few chat calls', async () => {
    const bot = await startBotOn('tcam-overflow', {}, { settings: { alerts: {} } });
    const replies = await Promise.all(Array.from({ length: 200 }, (_, number) => bot.alert(`Storm${number}`)));
    await bot.settled();

    expect(replies.every(({ ok }) => ok)).toBe(true);
    expect(bot.slack.posts).toHaveLength(1);
    expect(chatCalls(bot).length).toBeLessThanOrEqual(12);
    expect(bot.logs.filter((line) => JSON.parse(line).msg === 'checked').length).toBeLessThanOrEqual(2);
  });

  it('stays open while its switch cannot be checked, says so once, and can be closed by hand', async () => {
    const bot = await startBotOn('missing-rule');
    await fire(bot);
    bot.fabric.makeUnreadable('S2');
    await fire(bot);
    await fire(bot);

    const [message] = bot.slack.posts;
    expect(bot.slack.posts).toHaveLength(1);
    expect(textOf(message!)).toContain('could not confirm S2');
    expect(spoken(bot)).toEqual([expect.stringContaining('S2 was not checked, so the incident stays open')]);

    await bot.user.click(message!, 'Close incident');
    await bot.slack.waitForMessage('closed this without a clean check');
  });

  it('shows who acknowledged it, once for a double click, and mentions the group of its tenant', async () => {
    const bot = await startBotOn('three-tier', { mentions: { shop: 'S0SHOP' } });
    bot.fabric.editPolicy((policy) => Object.assign(policy.epgs[0]!, { tenant: 'shop' }));
    bot.fabric.dropRules('S1', /permit/);
    bot.fabric.dropRules('S2', /"(src|dst)":10/);
    await fire(bot);
    const [message] = bot.slack.posts;
    expect(textOf(message!)).toContain('<!subteam^S0SHOP>');

    await Promise.all([bot.user.click(message!, 'Acknowledge'), bot.user.click(message!, 'Acknowledge')]);
    await bot.settled();
    expect(textOf(message!)).toContain('Acknowledged by <@U0ONCALL>');
    expect(spoken(bot)).toHaveLength(1);
  });

  it.each(['command', 'mention'] as const)('notifies the owners once when a %s opens it', async (how) => {
    const { slack, user, fabric, settled } = await startBotOn('three-tier', { mentions: { shop: 'S0SHOP' } });
    fabric.editPolicy((policy) => Object.assign(policy.epgs[0]!, { tenant: 'shop' }));
    fabric.dropRules('S1', /permit/);
    for (let checks = 0; checks < 2; checks++) {
      await user[how](how === 'command' ? '/scout check' : 'check');
      await settled();
    }
    const notifying = slack.messages.filter(({ notified }) => notified.includes('S0SHOP'));
    expect(notifying).toEqual([expect.objectContaining({ threadTs: expect.any(String) })]);
  });

  it('has one picture, which follows its suspects', async () => {
    const bot = await startBotOn('tcam-overflow');
    const pictures = () => bot.slack.files.filter(({ deleted }) => !deleted).map(({ altText }) => altText);
    await fire(bot);
    await fire(bot);
    expect(bot.slack.files).toHaveLength(1);
    bot.fabric.dropRules('S1', /permit/);
    await fire(bot);
    expect(pictures()).toEqual([expect.stringContaining('8 rules missing')]);
  });

  it('tells the outcome of Check again also when its thread is empty', async () => {
    const bot = await startBotOn('missing-rule', {}, { workspace: { scopes: ['commands', 'chat:write'] } });
    await fire(bot);
    await bot.user.click(bot.slack.posts[0]!, 'Check again');
    await bot.slack.waitForMessage('Checked dc1 again');
  });

  it("is opened in the fabric's channel by a check from the Home tab, which shows the outcome", async () => {
    const { slack, user, fabric, settled } = await startBotOn('three-tier');
    await user.openHome();
    await user.click(await slack.waitFor(() => user.home), 'Check');
    await settled();
    expect([textOf(user.home!), slack.messages]).toEqual([expect.stringContaining('deployed correctly'), []]);

    fabric.become('missing-rule');
    await user.click(user.home!, 'Check');
    await settled();
    expect(textOf(user.home!)).toMatch(/Open incidents\n.*1 rule missing/);
    expect(slack.posts.map(({ channel }) => channel)).toEqual([CHANNEL]);
  });

  it('does not open for a muted finding, until the mute is lifted', async () => {
    const bot = await startBotOn('missing-rule');
    const { slack, user, fabric } = bot;
    await fire(bot);
    await user.click(slack.posts[0]!, 'Mute');
    await slack.waitForModal('Mute findings');
    expect((await user.submit({ Why: '  ' })).body).toHaveProperty('errors.reason');
    await user.submit({ Why: 'CHG-1234', For: '1 day' });
    await slack.waitForMessage(/Muted .* CHG-1234 +· +by <@U0ONCALL>/);

    fabric.become('three-tier');
    await fire(bot);
    const postsBefore = slack.posts.length;
    fabric.become('missing-rule');
    await fire(bot);
    expect(slack.posts).toHaveLength(postsBefore);

    await user.command('/scout mutes');
    await user.click(await slack.waitForMessage(/By <@U0ONCALL> until .*: CHG-1234/), 'Lift');
    await fire(bot);
    expect(slack.posts).toHaveLength(postsBefore + 1);
  });

  it('also marks a later answer to /scout check as resolved', async () => {
    const bot = await startBotOn('missing-rule');
    await fire(bot);
    await bot.user.command('/scout check');
    await bot.settled();
    bot.fabric.become('three-tier');
    await fire(bot);
    expect(bot.slack.posts.slice(0, 2).map(({ text }) => text)).toEqual(
      Array(2).fill(expect.stringContaining('resolved')),
    );
    expect(bot.slack.repliesTo(bot.slack.posts[1]!)).toEqual([]);
  });

  it('answers Check again to the clicker alone, and resolves in place', async () => {
    const { slack, user, fabric, settled } = await startBotOn('missing-rule');
    await user.command('/scout check');
    const message = await slack.waitForMessage('1 rule missing');
    fabric.become('three-tier');
    await user.click(message, 'Check again');
    expect((await slack.waitForMessage('Checked dc1 again')).visibleTo).toBe(user.actor.user);
    await settled();
    expect(slack.posts).toEqual([message]);
    expect(textOf(message)).toContain('resolved');
  });
});

describe('an automatic check that finds no difference', () => {
  it('rules the cause out for an alert, but not again for its repeat', async () => {
    const bot = await startBotOn('three-tier');
    await bot.alert('AppDown');
    await bot.settled();
    expect(textOf(bot.slack.posts[0]!)).toMatch(/policy is deployed correctly[\s\S]*For the alert AppDown/);

    await bot.alert('AppDown');
    await bot.alert('AppDown', { status: 'resolved' });
    await bot.settled();
    expect(chatCalls(bot)).toHaveLength(1);
  });

  it('is silent on a schedule, says once that the fabric cannot be read, and takes that back', async () => {
    const { slack, fabric, logs, redis } = await startBotOn('three-tier', { schedule: '1s' });
    const logged = (msg: string, times: number) =>
      vi.waitFor(
        () => expect(logs.filter((line) => JSON.parse(line).msg === msg).length).toBeGreaterThanOrEqual(times),
        30_000,
      );
    await logged('checked', 2);
    expect(slack.messages).toEqual([]);

    rmSync(join(fabric.folder, 'policy.json'));
    await logged('job failed', 3);
    expect(slack.posts.map(textOf)).toEqual([expect.stringContaining('dc1 cannot be read')]);
    expect(await redis.keys('scout:check:*')).toHaveLength(1);

    fabric.become('three-tier');
    await slack.waitForMessage('being checked again');
    expect(slack.messages).toHaveLength(1);
  });
});

describe('routing', () => {
  it('takes an alert to its fabric and channel by label, and drops one that fits none', async () => {
    const fabrics = {
      dc1: { source: exampleFabric('three-tier').source, channel: CHANNEL },
      dc2: { source: exampleFabric('missing-rule').source, channel: CHANNEL },
    };
    const routes = [{ labels: { team: 'shop' }, fabric: 'dc2', channel: 'C0SHOP' }];
    const bot = await startBot({ settings: { fabrics, alerts: { routes } }, workspace: { invitedTo: ['C0SHOP'] } });
    await fire(bot, { labels: { fabric: '../../etc' } });
    await fire(bot, { labels: { team: 'shop' } });
    expect(bot.slack.posts.map(({ channel, text }) => [channel, text])).toEqual([
      ['C0SHOP', expect.stringMatching(/^dc2: 1 rule missing/)],
    ]);
  });
});
