import { type MessageContent, messageContent, messageProblems } from './block-kit.js';
import type { Block } from './blocks.js';
import { controlsIn, textOf } from './reading.js';
import { BOT, type PostedMessage, Refusal, TEAM_ID } from './records.js';

type Placing = Pick<PostedMessage, 'channel'> &
  Partial<Pick<PostedMessage, 'user' | 'threadTs' | 'broadcast' | 'visibleTo' | 'fileIds'>>;

/** The messages of every channel. */
export class Conversations {
  /** Oldest first. */
  readonly messages: PostedMessage[] = [];
  private lastMicros = 0;

  find(channel: string, ts: string): PostedMessage | undefined {
    return this.messages.find((message) => message.channel === channel && message.ts === ts);
  }

  post(placing: Placing, content: unknown): PostedMessage {
    const { text = '', blocks = [], metadata } = checked(content);
    const parent = placing.threadTs === undefined ? undefined : this.find(placing.channel, placing.threadTs);
    const message: PostedMessage = {
      user: BOT.userId,
      ...placing,
      // Slack puts a reply to a reply in the same thread, and a reply to nothing in the channel.
      threadTs: parent?.threadTs ?? parent?.ts,
      ts: this.nextTs(),
      text,
      blocks: withIds(blocks),
      metadata: placing.visibleTo ? undefined : metadata,
      notified: [...new Set(`${text} ${textOf({ blocks })}`.match(/(?<=<(@|!subteam\^))\w+/g))],
      edits: [],
    };
    // Slack accepts an ephemeral reply to any message, but shows it only in a thread that already exists.
    const isLost = message.visibleTo && message.threadTs && this.countReplies(message.threadTs) === 0;
    if (!isLost) this.messages.push(message);
    return message;
  }

  edit(message: PostedMessage, content: unknown): void {
    const { text = '', blocks = message.blocks, metadata = message.metadata } = checked(content);
    message.edits.push({ text: message.text, blocks: message.blocks });
    Object.assign(message, { text, blocks: withIds(blocks), metadata });
  }

  remove(message: PostedMessage): void {
    const place = this.messages.indexOf(message);
    if (place >= 0) this.messages.splice(place, 1);
  }

  /** A message as the Web API and payloads show it. */
  describe(message: PostedMessage): Record<string, unknown> {
    const { ts, user, text, blocks, metadata, threadTs, broadcast, fileIds, edits } = message;
    const replies = this.countReplies(ts);
    return {
      type: 'message',
      ts,
      user,
      team: TEAM_ID,
      text,
      metadata,
      thread_ts: replies > 0 ? ts : threadTs,
      files: fileIds?.map((id) => ({ id })),
      ...(blocks.length > 0 && { blocks }),
      ...(user === BOT.userId && { bot_id: BOT.botId, app_id: BOT.appId }),
      ...(replies > 0 && { reply_count: replies }),
      ...(broadcast && { subtype: 'thread_broadcast' }),
      ...(edits.length > 0 && { edited: { user, ts } }),
    };
  }

  nextTs(): string {
    this.lastMicros = Math.max(this.lastMicros + 1, Date.now() * 1000);
    return String(this.lastMicros).replace(/\d{6}$/, '.$&');
  }

  private countReplies(ts: string): number {
    return this.messages.filter(({ threadTs, visibleTo }) => threadTs === ts && !visibleTo).length;
  }
}

function checked(content: unknown): MessageContent {
  const { data } = messageContent.safeParse(content);
  if (!data) throw new Refusal('invalid_blocks', messageProblems(content));
  return data;
}

/** Gives an id to each block and control that has none, as Slack does. */
export function withIds(blocks: Block[]): Block[] {
  for (const [place, block] of blocks.entries()) {
    block.block_id ??= `=b${place}`;
    for (const [inner, control] of controlsIn(block).entries()) control.action_id ??= `=a${place}.${inner}`;
  }
  return blocks;
}
