// Who is let in, when the person's workspace is not the one where the app is installed.
import { describe, expect, it } from 'vitest';
import { CHANNEL, startBotOn, textOf } from '../support/bot.js';

const GRID = { id: 'E0CORP', otherWorkspaces: ['T0SISTER'] };
const ORG_WIDE = { ...GRID, isInstalledOn: true };
const [COLLEAGUE, SISTER, PARTNER] = [{}, { team: 'T0SISTER' }, { team: 'T0PARTNER' }];
const GRID_PARTNER = { ...PARTNER, organization: 'E0PARTNER' };

describe('a mention and a click', () => {
  it.each([
    ['a partner, with no access setting', undefined, {}, PARTNER, false],
    ['a partner, when our workspace is listed', undefined, { workspaces: ['T0STANDIN'] }, PARTNER, false],
    ['a partner, in a listed channel', undefined, { channels: [CHANNEL] }, PARTNER, false],
    ['a partner, when our organization is listed', GRID, { workspaces: ['E0CORP'] }, GRID_PARTNER, false],
    ['a partner, when the app is installed on our organization', ORG_WIDE, {}, GRID_PARTNER, false],
    ['a partner whose workspace is listed', undefined, { workspaces: ['T0PARTNER'] }, PARTNER, true],
    ['a partner who is listed by name', undefined, { users: ['U0GUEST'] }, PARTNER, true],
    ['a colleague, when our organization is listed', GRID, { workspaces: ['E0CORP'] }, COLLEAGUE, true],
    ['someone of a sister workspace', GRID, {}, SISTER, true],
    ['the same, when the app is installed on our organization', ORG_WIDE, { workspaces: ['E0CORP'] }, SISTER, true],
  ])('by %s', async (_, organization, access, actor, isAdmitted) => {
    const { slack, alert, settled } = await startBotOn('missing-rule', { access }, { workspace: { organization } });
    await alert('AppDown');
    const incident = await slack.waitForMessage('1 rule missing');
    const person = slack.as({ user: 'U0GUEST', ...actor });

    const { message } = await person.mention('check');
    await person.click(incident, 'Details');
    await slack.waitFor(() => person.modal ?? slack.messages.find(({ visibleTo }) => visibleTo));
    await settled();

    expect(textOf(slack.repliesTo(message)[0]!)).toContain(isAdmitted ? '1 rule missing' : 'No fabric is open to you');
    expect(person.modal !== undefined).toBe(isAdmitted);
  });
});

describe('an organization under access.workspaces', () => {
  it('admits its people to commands, the Home tab, clicks, and mentions in a shared channel', async () => {
    const access = { workspaces: ['E0CORP'] };
    const { slack, alert } = await startBotOn('missing-rule', { access }, { workspace: { organization: ORG_WIDE } });
    slack.invite(CHANNEL, { is_ext_shared: true });
    const person = slack.as(SISTER);
    await alert('AppDown');
    await person.click(await slack.waitForMessage('1 rule missing'), 'Details');
    await slack.waitForModal('Hit ratio');
    expect((await person.command('/scout status')).body?.text).toContain('1 open incident');
    await person.mention('history');
    await slack.waitForMessage('History of dc1');
    await person.openHome();
    expect(textOf(await slack.waitFor(() => person.home))).toContain('dc1');
  });
});
