// A message says what to do, and its first button does that.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { controlsIn } from '../../src/demo/slack/reading.js';
import { startBotOn, textOf } from '../support/bot.js';

type Bot = Awaited<ReturnType<typeof startBotOn>>;

const DENY = { priority: 200, scope: 101, src: 10, dst: 11, action: 'deny' };
const PERMIT = { priority: 100, scope: 101, src: 10, dst: 12, action: 'permit' };

function firstButton({ blocks }) {
  const [{ text, style }] = controlsIn(blocks.find(({ type }) => type === 'actions'));
  return style === 'primary' ? text.text : `${text.text}, which does not stand out`;
}

async function check({ slack, user }: Bot) {
  await user.command('/scout check');
  return slack.waitForMessage('Root cause');
}

describe("a report's first button", () => {
  it.each([
    ['Reinstall missing rules', 'missing-rule', undefined],
    ['Check again', 'unresponsive-switch', undefined],
    ['Remove extra rules', 'three-tier', PERMIT],
  ])('is %s for %s', async (label, example, rule) => {
    const bot = await startBotOn(example);
    if (rule) bot.fabric.addRule('S1', rule);
    expect(firstButton(await check(bot))).toBe(label);
  });

  it('is to reinstall, as its text says, once the switch that missed a change is back', async () => {
    const bot = await startBotOn('unresponsive-switch');
    const path = join(bot.fabric.folder, 'faults.jsonl');
    const faults = readFileSync(path, 'utf8').trim().split('\n');
    writeFileSync(
      path,
      faults.map((line) => JSON.stringify({ ...JSON.parse(line), clearedAt: '2026-03-01T11:59:00Z' })).join('\n'),
    );
    const report = await check(bot);
    expect(firstButton(report)).toBe('Reinstall missing rules');
    expect(textOf(report)).toMatch(/Switch unresponsive on S2 from .* until .*Next:\* The fault has cleared/s);
  });

  it('shows what can be freed of a full TCAM, also from the drill-down', async () => {
    const bot = await startBotOn('tcam-overflow');
    const report = await check(bot);
    expect(firstButton(report)).toBe('What can be freed');
    await bot.user.click(report, 'Details');
    const page = await bot.slack.waitForModal('Hit ratio');
    expect(firstButton(page)).toBe('What can be freed');
    for (const surface of [page, report]) await bot.user.click(surface, 'What can be freed');
    await bot.slack.waitFor(
      () => bot.slack.repliesTo(report).filter(({ text }) => text.startsWith('TCAM use')).length === 2,
    );
    const answer = textOf(await bot.slack.waitForMessage('Make room on S2: 10 entries'));
    expect(answer).not.toMatch(/S[13]:/);
  });

  it('traces traffic whose rule is overridden, to the rule that does it', async () => {
    const bot = await startBotOn('three-tier');
    bot.fabric.addRule('S1', DENY);
    const report = await check(bot);
    expect(firstButton(report)).toBe('Trace it');
    await bot.user.click(report, 'Trace it');
    await bot.slack.waitForMessage(/S1 denies it: deny Web to App.*priority 200/);
  });
});

describe('suspects with one cause', () => {
  it('are one finding, beside one of another cause, and lead to each other', async () => {
    const bot = await startBotOn('tcam-overflow');
    bot.fabric.dropRules('S1', /permit/);
    const report = await check(bot);
    const rows = textOf(report).match(/^\*\d\. .*\n.*/gm);
    expect(rows).toEqual(
      expect.arrayContaining([
        expect.stringMatching(
          /Filters port703, port704 and port705\* +explain 6 rules, 1 pair\nTCAM full .* all added by deploy-bot/,
        ),
        expect.stringMatching(/explains 2 rules, 1 pair\nCause unknown/),
      ]),
    );
    expect(rows).toHaveLength(2);

    await bot.user.click(report, `open:suspect-${rows![0]!.includes('Filters') ? 0 : 1}-0`);
    await bot.user.click(await bot.slack.waitForModal('With the same cause'), 'Filter port705');
    await bot.slack.waitForModal(/^Suspect \d of 4\n← Back\nFilter port705/);
  });
});

describe('a blocked trace', () => {
  it('opens the incident in one click, and from then on names the cause and links to it', async () => {
    const { slack, user, fabric, settled } = await startBotOn('tcam-overflow');
    await user.command('/scout trace App DB tcp/705');
    await user.click(await slack.waitForMessage('Find the cause'), 'Find the cause');
    const incident = await slack.waitForMessage('Acknowledge');
    await settled();
    const link = `/p${incident.ts.replace('.', '')}|The incident on dc1>`;

    await user.mention('trace App DB tcp/704');
    const trace = await slack.waitForMessage('Show the cause');
    for (const part of ['*Root cause:* TCAM full on S2', link]) expect(textOf(trace)).toContain(part);
    await user.click(trace, 'Show the cause');
    await slack.waitForModal(/^Suspect \d of 3\nFilter port704/);

    // The incident's check did not see this, so its cause must not be given for it.
    fabric.dropRules('S1', /permit/);
    await user.mention('trace Web App tcp/80');
    const unexplained = await slack.waitForMessage('Web to App, tcp/80: blocked');
    expect(textOf(unexplained)).not.toContain('TCAM');
    await user.click(unexplained, 'Find the cause');
    const answer = await slack.waitFor(() =>
      slack.messages.find(
        ({ threadTs, text }) => threadTs === unexplained.threadTs && text.includes('8 rules missing'),
      ),
    );
    expect(textOf(answer)).toContain(link);
  });

  it('has no such button when the traffic is treated as intended', async () => {
    const { slack, user } = await startBotOn('tcam-overflow');
    await user.command('/scout trace Web DB tcp/22');
    expect((await slack.waitForMessage('as the policy intends')).blocks.flatMap(controlsIn)).toEqual([]);
  });
});
