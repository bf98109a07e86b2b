// What leads on from an answer: to the open incident, and from a trace that differs to its cause.
import type { KnownBlock } from '@slack/types';
import type { Incident } from '../../incidents/incident.js';
import type { Differing } from '../../jobs/job-data.js';
import type { Destination } from '../../store/destination.js';
import type { Maybe } from '../blocks.js';
import type { Bot } from '../bot.js';
import { link, type Markup, md, when } from '../markup.js';
import { causeBlocks } from '../messages/answer-message.js';
import { POST } from './posts.js';
import { isFinal } from './slack-errors.js';

/** Links to the open incident's message in this channel, or else in the fabric's own. */
export async function incidentLink(
  { settings, store, client }: Bot,
  incident: Incident | undefined,
  { channel }: Destination,
): Promise<Markup | undefined> {
  if (!incident || incident.ended) return undefined;
  const [message] = [channel, settings.fabrics[incident.fabric]?.channel].flatMap((id) =>
    incident.messages.filter(({ to }) => to.channel === id),
  );
  const at = message && (await store.records(POST).get(message.to.key))?.at;
  if (!at) return undefined;
  const answer = await client.chat.getPermalink({ channel: at.channel, message_ts: at.ts }).catch((error) => {
    if (!isFinal(error)) throw error;
  });
  return answer?.permalink
    ? md`📌 ${link(answer.permalink, `The incident on ${incident.fabric}`)} has been open since ${when(incident.openedAt)}`
    : undefined;
}

export async function leadsOfTrace(bot: Bot, differing: Differing, to: Destination): Promise<Maybe<KnownBlock>[]> {
  const { incident } = await bot.incidents.view(differing.fabric);
  const check = incident && !incident.ended ? await bot.store.checks.get(incident.checkId) : undefined;
  return causeBlocks(differing, to.threadTs !== undefined, check, await incidentLink(bot, incident, to));
}
