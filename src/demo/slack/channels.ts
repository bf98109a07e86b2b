import { directChannelOf, Refusal } from './records.js';

/** Named as in Slack's conversation object. */
export interface ChannelTraits {
  is_member?: boolean;
  is_private?: boolean;
  is_archived?: boolean;
  is_read_only?: boolean;
  is_thread_only?: boolean;
  is_non_threadable?: boolean;
  is_ext_shared?: boolean;
}

/** What the bot may do where. Any well-formed channel id exists, and lacks the bot until it is invited. */
export class Channels {
  /** The `ts` of each thread's first message. */
  readonly lockedThreads = new Set<string>();
  /** The app's Messages tab, without which Slack refuses its direct messages. */
  messagesTab = true;
  private readonly traits = new Map<string, ChannelTraits>();

  constructor(private readonly invitedEverywhere: boolean) {}

  change(channel: string, traits: ChannelTraits): void {
    this.traits.set(channel, { ...this.traits.get(channel), ...traits });
  }

  traitsOf(channel: string): ChannelTraits {
    return { is_member: this.invitedEverywhere || /^[DUW]/.test(channel), ...this.traits.get(channel) };
  }

  /** A channel that the bot can see. */
  find(channel: string): ChannelTraits {
    const traits = this.traitsOf(channel);
    const isHidden = traits.is_private && !traits.is_member;
    if (isHidden || !/^[CGDUW][A-Z0-9_]+$/.test(channel)) throw new Refusal('channel_not_found');
    return traits;
  }

  /** The id of a channel that the bot is in. A user's id stands for the direct conversation. */
  enter(channel: string): string {
    const { is_member, is_archived } = this.find(channel);
    if (is_archived) throw new Refusal('is_archived');
    if (!is_member) throw new Refusal('not_in_channel');
    return directChannelOf(channel);
  }

  /** Like `enter`, for a new message that everyone there sees. */
  enterToPost(channel: string, threadTs: string | undefined): string {
    const entered = this.enter(channel);
    const { is_read_only, is_thread_only, is_non_threadable } = this.traitsOf(channel);
    if (entered.startsWith('D') && !this.messagesTab) throw new Refusal('messages_tab_disabled');
    if (is_read_only) throw new Refusal('restricted_action_read_only_channel');
    if (threadTs === undefined) {
      if (is_thread_only) throw new Refusal('restricted_action_thread_only_channel');
    } else {
      if (is_non_threadable) throw new Refusal('restricted_action_non_threadable_channel');
      if (this.lockedThreads.has(threadTs)) throw new Refusal('restricted_action_thread_locked');
    }
    return entered;
  }
}
