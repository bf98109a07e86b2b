import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { startBotOn, textOf } from '../support/bot.js';

async function withAnswer(example: string) {
  const bot = await startBotOn(example);
  await bot.user.command('/scout check');
  return { ...bot, answer: await bot.slack.waitForMessage('Root cause', 120_000) };
}

describe('the drill-down', () => {
  it('leads from a suspect to a rule, a related object and a switch, and back', async () => {
    const { slack, user, answer } = await withAnswer('tcam-overflow');
    await user.click(answer, 'Details');
    const suspect = textOf(await slack.waitForModal('Suspect 1 of 3'));
    for (const part of [
      'Hit ratio',
      'Coverage',
      'What else would explain it',
      'App and DB',
      'added by deploy-bot',
      'F3545 on S2',
      'Next:',
    ]) {
      expect(suspect).toContain(part);
    }

    await user.click(user.modal!, 'Rule');
    expect(textOf(await slack.waitForModal('Missing rule'))).toMatch(/Comes from\*\nContract App-DB\nFilter port70\d/);
    await user.pick(user.modal!, 'Related object…', 'Contract App-DB');
    await slack.waitForModal('Not a suspect');
    await user.pick(user.modal!, 'Switch…', 'S2');
    await slack.waitForModal('TCAM 100% full');

    for (const previous of ['Not a suspect', 'Missing rule', 'Suspect 1 of 3']) {
      await user.click(user.modal!, '← Back');
      await slack.waitForModal(previous);
    }
    expect(textOf(user.modal!)).not.toContain('← Back');

    await user.click(user.modal!, 'Share to thread');
    expect((await slack.waitForMessage('Shared by <@U0ONCALL>')).threadTs).toBe(answer.ts);
  });

  it('pages long lists, and exports all of 316,800 findings although the report keeps 1,000', async () => {
    const { slack, user, answer, redis } = await withAnswer('many-missing-rules');
    const [stored] = await redis.keys('scout:check:*');
    expect(await redis.strlen(stored!)).toBeLessThan(100_000);

    await user.click(answer, 'Details');
    await slack.waitForModal('Page 1 of 167');
    await user.click(user.modal!, 'Next ›');
    expect(textOf(await slack.waitForModal('Page 2 of 167'))).toContain('a sample of 1,000 rules');

    await user.click(answer, 'Export');
    const csv = await slack.waitFor(
      () => slack.files.find(({ name, channel }) => channel && name.endsWith('.csv.gz')),
      55_000,
    );
    expect(gunzipSync(csv.bytes).toString().trimEnd().split('\n')).toHaveLength(1 + 316_800);
  }, 120_000);

  it('exports CSV, JSON and a timeline to the thread', async () => {
    const { slack, user, answer, settled } = await withAnswer('tcam-overflow');
    await user.click(answer, 'Acknowledge');
    await Promise.all([user.click(answer, 'Export'), user.click(answer, 'Export')]);
    await settled();

    const exported = slack.files.filter(({ name }) => name.startsWith('scout-dc1'));
    const [csv, json, timeline] = exported.map(({ bytes }) => bytes.toString());
    expect(exported.map(({ threadTs }) => threadTs)).toEqual([answer.ts, answer.ts, answer.ts]);
    expect(csv).toContain(
      'S2,missing,blocked,permit,prod,App,DB,tcp/703,100,no,App-DB,port703,Filter port703,tcam-overflow\n',
    );
    expect(JSON.parse(json!).findings).toHaveLength(6);
    expect(timeline).toMatch(/Fault raised \| F3545[\s\S]*port703 added by deploy-bot[\s\S]*Opened[\s\S]*Acknowledged/);
  });

  it('keeps its text when the picture cannot be uploaded, and says why an export fails', async () => {
    const { slack, user, settled } = await startBotOn('tcam-overflow');
    slack.misbehave.apiError('files.*', 'missing_scope', { times: Number.POSITIVE_INFINITY });
    await user.command('/scout check');
    await user.click(await slack.waitForMessage('Root cause'), 'Export');
    await slack.waitForMessage('Slack refused the files (missing_scope)');
    await settled();
    expect(slack.posts).toHaveLength(1);
  });

  it('gives a helpful line for a forged button and for an expired report', async () => {
    const { slack, user, answer, redis, settled } = await withAnswer('missing-rule');
    await user.click(answer, 'Export', { value: '{"checkId":"../../x"}' });
    await slack.waitForMessage('That button no longer works');

    await settled();
    await redis.del(await redis.keys('scout:check:*'));
    await user.click(answer, 'Details');
    expect((await slack.waitForMessage('That report has expired')).visibleTo).toBe(user.actor.user);
  });
});
