// The page against a small Bolt app that uses each kind of control.
import { App, LogLevel } from '@slack/bolt';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { AciDemoFabric } from '../../src/demo/aci-fabric.js';
import { DemoController } from '../../src/demo/demo-controller.js';
import { servePage } from '../../src/demo/page-server.js';
import { startSlackStandIn } from '../../src/demo/slack/stand-in.js';
import { findProgram } from '../support/needs.js';
import { launchBrowser, openPage } from './browser.js';

const program = findProgram('chromium');
const plain = (text) => ({ type: 'plain_text', text });
const section = (text, more) => ({ type: 'section', text: { type: 'mrkdwn', text }, ...more });
const option = (value) => ({ text: plain(value), value });
const input = (label, element) => ({
  type: 'input',
  block_id: label,
  label: plain(label),
  element: { action_id: 'it', ...element },
});

describe.skipIf(!program)('the demo page', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser(program);
  });
  afterAll(() => browser.close());

  async function start(options) {
    const slack = await startSlackStandIn({ ackWithinMs: 20_000, triggerLifeMs: 20_000 });
    const fabric = await AciDemoFabric.create();
    const server = await servePage(new DemoController(slack, fabric), 0);
    const app = new App({
      token: slack.botToken,
      appToken: slack.appToken,
      socketMode: true,
      clientOptions: { slackApiUrl: slack.apiUrl },
      logLevel: LogLevel.ERROR,
    });
    await app.start();
    const ui = await openPage(browser, server.url, options);
    onTestFinished(async () => {
      await ui.page.close();
      await app.stop();
      await Promise.all([server.close(), slack.close(), fabric.stop()]);
      expect([...ui.complaints, ...slack.problems]).toEqual([]);
    });
    const post = (...blocks) => app.client.chat.postMessage({ channel: 'C0NETOPS', text: 'x', blocks });
    return { ...ui, app, slack, post };
  }

  it("draws Slack's markup, and leaves HTML and script links as text", async () => {
    const { post, channel } = await start();
    await post(
      section('*bold `a*b`* _slant_ snake_case_name <@U0VIEWER> <!date^1772365260^{date_short} {time}|then>'),
      section('&lt;!channel&gt; <javascript:alert(1)|click>'),
      { type: 'section', text: plain('<img src=x onerror=alert(1)> *flat*') },
    );
    await channel.getByText('*flat*').waitFor();
    expect(await channel.locator('.text').allInnerTexts()).toEqual([
      'bold a*b slant snake_case_name @Viewer 1 Mar 2026 11:41',
      '<!channel> click',
      '<img src=x onerror=alert(1)> *flat*',
    ]);
    const tags = await channel.locator('.text *').evaluateAll((all) => all.map(({ localName }) => localName));
    expect(tags).toEqual(['strong', 'code', 'em', 'span']);

    const bold = { type: 'rich_text_section', elements: [{ type: 'text', text: '*S2*', style: { bold: true } }] };
    const rows = [[{ type: 'raw_text', text: 'Switch' }], [{ type: 'rich_text', elements: [bold] }]];
    await post(
      { type: 'image', image_url: 'https://example.com/a.png', alt_text: 'Not fetched' },
      { type: 'table', rows },
    );
    expect(await channel.getByRole('cell').locator('strong').innerText()).toBe('*S2*');
    expect(await channel.getByRole('figure').innerText()).toBe('Not fetched');
  });

  it('shows an ephemeral answer to its user only, and takes mentions but no commands in a thread', async () => {
    const { app, type, channel, thread, button, page } = await start();
    app.command('/scout', ({ ack }) => ack('Just for you'));
    app.event('app_mention', ({ event, say }) =>
      say({ text: `Hello <@${event.user}>`, thread_ts: event.thread_ts ?? event.ts }),
    );
    await type('/scout help');
    await channel.getByText('Just for you').waitFor();
    await button(/^Viewer/).click();
    await channel.getByText('Just for you').waitFor({ state: 'detached' });
    await type('@Scout hello');
    await channel.getByRole('link', { name: '1 reply' }).click();
    await type('/scout help', /^Reply/);
    await page.getByText('no slash command in a thread').waitFor();
    await type('@scout again', /^Reply/);
    await thread.getByText('Hello @Viewer').nth(1).waitFor();
  });

  it('works a confirmation, an overflow menu and a stack of modals with a form, at phone width', async () => {
    const { app, post, button, page, modal, channel } = await start({ viewport: { width: 375, height: 700 } });
    const more = { type: 'overflow', action_id: 'more', options: [option('Mute'), option('Share')] };
    const first = { type: 'modal', title: plain('First'), blocks: [section('one', { accessory: more })] };
    const blocks = [
      input('Why', { type: 'plain_text_input' }),
      input('EPG', { type: 'external_select', min_query_length: 1 }),
      input('For', { type: 'radio_buttons', options: [option('1h'), option('1d')], initial_option: option('1h') }),
    ];
    const form = { type: 'modal', title: plain('Form'), callback_id: 'form', submit: plain('Save'), blocks };
    let opened = 0;
    app.action('open', async ({ ack, body, client }) => {
      opened++;
      await Promise.all([ack(), client.views.open({ trigger_id: body.trigger_id, view: first })]);
    });
    app.action('more', ({ ack, body, client }) =>
      Promise.all([ack(), client.views.push({ trigger_id: body.trigger_id, view: form })]),
    );
    app.options('it', ({ ack, options }) => ack({ options: [option(`${options.value}eb`)] }));
    app.view('form', async ({ ack, view }) => {
      const { Why, EPG, For } = view.state.values;
      await post(section(`${Why.it.value} ${EPG.it.selected_option.value} ${For.it.selected_option.value}`));
      await ack();
    });
    const accessory = { type: 'button', action_id: 'open', text: plain('Open'), confirm: { text: plain('Sure?') } };
    await post(section('x'.repeat(500), { accessory }));

    for (const answer of ['Cancel', 'Yes']) {
      await button('Open').click();
      await button(answer).click();
    }
    await button('More', modal).click();
    await page.getByRole('option', { name: 'Mute' }).click();
    await modal.getByLabel('Why').fill('planned work');
    await button('Save').click();
    await modal.getByText('Please complete this required field.').waitFor();
    await button('EPG').click();
    await page.getByRole('searchbox').fill('W');
    await page.getByRole('option', { name: 'Web' }).click();
    await modal.getByLabel('1d').check();
    await button('Save').click();
    await modal.getByRole('heading', { name: 'First' }).waitFor();
    await page.keyboard.press('Escape');
    await modal.waitFor({ state: 'hidden' });

    await channel.getByText('planned work Web 1d').waitFor();
    expect(opened).toBe(1);
    expect(await page.locator('#channel .scroller').evaluate(({ scrollWidth }) => scrollWidth)).toBe(375);
  });
});
