import { randomUUID } from 'node:crypto';
import type { Conversations } from './conversations.js';
import { type Actor, type PostedMessage, Refusal } from './records.js';

const MAX_USES = 5;
const LIFE_MS = 30 * 60_000;

interface Grant {
  actor: Actor;
  /** The message whose control was used; for a command, the last answer. */
  original?: PostedMessage;
  from: 'command' | 'message';
  uses: number;
  expiresAt: number;
}

/** The `response_url` of each command and click. It works also in a channel that the bot is not in. */
export class StandInResponseUrls {
  private readonly grants = new Map<string, Grant>();

  constructor(
    private readonly baseUrl: string,
    private readonly conversations: Conversations,
  ) {}

  issue(actor: Actor, original?: PostedMessage): string {
    const url = `${this.baseUrl}/respond/${randomUUID()}`;
    const from = original ? 'message' : 'command';
    this.grants.set(url, { actor, original, from, uses: 0, expiresAt: Date.now() + LIFE_MS });
    return url;
  }

  use(url: string, body: Record<string, unknown>): undefined {
    const grant = this.grants.get(url);
    if (!grant || Date.now() >= grant.expiresAt) throw new Refusal('expired_url');
    if (++grant.uses > MAX_USES) throw new Refusal('used_url');
    this.answer(url, body);
  }

  /** As after half an hour. */
  expireAll(): void {
    for (const grant of this.grants.values()) grant.expiresAt = 0;
  }

  /** Answers without spending a use, as the body of a command's acknowledgement does. */
  answer(url: string, body: Record<string, unknown>): undefined {
    const grant = this.grants.get(url)!;
    const { actor, original, from } = grant;
    // After a click, Slack replaces the message unless it is told not to.
    const replace = String(body.replace_original ?? from === 'message') === 'true';
    if (original && String(body.delete_original) === 'true') {
      this.conversations.remove(original);
    } else if (original && replace) {
      this.conversations.edit(original, { blocks: [], ...body });
    } else {
      const visibleTo = body.response_type === 'in_channel' ? undefined : actor.user;
      const threadTs = typeof body.thread_ts === 'string' ? body.thread_ts : undefined;
      const message = this.conversations.post({ channel: actor.channel, visibleTo, threadTs }, body);
      if (from === 'command') grant.original = message;
    }
  }
}
