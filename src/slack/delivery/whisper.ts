import type { Destination } from '../../store/destination.js';
import type { Message } from '../blocks.js';
import type { Bot } from '../bot.js';
import { isOutOfChannel } from './slack-errors.js';

/** Shows a message to `to.user` alone, also in a channel that the bot is not in. */
export async function whisper({ client, responseUrls }: Bot, to: Destination, message: Message): Promise<void> {
  if (to.user === undefined) return;
  try {
    await client.chat.postEphemeral({
      channel: to.channel,
      user: to.user,
      thread_ts: to.threadTs,
      ...message,
      parse: 'none',
    });
  } catch (error) {
    if (!isOutOfChannel(error) || !(await responseUrls.respond(to.sealedUrl, message))) throw error;
  }
}
