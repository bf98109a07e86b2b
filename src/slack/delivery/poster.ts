import { digestOf } from '../../io/digest.js';
import { FINAL_STAGE } from '../../jobs/job-data.js';
import type { Destination } from '../../store/destination.js';
import type { Records } from '../../store/records.js';
import { context, type Message, present } from '../blocks.js';
import type { Bot } from '../bot.js';
import { publishHome } from './home.js';
import { POST, type Position, type Posted } from './posts.js';
import { because, CHANNEL_REFUSAL, type ChannelRefusal } from './refusals.js';
import { isFinal, mayHaveArrived, refusalOf } from './slack-errors.js';
import { AS_TEXT, whisper } from './whisper.js';

const EVENT_TYPE = 'scout_post';
const CLOCK_SKEW_MS = 60_000;
/** How long Slack may fail to take a post before its asker is answered another way. */
const PATIENCE_MS = 25_000;
const MAX_FAILED_EDITS = 3;
const BAD_LAYOUT = /^(invalid_blocks|msg_blocks_too_long)/;
const THREAD_LOCKED = 'restricted_action_thread_locked';
const NO_THREAD = [THREAD_LOCKED, 'restricted_action_non_threadable_channel', 'cannot_reply_to_message'];

export interface Showing {
  /** Content of a later stage replaces that of an earlier one. */
  stage?: number;
  /** A whisper cannot be edited, so of content that is not final it carries only what has a new name here. */
  milestone?: string;
}

/** Makes a Slack message show what it should: posts it once, edits it after that, and skips what it already shows. */
export class Poster {
  private readonly posts: Records<Posted>;
  private readonly refusals: Records<ChannelRefusal>;

  constructor(private readonly bot: Bot) {
    this.posts = bot.store.records(POST);
    this.refusals = bot.store.records(CHANNEL_REFUSAL);
  }

  /** Returns where the message is, or undefined when it is in no channel. What a channel refuses is whispered. */
  async show(
    to: Destination,
    message: Message,
    { stage = FINAL_STAGE, milestone }: Showing = {},
  ): Promise<Posted['at']> {
    const { user, home } = to;
    const digest = digestOf(message);
    const { at } = await this.inOrder(to.key, stage, async (known) => {
      if (known.at && known.digest === digest) return known;
      if (home && user) return publishHome(this.bot, { user, ...home }, message).then(() => ({ stage }));
      try {
        const at = await this.send(to, known, message).catch((error) => this.sendPlain(error, to, known, message));
        this.bot.log.info({ ...at, stage }, known.at ? 'edited' : 'posted');
        return { at, stage, digest };
      } catch (error) {
        if (isFinal(error)) return this.afterRefusal(error, to, known, message, { stage, milestone });
        if (stage === FINAL_STAGE) await this.answerMeanwhile(to, known, message);
        throw error;
      }
    });
    return at;
  }

  /** Edits a message that has been posted with its final content, if Slack still allows that. It never posts. */
  async edit({ key }: Destination, message: Message): Promise<void> {
    const digest = digestOf(message);
    await this.inOrder(key, FINAL_STAGE, async (known) => {
      if (!known.at || known.stage < FINAL_STAGE || known.digest === digest) return known;
      await this.update(known.at, message).catch((error) => {
        if (!isFinal(error)) throw error;
      });
      return { ...known, digest };
    });
  }

  /** Does something that cannot be edited, such as an upload, unless it has been done under this key. */
  once(key: string, work: () => Promise<unknown>): Promise<void> {
    return this.bot.store.locks.hold(`post:${key}`, async () => {
      if (await this.posts.keep(key)) return;
      await work();
      await this.posts.set(key, { stage: FINAL_STAGE });
    });
  }

  /** Lets `change` alone bring what is under `key` to `stage`, unless it is further. Stores and returns the result. */
  inOrder(key: string, stage: number, change: (known: Posted) => Promise<Posted>): Promise<Posted> {
    return this.bot.store.locks.hold(`post:${key}`, async () => {
      const known = (await this.posts.get(key)) ?? { stage: 0 };
      const changed = known.stage > stage ? known : await change(known);
      await (changed === known ? this.posts.keep(key) : this.posts.set(key, changed));
      return changed;
    });
  }

  private async send(to: Destination, known: Posted, message: Message): Promise<Position> {
    const at = known.at ?? (known.triedAt === undefined ? undefined : await this.findPosted(to, known.triedAt));
    if (!at) return this.post(to, known, message);
    try {
      await this.update(at, message);
      return at;
    } catch (error) {
      const refusal = refusalOf(error);
      const failedEdits = (known.failedEdits ?? 0) + 1;
      if (refusal === undefined || BAD_LAYOUT.test(refusal)) throw error;
      // The message is gone or cannot be edited, and the news is still due.
      if (isFinal(error) || failedEdits > MAX_FAILED_EDITS) return this.post(to, known, message);
      await this.posts.set(to.key, { ...known, failedEdits });
      throw error;
    }
  }

  private update(at: Position, message: Message): Promise<unknown> {
    return this.bot.client.chat.update({ ...at, ...message, parse: AS_TEXT.parse });
  }

  private async post(to: Destination, known: Posted, message: Message): Promise<Position> {
    const { key, channel, threadTs, user } = to;
    if (threadTs === undefined) await this.refusals.delete(channel);
    await this.posts.set(key, { ...known, at: undefined, triedAt: known.triedAt ?? this.bot.now() });
    const metadata = { event_type: EVENT_TYPE, event_payload: { key } };
    try {
      const sent = await this.bot.client.chat.postMessage({
        channel,
        thread_ts: threadTs,
        ...message,
        ...AS_TEXT,
        metadata,
      });
      return { channel: sent.channel ?? channel, ts: sent.ts ?? '' };
    } catch (error) {
      if (!mayHaveArrived(error)) await this.posts.set(key, known);
      // News for everyone has no asker to be whispered to.
      const isForChannel = user === undefined && threadTs !== undefined && NO_THREAD.includes(refusalOf(error) ?? '');
      if (isForChannel) return this.post({ key, channel }, known, message);
      throw error;
    }
  }

  /** Should Slack ever refuse the layout, the summary still gets through. */
  private sendPlain(error: unknown, to: Destination, known: Posted, { text }: Message): Promise<Position> {
    if (!BAD_LAYOUT.test(refusalOf(error) ?? '')) throw error;
    this.bot.log.error({ err: error }, 'Slack refused a layout');
    return this.send(to, known, { text, blocks: [] });
  }

  /** Looks for a post whose call failed or was cut off. Without the optional history scopes it finds nothing. */
  private async findPosted({ key, channel, threadTs }: Destination, triedAt: number): Promise<Posted['at']> {
    const { conversations } = this.bot.client;
    const query = {
      channel,
      oldest: String(Math.floor((triedAt - CLOCK_SKEW_MS) / 1000)),
      include_all_metadata: true,
      limit: 200,
    };
    try {
      const { messages = [] } = await (threadTs
        ? conversations.replies({ ...query, ts: threadTs })
        : conversations.history(query));
      const ts = messages.find(
        ({ metadata }) => (metadata?.event_payload as { key?: string } | undefined)?.key === key,
      )?.ts;
      return ts === undefined ? undefined : { channel, ts };
    } catch (error) {
      if (!isFinal(error)) throw error;
      return undefined;
    }
  }

  /** A response URL can work while the Web API does not. The post stays due. */
  private async answerMeanwhile(
    { key, sealedUrl }: Destination,
    known: Posted,
    { text, blocks }: Message,
  ): Promise<void> {
    const { at, triedAt, whispered } = known;
    if (at || whispered || triedAt === undefined || this.bot.now() - triedAt < PATIENCE_MS) return;
    const hinted = {
      text,
      blocks: present([
        ...blocks,
        context('Only you can see this, because Slack is failing. Scout keeps trying to post it.'),
      ]),
    };
    if (await this.bot.responseUrls.respond(sealedUrl, hinted))
      await this.posts.set(key, { ...known, whispered: true });
  }

  /** Remembers that the channel refuses, and whispers to the asker if there is one. */
  private async afterRefusal(
    error: unknown,
    to: Destination,
    known: Posted,
    { text, blocks }: Message,
    { stage = FINAL_STAGE, milestone }: Showing,
  ): Promise<Posted> {
    const code = refusalOf(error);
    if (code !== THREAD_LOCKED) await this.refusals.set(to.channel, { channel: to.channel, code, at: this.bot.now() });
    if (to.user === undefined) throw error;
    const whispered = stage === FINAL_STAGE;
    if (whispered ? known.whispered : milestone === undefined || milestone === known.milestone) return known;
    const hinted = { text, blocks: present([...blocks, context(`Only you can see this, ${because(code)}`)]) };
    await whisper(this.bot, to, hinted, 'response URL');
    return { at: known.at, stage, whispered, milestone };
  }
}
