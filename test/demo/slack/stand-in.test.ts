import { App, LogLevel } from '@slack/bolt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { textOf } from '../../../src/demo/slack/reading.js';
import { MANIFEST_SCOPES, startSlackStandIn } from '../../../src/demo/slack/stand-in.js';

const plain = (text) => ({ type: 'plain_text', text });
const section = (text) => ({ type: 'section', text: plain(text) });
const option = (value) => ({ text: plain(value.toUpperCase()), value });
const buttons = { type: 'actions', elements: [{ type: 'button', action_id: 'go', text: plain('Go'), value: 'v1' }] };
const modal = (text, more = {}) => ({
  type: 'modal',
  title: plain('Title'),
  blocks: [section(text), buttons],
  ...more,
});
const form = modal('form', {
  callback_id: 'form',
  submit: plain('Save'),
  notify_on_close: true,
  blocks: [
    { type: 'input', block_id: 'why', label: plain('Why'), element: { type: 'plain_text_input', action_id: 'text' } },
    { type: 'input', label: plain('EPG'), optional: true, element: { type: 'external_select', action_id: 'epg' } },
  ],
});
const channel = 'C0NETOPS';

async function start(mode = 'socket', options = {}) {
  const slack = await startSlackStandIn({ ackWithinMs: 20_000, triggerLifeMs: 20_000, ...options });
  const app = new App({
    token: slack.botToken,
    ...(mode === 'socket' ? { socketMode: true, appToken: slack.appToken } : { signingSecret: slack.signingSecret }),
    clientOptions: { slackApiUrl: slack.apiUrl, retryConfig: { retries: 0 }, rejectRateLimitedCalls: true },
    logger: {
      debug() {},
      info() {},
      warn() {},
      error() {},
      setLevel() {},
      setName() {},
      getLevel: () => LogLevel.ERROR,
    },
    deferInitialization: true,
  });
  await app.init();
  const server = await (mode === 'socket' ? app.start() : app.start({ port: 0, host: '127.0.0.1' }));
  if (mode === 'http') slack.deliverTo(`http://127.0.0.1:${server.address().port}/slack/events`);
  onTestFinished(async () => {
    await app.stop();
    await slack.close();
  });
  return { slack, app, client: app.client, user: slack.as() };
}

/** Acknowledges everything, and keeps what Bolt handed over. */
function record(app) {
  const heard = [];
  app.use(async (args) => {
    heard.push(args);
    await args.ack?.();
  });
  return heard;
}

async function openModal({ app, user, slack }, view) {
  app.command('/open', async ({ ack, body, client }) => {
    await client.views.open({ trigger_id: body.trigger_id, view });
    await ack();
  });
  await user.command('/open');
  return slack.waitFor(() => user.modal);
}

describe.each(['socket', 'http'])('real Bolt in %s mode', (mode) => {
  it('hears a command, and its acknowledgement shows to that user alone', async () => {
    const { slack, app } = await start(mode, { organization: { id: 'E1', otherWorkspaces: ['T2'] } });
    app.command('/scout', ({ ack, command }) => ack(`${command.text} by ${command.user_id} of ${command.team_id}`));
    const ack = await slack.as({ user: 'U2', channel: 'C2', team: 'T2' }).command('/scout check dc1');
    expect(ack.ok).toBe(true);
    expect(slack.messages).toMatchObject([{ text: 'check dc1 by U2 of T2', channel: 'C2', visibleTo: 'U2' }]);
    expect(slack.posts).toEqual([]);
  });

  it('hears a mention in a thread, and its retry as the same event', async () => {
    const { slack, app, user } = await start(mode);
    const heard = [];
    app.event('app_mention', async ({ event, body, context, say }) => {
      heard.push({ id: body.event_id, retry: context.retryNum || 0, text: event.text });
      await say({ text: 'here', thread_ts: event.thread_ts });
    });
    const parent = user.say('App cannot reach DB');
    const { message } = await user.mention('status', { threadTs: parent.ts });
    await user.mention('status', { retryOf: message });
    await slack.waitFor(() => slack.repliesTo(parent).length === 2);
    expect(heard).toEqual([0, 1].map((retry) => ({ id: heard[0].id, retry, text: '<@U0SCOUT> status' })));
  });

  it('hears a click, also a forged one, and replaces the message through response_url', async () => {
    const { slack, app, client, user } = await start(mode);
    app.action('go', async ({ ack, action, respond }) => {
      await respond({ text: 'x', blocks: [section(`got ${action.value}`), buttons], replace_original: true });
      await ack();
    });
    await client.chat.postMessage({ channel, text: 'x', blocks: [buttons] });
    await user.click(slack.posts[0], 'Go');
    await user.click(slack.posts[0], 'Go', { value: 'forged' });
    expect([...slack.posts[0].edits, slack.posts[0]].map(textOf)).toEqual(['Go', 'got v1\nGo', 'got forged\nGo']);
  });

  it('fills a type-ahead, and steers a submitted modal', async () => {
    const started = await start(mode);
    const { slack, app, user } = started;
    app.options('epg', ({ ack, options }) => ack({ options: [option(`${options.value}b`)] }));
    const answers = {
      bad: { response_action: 'errors', errors: { why: 'Say more' } },
      push: { response_action: 'push', view: form },
      update: { response_action: 'update', view: { ...form, title: plain('Updated') } },
      clear: { response_action: 'clear' },
    };
    app.view('form', ({ ack, view }) => ack(answers[view.state.values.why.text.value]));
    const view = await openModal(started, form);
    expect((await user.suggest(view, 'EPG', 'we')).options).toEqual([option('web')]);
    expect((await user.submit()).ok).toBe(false);
    await user.submit({ Why: 'bad' });
    expect(user.modal.errors).toEqual({ why: 'Say more' });
    await user.submit({ Why: 'push' });
    await user.submit({ Why: 'update' });
    expect(slack.modalsOf('U0ONCALL').map(({ title }) => title.text)).toEqual(['Title', 'Updated']);
    await user.submit({ Why: 'clear' });
    expect(user.modal).toBeUndefined();
    expect(slack.problems).toEqual([]);
  });

  it('publishes a Home tab and hears a choice made in it', async () => {
    const { slack, app, user } = await start(mode);
    const accessory = { type: 'overflow', action_id: 'more', options: [option('a'), option('b')] };
    const publish = (user_id, text) =>
      app.client.views.publish({ user_id, view: { type: 'home', blocks: [{ ...section(text), accessory }] } });
    app.event('app_home_opened', ({ event }) => publish(event.user, 'fresh'));
    app.action('more', ({ ack, body, action }) =>
      publish(body.user.id, action.selected_option.value).then(() => ack()),
    );
    await user.openHome();
    await user.pick(await slack.waitFor(() => user.home), 'more', 'B');
    expect(user.home.blocks[0].text.text).toBe('b');
  });

  it('counts a missing acknowledgement as a failure', async () => {
    const { app, user } = await start(mode, { ackWithinMs: 50 });
    app.command('/scout', async () => {});
    expect((await user.command('/scout check')).ok).toBe(false);
  });
});

describe('the Web API', () => {
  it('keeps threads, broadcasts, edits and metadata', async () => {
    const { client, slack } = await start('socket', { scopes: [...MANIFEST_SCOPES, 'channels:history'] });
    const metadata = { event_type: 'incident', event_payload: { id: '7' } };
    const { ts } = await client.chat.postMessage({ channel, text: 'one', metadata });
    await client.chat.postMessage({ channel, text: 'reply', thread_ts: ts });
    await client.chat.postMessage({ channel, text: 'loud', thread_ts: ts, reply_broadcast: true });
    await client.chat.postEphemeral({ channel, text: 'private', user: 'U1' });
    await client.chat.update({ channel, ts, text: 'two' });
    const history = await client.conversations.history({ channel, include_all_metadata: true });
    expect(history.messages).toMatchObject([{ text: 'loud' }, { text: 'two', metadata, reply_count: 2 }]);
    const replies = await client.conversations.replies({ channel, ts, limit: 2 });
    expect(replies).toMatchObject({ messages: [{ text: 'two' }, { text: 'reply' }], has_more: true });
    expect(replies.messages[0].metadata).toEqual({ event_type: 'incident' });
    expect((await client.chat.getPermalink({ channel, message_ts: ts })).permalink).toContain(ts.replace('.', ''));
    await client.chat.delete({ channel, ts });
    expect(slack.posts).toEqual([]);
    await expect(client.chat.update({ channel, ts, text: 'three' })).rejects.toThrow('message_not_found');
  });

  it('keeps the blocks in an edit without any, and notifies only for a new message', async () => {
    const { client, slack } = await start();
    const { ts } = await client.chat.postMessage({ channel, text: '<@U1>', blocks: [section('kept')] });
    await client.chat.update({ channel, ts, text: '<!subteam^S1>' });
    expect([textOf(slack.posts[0]), slack.posts[0].notified]).toEqual(['kept', ['U1']]);
    await client.chat.update({ channel, ts, text: 'bare', blocks: [] });
    expect(textOf(slack.posts[0])).toBe('bare');
  });

  it('shows an ephemeral reply only in a thread that has a reply', async () => {
    const { client, slack } = await start();
    const { ts: thread_ts } = await client.chat.postMessage({ channel, text: 'one' });
    await client.chat.postEphemeral({ channel, thread_ts, user: 'U1', text: 'lost' });
    await client.chat.postMessage({ channel, thread_ts, text: 'two' });
    await client.chat.postEphemeral({ channel, thread_ts, user: 'U1', text: 'seen' });
    expect(slack.messages.map(textOf)).toEqual(['one', 'two', 'seen']);
  });

  it('has the bot in no channel until it is invited, and lets a channel refuse replies or posts alone', async () => {
    const { client, slack } = await start();
    const post = (thread_ts) => client.chat.postMessage({ channel: 'C2', text: 'x', thread_ts });
    await expect(post()).rejects.toThrow('not_in_channel');
    expect((await client.conversations.info({ channel: 'C2' })).channel.is_member).toBe(false);
    slack.invite('C2', { is_non_threadable: true });
    const { ts } = await post();
    await expect(post(ts)).rejects.toThrow('non_threadable_channel');
    slack.invite('C2', { is_non_threadable: false, is_thread_only: true });
    await post(ts);
    await expect(post()).rejects.toThrow('thread_only_channel');
    slack.removeBotFrom('C2', { is_private: true });
    await expect(client.conversations.info({ channel: 'C2' })).rejects.toThrow('channel_not_found');
  });

  it('refuses and records Block Kit past a limit', async () => {
    const { client, slack } = await start();
    const post = client.chat.postMessage({ channel, text: 'x', blocks: [section('x'.repeat(3001))] });
    await expect(post).rejects.toThrow('invalid_blocks');
    expect(slack.problems).toEqual([expect.stringMatching(/chat.postMessage: .*3000.*blocks\/0\/text\/text/)]);
    expect(slack.messages).toEqual([]);
  });

  it('checks the token, and tells the scopes and the members of a group', async () => {
    const { client, slack } = await start('socket', { scopes: ['usergroups:read'] });
    slack.setGroup('S1', ['U1']);
    expect((await client.auth.test()).response_metadata.scopes).toEqual(['usergroups:read']);
    await expect(client.chat.postMessage({ channel, text: 'x' })).rejects.toThrow('missing_scope');
    expect((await client.usergroups.users.list({ usergroup: 'S1' })).users).toEqual(['U1']);
    await expect(client.auth.test({ token: 'xoxb-wrong' })).rejects.toThrow('invalid_auth');
  });

  it('takes an upload byte for byte and shares it into a thread', async () => {
    const { client, slack } = await start();
    const { ts } = await client.chat.postMessage({ channel, text: 'one' });
    const file = Buffer.from([0, 255, 13, 10, 128]);
    await client.filesUploadV2({ channel_id: channel, thread_ts: ts, file, filename: 'a.png', alt_text: 'graph' });
    expect(slack.files).toMatchObject([{ name: 'a.png', bytes: file, altText: 'graph', threadTs: ts }]);
    expect(slack.repliesTo(slack.posts[0])).toMatchObject([{ fileIds: [slack.files[0].id] }]);
  });

  it('lets a trigger id open one modal, and a stack hold three', async () => {
    const { app, client, user } = await start();
    const heard = record(app);
    await user.command('/scout');
    const { trigger_id } = heard[0].body;
    await client.views.open({ trigger_id, view: modal('1') });
    await expect(client.views.open({ trigger_id, view: modal('1') })).rejects.toThrow('exchanged_trigger_id');
    const push = async () => {
      await user.click(user.modal, 'Go');
      return client.views.push({ trigger_id: heard.at(-1).body.trigger_id, view: modal('more') });
    };
    await push();
    const { view } = await push();
    await expect(push()).rejects.toThrow('push_limit_reached');
    await client.views.update({ view_id: view.id, hash: view.hash, view: form });
    await expect(client.views.update({ view_id: view.id, hash: view.hash, view: form })).rejects.toThrow(
      'hash_conflict',
    );
    await user.close();
    expect(heard.at(-1).body.type).toBe('view_closed');
    await expect(client.views.update({ view_id: view.id, view: form })).rejects.toThrow('not_found');
  });

  it('refuses a trigger id that has expired', async () => {
    const { app, client, user } = await start('socket', { triggerLifeMs: 0 });
    const heard = record(app);
    await user.command('/scout');
    const opening = client.views.open({ trigger_id: heard[0].body.trigger_id, view: modal('late') });
    await expect(opening).rejects.toThrow('expired_trigger_id');
  });
});

describe('misbehaviour', () => {
  it('leaves only response_url, five times, in a channel without the bot', async () => {
    const { app, client, slack, user } = await start();
    const heard = record(app);
    slack.removeBotFrom(channel);
    await user.command('/scout');
    await expect(client.chat.postMessage({ channel, text: 'x' })).rejects.toThrow('not_in_channel');
    for (let use = 0; use < 5; use++) await heard[0].respond('Invite me');
    await expect(heard[0].respond('Once more')).rejects.toThrow();
    expect(slack.messages).toHaveLength(5);
  });

  it('gives 5xx before and after the effect, and an API error, each once', async () => {
    const { client, slack } = await start();
    const post = (text) => client.chat.postMessage({ channel, text });
    slack.misbehave.serverError('chat.postMessage', { status: 503 });
    slack.misbehave.serverError('chat.postMessage', { takesEffect: true });
    slack.misbehave.apiError('*', 'is_archived');
    await expect(post('lost')).rejects.toMatchObject({ statusCode: 503 });
    await expect(post('arrived')).rejects.toMatchObject({ statusCode: 500 });
    await expect(post('refused')).rejects.toThrow('is_archived');
    await post('fine');
    expect(slack.posts.map(textOf)).toEqual(['arrived', 'fine']);
  });

  it('refuses every call of a method, and no other, while its Retry-After lasts', async () => {
    const { client, slack } = await start();
    slack.misbehave.rateLimit('chat.*', { retryAfterSeconds: 600 });
    await expect(client.chat.postMessage({ channel, text: 'x' })).rejects.toMatchObject({ retryAfter: 600 });
    await expect(client.chat.postMessage({ channel, text: 'y' })).rejects.toHaveProperty('retryAfter');
    await client.chat.postEphemeral({ channel, user: 'U1', text: 'z' });
    expect(slack.messages.map(textOf)).toEqual(['z']);
  });

  it('sends again what a dropped socket left unacknowledged', async () => {
    const { app, slack, user } = await start('socket', { ackWithinMs: 3000 });
    let deliveries = 0;
    app.command('/scout', async ({ ack }) => (++deliveries === 1 ? slack.dropSockets() : ack()));
    expect((await user.command('/scout check')).ok).toBe(true);
    expect(deliveries).toBe(2);
  });

  it('says what the bot last did when a wait is in vain', async () => {
    const { client, slack } = await start();
    await client.chat.postMessage({ channel, text: 'Checking' });
    await expect(slack.waitForMessage('Done', 10)).rejects.toThrow(/chat.postMessage ok.*Checking/s);
  });
});
