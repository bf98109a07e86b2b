import { activeMutes, type Mute, type Notice } from '../../incidents/fabric-record.js';
import type { Incident } from '../../incidents/incident.js';
import type { Destination } from '../../store/destination.js';
import type { Message } from '../blocks.js';
import type { Bot } from '../bot.js';
import {
  eventMessage,
  noDifferenceMessage,
  ownersMessage,
  readableAgainMessage,
  unreadableMessage,
} from '../messages/automatic-messages.js';
import { canRemoveRules } from '../messages/next-buttons.js';
import { reportMessage } from '../messages/report-message.js';
import type { Poster } from './poster.js';
import { POST } from './posts.js';
import { isFinal, retryAfterMs } from './slack-errors.js';
import { pictureDigest } from './uploads.js';

/** What has not reached Slack after this long is no longer news. */
const NEWS_MS = 6 * 3_600_000;
/** A few, in case one ended and the next began while Slack was away. */
const INCIDENTS_SYNCED = 3;

/**
 * Makes Slack show what Redis knows of a fabric. It sends only what differs, so it can run after every check,
 * and it makes up for any delivery that was lost before.
 */
export function syncFabric(bot: Bot, poster: Poster, fabric: string, id: string): Promise<void> {
  return bot.store.locks.hold(`sync:${fabric}`, async () => {
    const { record } = await bot.incidents.view(fabric);
    // A post's record must outlive the time in which it is synced, or it would be posted again.
    const isNews = (at: number): boolean => bot.now() - at < Math.min(NEWS_MS, bot.store.retentionMs / 2);
    const incidents = await Promise.all(
      record.incidentIds
        .slice(0, INCIDENTS_SYNCED)
        .reverse()
        .map((incidentId) => bot.incidents.get(incidentId)),
    );
    const mutes = activeMutes(record, bot.now());

    const steps = [
      ...incidents
        .filter((incident) => incident !== undefined)
        .filter(({ ended }) => !ended || isNews(ended.at))
        .flatMap((incident) => [
          ...incident.messages.map((message) => () => syncIncident(bot, poster, { id, incident, mutes, ...message })),
          () => notifyOwners(bot, poster, incident),
          ...(incident.ended ? incident.answers : []).map((to) => () => endAnswer(bot, poster, incident, to)),
        ]),
      ...record.notices
        .filter(({ at }) => isNews(at))
        .reverse()
        .map(
          ({ to, content }) =>
            async () =>
              void (await poster.show(to, await noticeMessage(bot, fabric, content))),
        ),
    ];
    // One channel that refuses must not keep the news from the others.
    const errors: unknown[] = [];
    for (const step of steps) {
      await step().catch((error) => {
        if (retryAfterMs(error) !== undefined) throw error;
        errors.push(error);
      });
    }
    if (errors.length > 0) throw errors.find((error) => !isFinal(error)) ?? errors[0];
  });
}

type IncidentMessage = Incident['messages'][number] & { id: string; incident: Incident; mutes: Mute[] };

async function syncIncident(
  bot: Bot,
  poster: Poster,
  { id, incident, mutes, to, after }: IncidentMessage,
): Promise<void> {
  const check = await bot.store.requireCheck(incident.checkId);
  const mentions = bot.settings.fabrics[incident.fabric]?.mentions ?? {};
  const canRemove = canRemoveRules(bot.settings, incident.fabric);
  const at = await poster.show(to, reportMessage({ check, mutes, incident, mentions, canRemove }));
  if (!at) return;
  const thread = { channel: at.channel, threadTs: at.ts };

  const picture = { key: `${to.key}-picture`, ...thread };
  const posts = bot.store.records(POST);
  const drawn = (await posts.keep(picture.key)) ? (await posts.get(picture.key))?.digest : undefined;
  if (!incident.ended && check.report.hypothesis.length > 0 && drawn !== pictureDigest(check.report)) {
    await bot.queues.deliver({ type: 'picture', id, to: picture, checkId: check.id });
  }
  for (const event of incident.events.filter(({ number, announce }) => announce && number > after)) {
    await poster.show({ key: `${to.key}-${event.number}`, ...thread }, eventMessage(event, mentions));
  }
}

/** A person's answer comes as an edit of its progress line, and an edit notifies nobody. */
async function notifyOwners({ settings, store }: Bot, poster: Poster, incident: Incident): Promise<void> {
  const message = ownersMessage(incident, settings.fabrics[incident.fabric]?.mentions ?? {});
  if (!message || incident.ended) return;
  const places = [...incident.messages.map(({ to }) => to), ...incident.answers];
  for (const { key, user, channel, threadTs } of places) {
    const thread = threadTs ?? (await store.records(POST).get(key))?.at?.ts;
    if (thread === undefined) continue;
    // An automatic post is new, so its own mention notifies.
    if (user !== undefined) await poster.show({ key: `owners-${incident.id}`, channel, threadTs: thread }, message);
    return;
  }
}

/** So that no red answer with a Reinstall button outlasts its incident. */
async function endAnswer({ store }: Bot, poster: Poster, incident: Incident, to: Destination): Promise<void> {
  const check = await store.requireCheck(incident.checkId);
  await poster.edit(to, reportMessage({ check, mutes: [], incident }));
}

async function noticeMessage({ store }: Bot, fabric: string, content: Notice['content']): Promise<Message> {
  switch (content.type) {
    case 'no-difference':
      return noDifferenceMessage(await store.requireCheck(content.checkId), content);
    case 'unreadable':
      return unreadableMessage(fabric, content.message);
    case 'readable-again':
      return readableAgainMessage(fabric);
  }
}
