import { describe, expect, it } from 'vitest';
import { splitWords } from '../../src/slack/commands/words.js';
import { CHANNEL, exampleFabric, startBot, startBotOn, textOf } from '../support/bot.js';

function twoFabrics(dc2 = {}) {
  return {
    dc1: { source: exampleFabric('three-tier').source },
    dc2: { source: exampleFabric('missing-rule').source, ...dc2 },
  };
}

describe('splitWords', () => {
  it.each([
    ['trace “Web tier” ‘App’ tcp/80', ['trace', 'Web tier', 'App', 'tcp/80']],
    ['trace <http://web.shop.io|web.shop.io> <http://10.0.0.5> tcp/80', ['trace', 'web.shop.io', '10.0.0.5', 'tcp/80']],
    ['<@U0SCOUT>\u00a0explain\u00a0*R&amp;D*', ['explain', 'R&D']],
    ['`check dc1`', ['check', 'dc1']],
    ['*check* _dc1_ —switch <tel:101|101>', ['check', 'dc1', '--switch', '101']],
    ['explain 10.0.91.0_24', ['explain', '10.0.91.0_24']],
  ])('reads %j as it was typed', (text, words) => expect(splitWords(text)).toEqual(words));
});

describe('questions', () => {
  it('answers trace, explain, capacity and diff, and suggests what was meant', async () => {
    const { slack, user, fabric, settled } = await startBotOn('three-tier');
    const answer = async (line: string, awaited: string) => {
      await user.command(line);
      return textOf(await slack.waitForMessage(awaited));
    };
    await answer('/scout diff', 'no earlier check');
    await answer('/scout check', 'deployed correctly');
    fabric.become('tcam-overflow');

    expect(await answer('/scout trace app to db tcp 705', 'blocked, against the policy')).toMatch(
      /by contract App-DB[\s\S]*S2 denies it[\s\S]*S3 permits it/,
    );
    expect(await answer('/scout explain contract App-DB', 'If it failed')).toContain(
      'would lose all traffic: App and DB',
    );
    expect(await answer('/scout capacity', 'TCAM use on dc1')).toContain('S2: 100%');
    expect(await answer('/scout diff', 'policy objects changed')).toContain('Filter port705 added by deploy-bot');
    expect(await answer('/scout explain port8', 'There is no object')).toContain('Did you mean port80?');
    await answer('/scout chekc', 'Did you mean check?');
    await answer('/scout check dc2', 'Did you mean dc1?');
    await answer('/scout trace Web App htps', 'Did you mean https?');

    await answer('/scout check', 'Root cause');
    await settled();
    expect(await answer('/scout status', '1 open incident')).not.toContain('No worker');
    expect(await answer('/scout history', 'History of dc1')).toMatch(
      /6 rules missing[\s\S]*Policy is deployed correctly/,
    );
    await user.openHome();
    expect(textOf(await slack.waitFor(() => user.home))).toMatch(/Open incidents\n.*dc1\*: 6 rules missing/);
  });

  it('opens a picker with type-ahead for what is missing', async () => {
    const { slack, user, settled } = await startBot({ settings: { fabrics: twoFabrics() } });
    await user.command('/scout trace');
    await slack.waitForModal('Fabric');
    await user.submit({ Fabric: 'dc2' });
    await settled();

    const choose = async (field: string, typed: string) => (await user.suggest(user.modal!, field, typed)).options;
    expect((await choose('From', '')).map(({ value }) => value)).toEqual(['Web', 'App', 'DB']);
    const [[from], [to]] = [await choose('From', 'we'), await choose('To', 'AP')];
    expect((await user.submit({ From: from!, To: to!, Traffic: 'htps' })).body).toHaveProperty('errors.traffic');
    await user.submit({ Traffic: 'tcp/80' });
    expect((await slack.waitForMessage('Web to App, tcp/80: blocked')).channel).toBe(CHANNEL);
  });

  it("takes the channel's default fabric", async () => {
    const { slack } = await startBot({ settings: { fabrics: twoFabrics({ defaultIn: ['C0LAB'] }) } });
    await slack.as({ channel: 'C0LAB' }).command('/scout check');
    await slack.waitForMessage('dc2: 1 rule missing');
    await slack.as().command('/scout check');
    await slack.waitForMessage('Which fabric? I know dc1 and dc2.');
  });
});

describe('access', () => {
  it.each([
    ['users', { users: ['U0ONCALL'] }, { user: 'U0OTHER' }],
    ['workspaces', { workspaces: ['T0STANDIN'] }, { user: 'U0OTHER', team: 'T0OTHER' }],
  ])('by %s holds for commands, buttons, modals, pickers, exports and the Home tab', async (_, access, actor) => {
    const workspace = { organization: { id: 'E0CORP', otherWorkspaces: ['T0OTHER'], isInstalledOn: true } };
    const { slack, user, settled } = await startBot({ settings: { fabrics: twoFabrics({ access }) }, workspace });
    const outsider = slack.as(actor);
    await user.command('/scout check dc2');
    const answer = await slack.waitForMessage('Root cause');
    await user.command('/scout explain dc2');
    const picker = await slack.waitForModal('Object');
    await settled();
    const seenBefore = slack.messages.length;

    const buttons = ['Details', 'Export', 'Mute', 'Acknowledge', 'Check again'];
    for (const label of buttons) await outsider.click(answer, label);
    await outsider.command('/scout history dc2');
    await slack.waitFor(() => slack.messages.length === seenBefore + buttons.length + 1);
    expect(slack.messages.slice(seenBefore).map(textOf)).toEqual(
      Array(buttons.length + 1).fill(expect.stringContaining('not open to you')),
    );
    expect(outsider.modal).toBeUndefined();
    expect((await outsider.suggest(picker, 'Object', 'port')).options).toEqual([]);
    expect((await user.suggest(picker, 'Object', 'port')).options).toHaveLength(2);

    await outsider.openHome();
    const home = textOf(await slack.waitFor(() => outsider.home));
    const [help, status] = [await outsider.command('/scout help'), await outsider.command('/scout status')];
    for (const shown of [home, JSON.stringify(help.body), JSON.stringify(status.body)]) {
      expect(shown).toContain('dc1');
      expect(shown).not.toContain('dc2');
    }
  });

  it('by channel keeps a fabric out of other channels, routed alerts and the Home tab', async () => {
    const fabrics = twoFabrics({ channel: 'C0SECURE', access: { channels: ['C0SECURE'] } });
    const routes = [{ labels: { team: 'shop' }, channel: CHANNEL }];
    const { slack, user, alert } = await startBot({ settings: { fabrics, alerts: { routes } } });
    slack.invite('C0SECURE');
    await user.command('/scout check dc2');
    await slack.waitForMessage('not open to you');

    await alert('Down', { labels: { fabric: 'dc2', team: 'shop' } });
    const incident = await slack.waitForMessage('dc2: 1 rule missing');
    expect(incident.channel).toBe('C0SECURE');
    await slack.as({ channel: 'C0SECURE' }).click(incident, 'Details');
    await user.click(await slack.waitForModal('Suspect 1'), 'Rule');
    await slack.waitForModal('Missing rule');

    await user.openHome();
    expect(textOf(await slack.waitFor(() => user.home))).not.toContain('dc2');
  });

  it('limits the commands of each user', async () => {
    const { slack, user } = await startBotOn('three-tier', {}, { settings: { commandsPerMinute: 2 } });
    // Five, so that three fall into one minute even when the clock turns.
    for (let sent = 0; sent < 5; sent++) await user.command('/scout status');
    await slack.waitForMessage('Too many requests');
    expect(JSON.stringify((await slack.as({ user: 'U0OTHER' }).command('/scout status')).body)).toContain(
      'not checked yet',
    );
  });
});
