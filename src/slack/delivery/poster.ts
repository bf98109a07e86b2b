import * as z from 'zod';
import { digestOf } from '../../io/digest.js';
import { FINAL_STAGE } from '../../jobs/job-data.js';
import type { Destination } from '../../store/destination.js';
import type { RecordKind, Records } from '../../store/records.js';
import { context, type Message, present } from '../blocks.js';
import type { Bot } from '../bot.js';
import { md } from '../markup.js';
import { isFinal, isOutOfChannel, mayHaveArrived, refusalOf } from './slack-errors.js';

/** Keeps Slack from making links, mentions and previews out of a message's text. */
export const AS_TEXT = { parse: 'none', unfurl_links: false, unfurl_media: false } as const;

const EVENT_TYPE = 'scout_post';
const CLOCK_SKEW_MS = 60_000;
const INVITE_HINT = md`Only you can see this, because Scout is not in this channel. To share its answers: \`/invite @Scout\``;

const posted = z.object({
  /** Where the message is, once it exists. */
  at: z.object({ channel: z.string(), ts: z.string() }).optional(),
  stage: z.int().default(0),
  /** Of what it shows. */
  digest: z.string().optional(),
  /** Written before a post, so that a retry knows to look for it first. */
  triedAt: z.number().optional(),
  /** The asker has been answered through the response URL. */
  whispered: z.boolean().optional(),
});

export type Posted = z.output<typeof posted>;
export const POST: RecordKind<Posted> = { name: 'post', format: 1, schema: posted };

/** Makes a Slack message show what it should: posts it once, edits it after that, and skips what it already shows. */
export class Poster {
  private readonly posts: Records<Posted>;

  constructor(private readonly bot: Bot) {
    this.posts = bot.store.records(POST);
  }

  /** Returns where the message is, or undefined when it could only be whispered. */
  show(to: Destination, message: Message, stage: number = FINAL_STAGE): Promise<Posted['at']> {
    return this.bot.store.locks.hold(`post:${to.key}`, async () => {
      const known = (await this.posts.get(to.key)) ?? { stage: 0 };
      const digest = digestOf(message);
      if (known.stage > stage || (known.at && known.digest === digest)) {
        await this.posts.keep(to.key);
        return known.at;
      }
      try {
        const at = await this.send(to, known, message).catch((error) => this.sendPlain(error, to, known, message));
        await this.posts.set(to.key, { at, stage, digest });
        this.bot.log.info({ ...at, stage }, known.at ? 'edited' : 'posted');
        return at;
      } catch (error) {
        if (!isOutOfChannel(error) || to.sealedUrl === undefined) throw error;
        if (stage === FINAL_STAGE && !known.whispered) await this.whisperInstead(error, to, message);
        return undefined;
      }
    });
  }

  /** Like `show`, but only for a message that has been posted with its final content. */
  async edit(to: Destination, message: Message): Promise<void> {
    const known = await this.posts.get(to.key);
    if (known?.at && known.stage === FINAL_STAGE) await this.show(to, message);
  }

  /** Does something that cannot be edited, such as an upload, unless it has been done under this key. */
  once(key: string, work: () => Promise<unknown>): Promise<void> {
    return this.bot.store.locks.hold(`post:${key}`, async () => {
      if (await this.posts.keep(key)) return;
      await work();
      await this.posts.set(key, { stage: FINAL_STAGE });
    });
  }

  isDone(key: string): Promise<boolean> {
    return this.posts.keep(key);
  }

  private async send(to: Destination, known: Posted, message: Message): Promise<NonNullable<Posted['at']>> {
    const at = known.at ?? (known.triedAt === undefined ? undefined : await this.findPosted(to, known.triedAt));
    if (!at) return this.post(to, known, message);
    try {
      await this.bot.client.chat.update({ ...at, ...message, parse: AS_TEXT.parse });
      return at;
    } catch (error) {
      // Someone deleted it, and the news is still due.
      if (refusalOf(error) !== 'message_not_found') throw error;
      return this.post(to, { stage: known.stage }, message);
    }
  }

  private async post(to: Destination, known: Posted, message: Message): Promise<NonNullable<Posted['at']>> {
    await this.posts.set(to.key, { ...known, triedAt: known.triedAt ?? this.bot.now() });
    try {
      const metadata = { event_type: EVENT_TYPE, event_payload: { key: to.key } };
      const sent = await this.bot.client.chat.postMessage({
        channel: to.channel,
        thread_ts: to.threadTs,
        ...message,
        ...AS_TEXT,
        metadata,
      });
      return { channel: sent.channel ?? to.channel, ts: sent.ts ?? '' };
    } catch (error) {
      if (!mayHaveArrived(error)) await this.posts.set(to.key, known);
      throw error;
    }
  }

  /** Should Slack ever refuse the layout, the summary still gets through. */
  private sendPlain(
    error: unknown,
    to: Destination,
    known: Posted,
    { text }: Message,
  ): Promise<NonNullable<Posted['at']>> {
    if (!/^(invalid_blocks|msg_blocks_too_long)/.test(refusalOf(error) ?? '')) throw error;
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

  private async whisperInstead(error: unknown, to: Destination, { text, blocks }: Message): Promise<void> {
    const hinted = { text, blocks: present([...blocks, context(INVITE_HINT)]) };
    if (!(await this.bot.responseUrls.respond(to.sealedUrl, hinted))) throw error;
    await this.posts.set(to.key, { stage: FINAL_STAGE, whispered: true });
  }
}
