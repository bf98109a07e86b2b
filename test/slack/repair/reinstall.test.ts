import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MANIFEST_SCOPES } from '../../../src/demo/slack/stand-in.js';
import { accessTo, startApic } from '../../support/apic.js';
import { CHANNEL, startBot, textOf } from '../../support/bot.js';
import { scratchFolder } from '../../support/files.js';
import { startOvs, vswitchd } from '../../support/ovs.js';
import { redisServer, startRedis } from '../../support/redis.js';
import { APP, DB, flowsOf, SWITCH_IDS, tcp, threeTierFiles, threeTierPolicy } from '../../support/three-tier.js';

const REINSTALL = 'Reinstall missing rules';

async function botOn(source: object, fabric = {}, env = {}, invitedTo = [CHANNEL]) {
  const fabrics = { dc1: { source, allowReinstall: true, ...fabric } };
  const bot = await startBot({
    settings: { operators: ['U0ONCALL', 'S0NETOPS'], commandsPerMinute: 99, fabrics },
    env,
    workspace: { scopes: [...MANIFEST_SCOPES, 'usergroups:read'], invitedTo },
  });
  bot.slack.setGroup('S0NETOPS', ['U0SECOND']);
  await bot.user.command('/scout check dc1');
  const report = await bot.slack.waitForMessage('rules missing');
  /** Opens the plan behind a button, and waits until it shows `text`. */
  const openPlan = async (surface: Parameters<typeof bot.user.click>[0], label: string | RegExp, text: string) => {
    await bot.user.click(surface, label);
    return bot.slack.waitForModal(text);
  };
  const writes = async () => {
    await bot.settled();
    return (await bot.redis.lrange('scout:audit:dc1', 0, -1)).filter((entry) => entry.includes('under way')).length;
  };
  return { ...bot, report, openPlan, writes };
}

async function simulatedBot(fabric = {}, type = 'simulated', invitedTo = [CHANNEL]) {
  const path = scratchFolder(threeTierFiles());
  const setRules = (id: string, text: string) => writeFileSync(join(path, 'rules', `${id}.jsonl`), text);
  return { setRules, ...(await botOn({ type, path }, fabric, {}, invitedTo)) };
}

describe.skipIf(!vswitchd)('on real Open vSwitch bridges', () => {
  async function lab(flowLimit?: number) {
    const ovs = await startOvs();
    onTestFinished(ovs.stop);
    const bridges = SWITCH_IDS.map((id) => ovs.addBridge(flowsOf(id), { flowLimit }));
    const folder = scratchFolder({ 'policy.json': threeTierPolicy() });
    const switches = Object.fromEntries(SWITCH_IDS.map((id, index) => [id, bridges[index]!.target]));
    return { bridges, source: { type: 'ovs', policy: join(folder, 'policy.json'), switches } };
  }

  it('/scout check localizes deleted flows, the button restores them, and ofproto/trace forwards again', async () => {
    const { bridges, source } = await lab();
    for (const bridge of bridges) for (const port of ['tp_dst', 'tp_src']) bridge.remove(`tcp,${port}=700`);
    const { slack, user, report, openPlan, logs, settled } = await botOn(source);
    expect(textOf(report)).toContain('1. Filter port700');
    expect(textOf(await openPlan(report, REINSTALL, '4 writes in 2 steps'))).toContain(
      'reg1=0xb,reg2=0xc,tp_dst=700 actions=LOCAL',
    );
    expect(await bridges[1]!.forwards(tcp(APP, DB, 700))).toBe(false);

    await user.submit();
    expect((await slack.waitForMessage('Fixed: all 4 missing rules are back')).threadTs).toBe(report.ts);
    for (const bridge of bridges.slice(1)) expect(await bridge.forwards(tcp(APP, DB, 700))).toBe(true);
    await settled();
    expect(textOf(report)).toContain('resolved');
    expect(logs.join('')).toMatch(/"event":"ended".*"user":"U0ONCALL".*Add 2 flows to S2.*"result":"fixed"/);
  });

  it('adding filters until a flow_limit refuses gives TCAM overflow, and no offer to write', async () => {
    const { bridges, source } = await lab(10);
    const policy = threeTierPolicy();
    for (let port = 701, refused = false; !refused; port++) {
      policy.filters.push({ id: `port${port}`, entries: [{ protocol: 'tcp', dstPort: port }] });
      policy.contracts[1]!.filters.push(`port${port}`);
      const flows = flowsOf('S3')
        .slice(2)
        .map((flow) => flow.replace('=700', `=${port}`));
      bridges[2]!.add(...flows);
      try {
        bridges[1]!.add(...flows);
      } catch {
        refused = true;
      }
    }
    writeFileSync(source.policy, JSON.stringify(policy));
    const { report, openPlan } = await botOn(source);
    expect(textOf(report)).toContain('TCAM full on S2');
    const modal = await openPlan(report, REINSTALL, 'Scout cannot reinstall');
    expect(textOf(modal)).toContain('Free TCAM space');
    expect(modal).not.toHaveProperty('submit');
  });
});

describe('the Reinstall button', () => {
  it('is refused to a user without the right, and so are forged and stale values', async () => {
    const { slack, user, report, writes } = await simulatedBot();
    await slack.as({ user: 'U0VIEWER' }).click(report, REINSTALL);
    expect((await slack.waitForMessage('Only an operator')).visibleTo).toBe('U0VIEWER');
    slack.workspace.groups.clear();
    await slack.as({ user: 'U0SECOND' }).click(report, REINSTALL);
    await slack.waitForMessage('would not tell me who is in the group');
    const { checkId } = JSON.parse(
      JSON.parse(/"value":("[^}]*reinstall[^}]*}")/.exec(JSON.stringify(report.blocks))![1]!),
    );
    for (const [actionId, value, answer] of [
      ['reinstall:reinstall', 'junk', 'no longer works'],
      ['reinstall:reinstall', { action: 'reinstall', checkId: 'gone' }, 'report has expired'],
      ['reinstall:reinstall', { action: 'reinstall', checkId, suspect: 7 }, 'not in this report'],
      ['review-plan', { planId: checkId }, 'no such plan'],
    ] as const) {
      await user.click(report, REINSTALL, { action_id: actionId, value: JSON.stringify(value) });
      await slack.waitForMessage(answer);
    }
    expect(slack.calls.filter(({ method }) => method === 'views.open')).toEqual([]);
    expect(await writes()).toBe(0);
  });

  it('applies a double submission once, notices a relapse, undoes, and tells all in /scout audit', async () => {
    const { slack, user, report, openPlan, writes, setRules } = await simulatedBot();
    await openPlan(report, REINSTALL, 'Reinstall 4 missing rules');
    await Promise.all([user.submit(), user.submit()]);
    const result = await slack.waitForMessage('Fixed: all 4');
    expect(await writes()).toBe(2);
    expect(slack.messages.filter((message) => textOf(message).includes('Fixed'))).toHaveLength(1);

    setRules('S3', threeTierFiles()['rules/S3.jsonl'] as string);
    await user.command('/scout check dc1');
    await slack.waitForMessage('The cause is still there');

    await openPlan(result, 'Undo', 'Remove 2 rules from S2');
    await user.submit();
    await slack.waitForMessage('Undone');
    await user.command('/scout audit dc1');
    const audit = textOf(await slack.waitForMessage('Audit trail'));
    expect(audit).toMatch(
      /Undone.*Reinstall 4 missing rules.*Fixed.*asked for by <@U0ONCALL>.*Add 2 rules to S3: done/s,
    );
  });

  it('mends one switch from the drill-down, and refuses a plan whose rules have changed', async () => {
    const { slack, user, report, openPlan, writes, setRules } = await simulatedBot();
    await openPlan(await openPlan(report, 'Details', 'Hit ratio'), REINSTALL, '4 missing rules of Filter port700');
    setRules('S3', '');
    await user.submit();
    await slack.waitForMessage(/Refused.*have changed/s);
    expect(await writes()).toBe(0);

    const switches = await openPlan(await openPlan(report, 'All findings', 'Switches'), 'Switches', 'Open');
    await openPlan(await openPlan(switches, 'Open', 'Holds'), REINSTALL, 'Reinstall 2 missing rules on S2');
    await user.submit();
    expect(textOf(await slack.waitForMessage('Fixed: both'))).toContain('4 rules missing on 1 of 3 switches');
  });

  it('waits for a second operator, who is neither the asker nor someone who has left the group', async () => {
    const { slack, user, report, openPlan, writes } = await simulatedBot({ secondApprover: true });
    const second = slack.as({ user: 'U0SECOND' });
    await openPlan(report, REINSTALL, 'A second operator must approve it');
    await user.submit();
    const request = await slack.waitForMessage('Review and approve');
    await user.click(request, 'Review and approve');
    await slack.waitForMessage('another operator must approve');

    await second.click(request, 'Review and approve');
    await slack.waitForModal('Asked for by', 'U0SECOND');
    slack.setGroup('S0NETOPS', []);
    await second.submit();
    await slack.waitForModal('Only an operator', 'U0SECOND');
    await second.close();
    expect(await writes()).toBe(0);

    slack.setGroup('S0NETOPS', ['U0SECOND']);
    await second.click(request, 'Review and approve');
    await slack.waitForModal('Asked for by', 'U0SECOND');
    await second.submit();
    expect(await slack.waitForMessage(/Fixed.*approved by <@U0SECOND>/s)).toBe(request);
  });

  it('shows the plan, and no way to confirm it, where reinstalling is off', async () => {
    const { report, openPlan } = await simulatedBot({ allowReinstall: false });
    expect(await openPlan(report, REINSTALL, 'allowReinstall')).not.toHaveProperty('submit');
  });

  it('gives the plan of a snapshot as a file', async () => {
    const { slack, report } = await simulatedBot({}, 'snapshot');
    await slack.as({ user: 'U0VIEWER' }).click(report, REINSTALL);
    const file = await slack.waitFor(() => slack.files.find(({ name, bytes }) => name.startsWith('plan-') && bytes));
    expect(String(file.bytes)).toMatch(/Step 2: Add 2 rules to S3.*"dstPort":700.*snapshot cannot be written to/s);
  });

  it.skipIf(!redisServer)("climbs ACI's ladder, and interrupts traffic only with consent", async () => {
    const apic = await startApic();
    apic.fabric.loseRules('102', 700);
    const { folder, env, block } = await accessTo(apic, { allowRemoveAndRestore: true });
    const source = { ...block, caFile: join(folder, 'ca.pem') };
    const { slack, user, report, openPlan } = await botOn(source, {}, { ...env, REDIS_URL: (await startRedis()).url });
    await openPlan(report, REINSTALL, 'Post the objects again');
    await user.submit();
    await openPlan(await slack.waitForMessage('Not fixed'), /^Next: Remove and restore/, 'Working traffic that stops');
    expect((await user.submit()).ok).toBe(false);
    await user.submit({ consent: ['yes'] });
    await slack.waitForMessage('Fixed: both');
  });
});

describe('a reinstall in a channel without the bot', () => {
  async function planned(fabric = {}) {
    const bot = await simulatedBot(fabric, 'simulated', []);
    await bot.openPlan(await bot.openPlan(bot.report, 'Details', 'Hit ratio'), REINSTALL, 'Reinstall 4 missing rules');
    return bot;
  }

  function cutOff({ workspace }: Awaited<ReturnType<typeof planned>>['slack']) {
    workspace.responseUrls.expireAll();
    workspace.channels.messagesTab = false;
  }

  it('shows its progress and its result to the asker, also when begun in the drill-down', async () => {
    const { slack, user } = await planned();
    await user.submit();
    await slack.waitForMessage('Fixed: all 4');
    expect(slack.messages.filter(({ text }) => text.startsWith('Under way'))).toMatchObject([
      { visibleTo: 'U0ONCALL' },
    ]);
  });

  it('shows them in the modal when nothing else is left', async () => {
    const { slack, user } = await planned();
    cutOff(slack);
    await user.submit();
    await slack.waitForModal('Fixed: all 4');
  });

  it('writes nothing when it cannot be shown at all', async () => {
    const { slack, user, writes } = await planned();
    cutOff(slack);
    slack.misbehave.apiError('views.update', 'not_found', { times: Infinity });
    await user.submit();
    expect(await writes()).toBe(0);
    expect(JSON.stringify((await user.command('/scout audit')).body)).toContain('could not show');
  });

  it('is refused when it needs a second operator, who could not see the request', async () => {
    const { slack, user } = await planned({ secondApprover: true });
    await user.submit();
    await slack.waitForMessage(/Refused.*second operator/s);
  });
});

describe('a reinstall from the Home tab', () => {
  async function openSwitch(fabric: object) {
    const bot = await simulatedBot(fabric);
    const { slack, user, openPlan } = bot;
    await bot.settled();
    await user.openHome();
    const overview = await openPlan(await slack.waitFor(() => user.home), 'Details', 'Switches');
    return { ...bot, page: await openPlan(await openPlan(overview, 'Switches', 'Open'), 'Open', 'Holds') };
  }

  it("reports in the incident's thread in the fabric's channel", async () => {
    const { slack, user, report, openPlan, page } = await openSwitch({ channel: CHANNEL });
    await openPlan(page, REINSTALL, 'Reinstall 2 missing rules on S2');
    await user.submit();
    expect((await slack.waitForMessage('Fixed: both')).threadTs).toBe(report.ts);
  });

  it('is not offered for a fabric without a channel', async () => {
    expect(textOf((await openSwitch({})).page)).not.toContain(REINSTALL);
  });
});
