import * as z from 'zod';
import { type ControlState, type Option, optionList } from './block-elements.js';
import { suggestionProblems } from './block-kit.js';
import { type ControlQuery, type Entry, type Found, findControl, stateAfter } from './controls.js';
import type { AppTransport, Envelope } from './link.js';
import { optionsOf } from './reading.js';
import { type Ack, type Actor, BOT, directChannelOf, type OpenView, type PostedMessage, Refusal } from './records.js';
import { valuesOf } from './views.js';
import type { Workspace } from './workspace.js';

/** Where a control is: a message, a modal or a Home tab. */
export type Surface = PostedMessage | OpenView;

/** `message` is what the user typed. Give it back as `retryOf` to have Slack send the same event again. */
export type MentionAck = Ack & { message: PostedMessage };

const fieldErrors = z.record(z.string(), z.string());

/** One user at work in one channel. Each act resolves with the app's acknowledgement. */
export class StandInUser {
  constructor(
    readonly actor: Actor,
    private readonly workspace: Workspace,
    private readonly link: AppTransport,
  ) {}

  /** The modal on top. */
  get modal(): OpenView | undefined {
    return this.workspace.views.modalsOf(this.actor.user).at(-1);
  }

  get home(): OpenView | undefined {
    return this.workspace.views.homeOf(this.actor.user);
  }

  /** Such as `/scout check dc1`. */
  async command(line: string): Promise<Ack> {
    const [, command, text] = /^(\/\S+)\s*(.*)$/s.exec(line) ?? [];
    if (!command) throw new Error(`A command starts with a slash, as in "/scout check", unlike "${line}"`);
    const { user, channel } = this.actor;
    const { views, responseUrls, installation } = this.workspace;
    this.refusePartner('slash commands');
    const url = responseUrls.issue(this.actor);
    const who = {
      user_id: user,
      user_name: user,
      channel_id: channel,
      channel_name: channel,
      ...installation.inCommand(this.actor),
    };
    const grants = { response_url: url, trigger_id: views.issueTrigger(this.actor) };
    const payload = { command, text, ...who, ...grants, api_app_id: BOT.appId };
    const ack = await this.link.deliver({ type: 'slash_commands', payload });
    const { body } = ack;
    if (body?.response_type === 'in_channel') this.say(line);
    if (body?.text || body?.blocks) this.workspace.perform('ack', body, () => responseUrls.answer(url, body));
    return ack;
  }

  /** A message that the app does not hear of. */
  say(text: string, threadTs?: string): PostedMessage {
    const { user, channel } = this.actor;
    const message = this.workspace.conversations.post({ user, channel, threadTs }, { text });
    this.workspace.emit('change');
    return message;
  }

  /** Puts the bot's mention before `text`, unless `text` holds it. A bot that is not in the channel hears nothing. */
  async mention(
    text: string,
    options: { threadTs?: string; retryOf?: PostedMessage; fileIds?: string[] } = {},
  ): Promise<MentionAck> {
    const mention = `<@${BOT.userId}>`;
    const message = options.retryOf ?? this.say(text.includes(mention) ? text : `${mention} ${text}`, options.threadTs);
    const { user, channel, ts, threadTs } = message;
    if (!this.workspace.channels.traitsOf(channel).is_member) return { ok: false, delayMs: 0, message };
    const files = options.fileIds?.map((id) => ({ id }));
    const event = { type: 'app_mention', user, channel, ts, text: message.text, thread_ts: threadTs, files };
    return { ...(await this.announce(event, ts, options.retryOf && 1)), message };
  }

  /** Returns the file's id, for a mention or a form. */
  upload(name: string, content: string | Buffer): string {
    const { files } = this.workspace;
    const bytes = Buffer.from(content);
    files.push({ id: `F${files.length + 1}`, name, title: name, size: bytes.length, bytes });
    return files.at(-1)!.id;
  }

  openHome(): Promise<Ack> {
    const { user } = this.actor;
    this.refusePartner('Home tab');
    const event = { type: 'app_home_opened', user, channel: directChannelOf(user), tab: 'home' };
    return this.announce(event, this.workspace.conversations.nextTs());
  }

  /** `forged` replaces fields of the action, such as its `value`. */
  async click(surface: Surface, target: ControlQuery, forged: Record<string, unknown> = {}): Promise<Ack> {
    const found = findControl(surface.blocks, target);
    const { control } = found;
    if (control.type !== 'button') throw new Error(`${control.action_id} is a ${control.type}: use pick`);
    return this.act(surface, found, { type: 'button', text: control.text, value: control.value, ...forged });
  }

  /** Chooses in a select, an overflow menu, radio buttons or checkboxes, or types in a field. */
  async pick(surface: Surface, target: ControlQuery, entry: Entry): Promise<Ack> {
    const found = findControl(surface.blocks, target);
    const state = enter(surface, found, entry);
    this.workspace.emit('change');
    // The app hears of an input block only on submission, unless it asks for more.
    if (found.block.type === 'input' && !found.block.dispatch_action) return { ok: true, delayMs: 0 };
    return this.act(surface, found, state);
  }

  /** Types into a select whose options come from the app. */
  async suggest(surface: Surface, target: ControlQuery, value: string): Promise<Ack & { options: Option[] }> {
    const { block, control } = findControl(surface.blocks, target);
    const ids = { block_id: block.block_id, action_id: control.action_id };
    const ack = await this.interact({ type: 'block_suggestion', ...this.whereIs(surface), ...ids, value });
    const { data } = optionList.safeParse(ack.body ?? {});
    if (!data) this.refuseAck(ack, suggestionProblems(ack.body));
    return { ...ack, options: optionsOf(data ?? {}) };
  }

  /** Fills in the top modal and submits it. The keys of `entries` are labels, action ids or block ids. */
  async submit(entries: Record<string, Entry> = {}): Promise<Ack> {
    const view = this.topModal();
    if (view.type !== 'modal' || !view.submit) throw new Error('The modal has no submit button');
    for (const [target, entry] of Object.entries(entries)) enter(view, findControl(view.blocks, target), entry);
    view.errors = emptyInputs(view);
    this.workspace.emit('change');
    if (Object.keys(view.errors).length > 0) return { ok: false, body: { errors: view.errors }, delayMs: 0 };
    const { views } = this.workspace;
    const trigger_id = views.issueTrigger(this.actor);
    const ack = await this.interact({
      type: 'view_submission',
      view: views.describe(view),
      trigger_id,
      response_urls: [],
    });
    if (ack.ok) this.workspace.perform('ack', ack.body ?? {}, () => this.followSubmission(view.id, ack.body));
    return ack;
  }

  /** The top modal's Close button, or with `all` the cross that closes the whole stack. */
  async close(which: 'one' | 'all' = 'one'): Promise<Ack> {
    const view = this.topModal();
    const described = this.workspace.views.describe(view);
    const is_cleared = which === 'all' || (view.type === 'modal' && view.clear_on_close === true);
    this.workspace.views.close(view, is_cleared ? 'all' : 'one');
    this.workspace.emit('change');
    if (view.type !== 'modal' || !view.notify_on_close) return { ok: true, delayMs: 0 };
    return this.interact({ type: 'view_closed', view: described, is_cleared });
  }

  private refusePartner(what: string): void {
    if (this.workspace.installation.isPartner(this.actor)) throw new Error(`A partner does not have the app's ${what}`);
  }

  private topModal(): OpenView {
    if (!this.modal) throw new Error(`${this.actor.user} has no modal open`);
    return this.modal;
  }

  private followSubmission(viewId: string, answer: Ack['body'] = {}): undefined {
    const { views } = this.workspace;
    const view = views.find(({ id }) => id === viewId);
    if (!view) return;
    const action = answer.response_action;
    if (action === 'update') views.update(view, answer.view);
    else if (action === 'push') views.push(view, answer.view);
    else if (action === 'errors') view.errors = errorsFor(view, answer.errors);
    else views.close(view, action === 'clear' ? 'all' : 'one');
  }

  private refuseAck({ body = {} }: Ack, problems: string[]): void {
    this.workspace.perform('ack', body, () => {
      throw new Refusal('invalid_arguments', problems);
    });
  }

  private act(surface: Surface, { block, control }: Found, state: object): Promise<Ack> {
    const { conversations, responseUrls, views } = this.workspace;
    const ids = { block_id: block.block_id, action_id: control.action_id, action_ts: conversations.nextTs() };
    return this.interact({
      type: 'block_actions',
      ...this.whereIs(surface),
      trigger_id: views.issueTrigger(this.actor),
      ...('ts' in surface && {
        response_url: responseUrls.issue({ ...this.actor, channel: surface.channel }, surface),
      }),
      actions: [{ ...ids, ...state }],
    });
  }

  private whereIs(surface: Surface): object {
    const { conversations, views } = this.workspace;
    if (!('ts' in surface)) return { container: { type: 'view', view_id: surface.id }, view: views.describe(surface) };
    const { channel, ts, threadTs, visibleTo } = surface;
    return {
      container: {
        type: 'message',
        message_ts: ts,
        thread_ts: threadTs,
        channel_id: channel,
        is_ephemeral: !!visibleTo,
      },
      channel: { id: channel, name: channel },
      // Slack does not keep an ephemeral message, so it cannot send it along.
      ...(!visibleTo && { message: conversations.describe(surface) }),
    };
  }

  private interact(fields: Envelope['payload']): Promise<Ack> {
    const payload = { ...fields, ...this.workspace.installation.inInteraction(this.actor), api_app_id: BOT.appId };
    return this.link.deliver({ type: 'interactive', payload });
  }

  private announce(event: { channel: string }, ts: string, retry?: number): Promise<Ack> {
    const { installation, channels } = this.workspace;
    const sides = installation.inEvent(this.actor, channels.traitsOf(event.channel).is_ext_shared ?? false);
    const payload = {
      type: 'event_callback',
      ...sides.envelope,
      api_app_id: BOT.appId,
      event: { ...event, ...sides.event, event_ts: ts },
      event_id: `Ev${ts.replace('.', '')}`,
      event_time: Math.floor(Number(ts)),
    };
    return this.link.deliver({ type: 'events_api', payload, retry });
  }
}

function enter(surface: Surface, { block, control }: Found, entry: Entry): ControlState {
  const state = stateAfter(control, entry);
  if ('entered' in surface) {
    surface.entered[block.block_id!] = { ...surface.entered[block.block_id!], [control.action_id!]: state };
  }
  return state;
}

/** Slack's own client refuses these before the app hears of the submission. */
function emptyInputs(view: OpenView): OpenView['errors'] {
  const values = valuesOf(view);
  const empty = view.blocks.filter((block) => {
    if (block.type !== 'input' || block.optional) return false;
    const { value, selected_option, selected_options, files } = values[block.block_id!]![block.element.action_id!]!;
    return !value && !selected_option && !selected_options?.length && !files?.length;
  });
  return Object.fromEntries(empty.map(({ block_id }) => [block_id, 'Please complete this required field.']));
}

function errorsFor(view: OpenView, answer: unknown): OpenView['errors'] {
  const { data: errors } = fieldErrors.safeParse(answer);
  const isInput = (id: string): boolean =>
    view.blocks.some(({ type, block_id }) => type === 'input' && block_id === id);
  if (errors && Object.keys(errors).every(isInput)) return errors;
  throw new Refusal('invalid_arguments', ['errors must map the ids of input blocks to text']);
}
