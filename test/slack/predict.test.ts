import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { MANIFEST_SCOPES } from '../../src/demo/slack/stand-in.js';
import { packageFile } from '../../src/io/package-file.js';
import { startBotOn, textOf } from '../support/bot.js';

const SECRET = 'hunter2-Zq9';
const example = (name: string) => readFileSync(packageFile(`examples/${name}`), 'utf8');
const PLAN = JSON.stringify({
  ...JSON.parse(example('predict/monitoring.plan.json')),
  variables: { password: { value: SECRET } },
});
const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

async function openForm({ user, slack }) {
  await user.command('/scout predict');
  await user.click(await slack.waitForMessage('Give me the change'), 'Paste or upload…');
  return slack.waitForModal('Predict a change');
}

/** All that Redis holds, with its records unpacked. */
async function contentOf(redis) {
  const read = {
    string: async (key) => {
      const bytes = await redis.getBuffer(key);
      return String(bytes?.[0] === 0x1f ? gunzipSync(bytes) : bytes);
    },
    hash: (key) => redis.hgetall(key),
  };
  const keys: string[] = await redis.keys('*');
  return JSON.stringify(await Promise.all(keys.map(async (key) => [key, await read[await redis.type(key)]?.(key)])));
}

describe('/scout predict', () => {
  it('takes a change that is pasted into the command, as Slack escapes it', async () => {
    const { user, slack } = await startBotOn('predict/fabric');
    await user.command(`/scout predict dc1 ${escaped(example('predict/web-to-db.xml'))}`);
    expect(textOf(await slack.waitForMessage('would gain traffic'))).toContain(
      'shop/store/web to shop/store/db: tcp/5432',
    );
    await user.mention(`predict \`\`\`${example('predict/open-ssh.json').replaceAll('"', '“')}\`\`\``);
    await slack.waitForMessage('shop/store/web to shop/store/app: tcp/22');
  });

  it('takes a plan by upload, by mention and by paste, and its password reaches no message, log or job', async () => {
    const bot = await startBotOn('predict/fabric');
    const { user, slack, redis, logs, settled } = bot;
    await openForm(bot);
    await user.submit({ uploaded: user.upload('plan.json', PLAN) });
    await user.mention('predict', { fileIds: [user.upload('plan.json', PLAN)] });
    await user.command(`/scout predict ${PLAN}`);
    await user.mention('predict', { fileIds: [user.upload('cut.json', PLAN.slice(0, -3))] });
    await slack.waitForMessage('I could not read that change. cut.json, line 1: not valid JSON');
    await settled();
    expect(slack.messages.filter(({ text }) => text.includes('leaf 102 would overflow'))).toHaveLength(3);
    const stored = await contentOf(redis);
    expect(stored).toContain('flt-exporters');
    expect(stored + JSON.stringify([logs, slack.calls])).not.toContain(SECRET);
  });

  it('leads from an overflow to what can be freed on that switch', async () => {
    const { user, slack } = await startBotOn('predict/fabric');
    await user.command(`/scout predict ${PLAN}`);
    const prediction = await slack.waitForMessage('leaf 102 would overflow');
    await user.click(prediction, 'What can be freed');
    const answer = await slack.waitForMessage('65,532 of 65,536');
    expect([answer.threadTs, textOf(answer).includes('leaf 101')]).toEqual([prediction.ts, false]);
  });

  it('says in the form what is wrong with a paste', async () => {
    const bot = await startBotOn('predict/fabric');
    await openForm(bot);
    expect((await bot.user.submit()).body).toMatchObject({ errors: { pasted: 'Paste a change or upload one.' } });
    expect((await bot.user.submit({ pasted: '{"fvTenant":' })).body).toMatchObject({
      errors: { pasted: expect.stringContaining('cut off') },
    });
    await bot.user.submit({ pasted: example('predict/open-ssh.json') });
    await bot.slack.waitForMessage('the change is safe');
  });

  it('takes a second policy, and refuses a file past the limit', async () => {
    const { user, slack } = await startBotOn('three-tier');
    await user.mention('predict', { fileIds: [user.upload('policy.json', example('tcam-overflow/policy.json'))] });
    await slack.waitForMessage('S2 would overflow');
    await user.mention('predict', { fileIds: [user.upload('big.json', Buffer.alloc(11 * 2 ** 20))] });
    await slack.waitForMessage('big.json is larger than the limit of 10 MiB');
  });

  it('offers only pasting to an app without the scope for files', async () => {
    const scopes = MANIFEST_SCOPES.filter((scope) => scope !== 'files:read');
    const form = await openForm(await startBotOn('three-tier', {}, { workspace: { scopes } }));
    expect(textOf(form)).toContain('the scope files:read');
  });
});

describe('the drill-down', () => {
  it('tells in the thread what deleting a suspect would do', async () => {
    const { user, slack } = await startBotOn('tcam-overflow');
    await user.command('/scout check');
    const report = await slack.waitForMessage('Root cause');
    await user.click(report, 'Details');
    await user.click(await slack.waitForModal('Suspect 1 of 3'), 'What if this were deleted?');
    const answer = await slack.waitForMessage(/If port70\d were deleted on dc1: 1 EPG pair would lose traffic/i);
    expect([answer.threadTs, textOf(answer)]).toEqual([
      report.ts,
      expect.stringContaining('S2 is already inconsistent'),
    ]);
  });
});
