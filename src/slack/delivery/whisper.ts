import type { Destination } from '../../store/destination.js';
import { type Message, modal } from '../blocks.js';
import type { Bot } from '../bot.js';
import { isFinal } from './slack-errors.js';

/** Keeps Slack from making links, mentions and previews out of a message's text. */
export const AS_TEXT = { parse: 'none', unfurl_links: false, unfurl_media: false } as const;

/**
 * Shows a message to `to.user` alone, in the first way that Slack takes: in the channel, else by direct message, else
 * in their modal. A response URL has only five uses, so it comes first only where the channel has just refused.
 */
export async function whisper(
  { client, responseUrls }: Bot,
  { user, channel, sealedUrl, viewId }: Destination,
  message: Message,
  first: 'ephemeral' | 'response URL' = 'ephemeral',
): Promise<void> {
  if (user === undefined) return;
  // Never in a thread: Slack shows such a reply only where others have replied before.
  const ephemeral = (): Promise<unknown> => client.chat.postEphemeral({ channel, user, ...message, parse: 'none' });
  const respond = (): Promise<unknown> => responseUrls.respond(sealedUrl, message);
  const direct = (): Promise<unknown> => client.chat.postMessage({ channel: user, ...message, ...AS_TEXT });
  const inModal = async (): Promise<unknown> =>
    viewId !== undefined && client.views.update({ view_id: viewId, view: modal('Scout', message.blocks) });

  const errors: unknown[] = [];
  for (const ways of [first === 'ephemeral' ? [ephemeral, respond] : [respond, ephemeral], [direct], [inModal]]) {
    for (const way of ways) if (await way().catch((error) => void errors.push(error))) return;
    // What may pass is tried again, rather than the answer going to a place where nobody expects it.
    const passing = errors.find((error) => !isFinal(error));
    if (passing) throw passing;
  }
  throw errors[0];
}
