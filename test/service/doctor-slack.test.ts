import { describe, expect, it, onTestFinished } from 'vitest';
import { MANIFEST_SCOPES, type StandInOptions, startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import { diagnoseSlack } from '../../src/service/doctor-slack.js';
import { parseSettings } from '../../src/settings/settings.js';
import { freePort } from '../support/redis.js';

async function startDoctor(options: StandInOptions = {}) {
  const slack = await startSlackStandIn(options);
  onTestFinished(() => slack.close());
  /** A line for each remark that is not plainly good. */
  async function complaints(fabric = {}, settings = {}, env = {}) {
    const dc1 = { source: { type: 'snapshot', path: '.' }, channel: 'C0NETOPS', ...fabric };
    const remarks = await diagnoseSlack(
      { ...slack.env, ...env },
      parseSettings({ fabrics: { dc1 }, ...settings }, '.'),
    );
    return remarks
      .filter(({ ok, advice }) => !ok || advice)
      .map(({ ok, test, detail, mend }) => `${ok ? '?' : '✗'} ${test}: ${detail} ${mend}`);
  }
  return { slack, complaints };
}

const one = (pattern: RegExp) => [expect.stringMatching(pattern)];

describe("doctor's Slack tests", () => {
  it.each([
    ["the manifest's scopes", MANIFEST_SCOPES],
    ['no scope to read channels', MANIFEST_SCOPES.filter((scope) => !/^(channels|groups):/.test(scope))],
  ])("with %s, try a fabric's and a route's channel, and show nobody a message", async (_, scopes) => {
    const { slack, complaints } = await startDoctor({ scopes });
    slack.removeBotFrom('C0SECRET', { is_private: true });
    slack.invite('C0OLD', { is_archived: true });
    const routes = ['C0SECRET', 'C0OLD'].map((channel) => ({ labels: { team: channel }, channel }));
    expect(await complaints()).toEqual([]);
    expect(await complaints({ channel: 'C0NEW' }, { alerts: { routes } })).toEqual([
      ...one(/^✗ Slack channel C0NEW .*\/invite @Scout/),
      ...one(/^✗ Slack channel C0SECRET .*\/invite @Scout/),
      ...one(/^✗ Slack channel C0OLD .*archived/),
    ]);
    expect(slack.messages.filter(({ visibleTo }) => visibleTo !== 'U0SCOUT')).toEqual([]);
  });

  it.each([
    ['is_read_only', /^✗.*read-only/],
    ['is_thread_only', /^✗.*only replies/],
    ['is_non_threadable', /^\?.*no threads/],
    ['is_ext_shared', /^\?.*another company/],
  ])('notice a channel that %s', async (trait, remark) => {
    const { slack, complaints } = await startDoctor();
    slack.invite('C0NETOPS', { [trait]: true });
    expect(await complaints()).toEqual(one(remark));
  });

  it('notice settings that shut out the people they are for', async () => {
    const { slack, complaints } = await startDoctor({ scopes: [...MANIFEST_SCOPES, 'usergroups:read'] });
    slack.setGroup('S0OPS', ['U0A', 'U0B']);
    const twoEyes = { allowReinstall: true, secondApprover: true };
    expect(await complaints({ access: { workspaces: ['T0TYPO'] } })).toEqual(one(/^✗.*Add T0STANDIN to/));
    expect(await complaints({ defaultIn: ['C0LAB'], access: { channels: ['C0NETOPS'] } })).toEqual(
      one(/^✗.*Add C0LAB to/),
    );
    expect(await complaints({ mentions: { shop: 'S0TYPO' } })).toEqual(one(/^✗.*S0TYPO.*no such group/));
    expect(await complaints({ allowReinstall: true, access: { users: ['U0C'] } }, { operators: ['U0A'] })).toEqual(
      one(/^✗.*no operator/),
    );
    expect(await complaints(twoEyes, { operators: ['S0OPS'] })).toEqual([]);
    expect(await complaints({ ...twoEyes, access: { users: ['U0A'] } }, { operators: ['S0OPS'] })).toEqual(
      one(/only U0A/),
    );
  });

  it('advise by the error', async () => {
    const { slack, complaints } = await startDoctor();
    const swapped = { SLACK_BOT_TOKEN: slack.appToken, SLACK_APP_TOKEN: slack.botToken };
    expect(await complaints({}, {}, swapped)).toEqual([...one(/xoxb-…/), ...one(/xapp-…/)]);
    const misplaced = { SLACK_APP_TOKEN: undefined, SLACK_SIGNING_SECRET: slack.appToken };
    expect(await complaints({}, {}, misplaced)).toEqual(one(/not a signing secret/));
    const [unreached] = await complaints({}, {}, { SLACK_API_URL: `http://127.0.0.1:${await freePort()}/` });
    expect(unreached).toContain('SLACK_PROXY_URL');
    slack.misbehave.apiError('auth.test', 'account_inactive');
    expect(await complaints()).toEqual(one(/Install it again/));
    slack.misbehave.serverError('auth.test');
    expect(await complaints()).toEqual(one(/Slack is failing/));
    slack.misbehave.rateLimit('auth.test', { retryAfterSeconds: 30 });
    expect(await complaints()).toEqual(one(/no fault of the set-up. Try again in 30 s.$/));
  });
});
