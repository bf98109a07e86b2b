// What leads on from an answer: to the open incident, and from a trace that differs to its cause.
import type { KnownBlock } from '@slack/types';
import type { Incident } from '../../incidents/incident.js';
import { openIncidentOf } from '../../incidents/record-check.js';
import type { Differing } from '../../jobs/job-data.js';
import type { Destination } from '../../store/destination.js';
import type { Maybe } from '../blocks.js';
import type { Bot } from '../bot.js';
import { link, type Markup, md, when } from '../markup.js';
import { causeBlocks } from '../messages/answer-message.js';
import { POST, type Position } from './posts.js';
import { isFinal } from './slack-errors.js';

/** Links to the open incident's message in this channel, or else in the fabric's own. */
export async function incidentLink(
  bot: Bot,
  incident: Incident | undefined,
  { channel }: Destination,
): Promise<Markup | undefined> {
  const { settings, store } = bot;
  if (!incident || incident.ended) return undefined;
  const [message] = [channel, settings.fabrics[incident.fabric]?.channel].flatMap((id) =>
    incident.messages.filter(({ to }) => to.channel === id),
  );
  const at = message && (await store.records(POST).get(message.to.key))?.at;
  const linked = at && (await linkTo(bot, at, `The incident on ${incident.fabric}`));
  return linked && md`📌 ${linked}, opened ${when(incident.openedAt)}`;
}

/** Undefined when Slack has no address for the message, as when it has been deleted. */
export async function linkTo({ client }: Bot, { channel, ts }: Position, label: string): Promise<Markup | undefined> {
  const answer = await client.chat.getPermalink({ channel, message_ts: ts }).catch((error) => {
    if (!isFinal(error)) throw error;
  });
  return answer?.permalink ? link(answer.permalink, label) : undefined;
}

export async function leadsOfTrace(bot: Bot, differing: Differing, to: Destination): Promise<Maybe<KnownBlock>[]> {
  const incident = openIncidentOf(await bot.incidents.view(differing.fabric));
  const check = incident && (await bot.store.checks.get(incident.checkId));
  return causeBlocks(differing, to.threadTs !== undefined, check, await incidentLink(bot, incident, to));
}
