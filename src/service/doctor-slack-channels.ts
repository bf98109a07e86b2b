// Tests each channel that Scout posts in by itself.
import type { ConversationsInfoResponse, WebClient } from '@slack/web-api';
import { messageOf } from '../model/errors.js';
import { groupBy } from '../model/lists.js';
import { listOf } from '../model/words.js';
import type { Settings } from '../settings/schema.js';
import { channelsOf, explainRefusal } from '../slack/delivery/refusals.js';
import { isFinal, refusalOf } from '../slack/delivery/slack-errors.js';
import { troubleAdvice } from '../slack/sign-in.js';
import { failure, type Remark } from './doctor.js';

type Channel = NonNullable<ConversationsInfoResponse['channel']>;

interface Probe {
  client: WebClient;
  botUser: string;
  scopes?: readonly string[];
}

/** The refusal that a post would meet in a channel with this trait. */
const REFUSING_TRAITS = {
  is_archived: 'is_archived',
  is_read_only: 'restricted_action_read_only_channel',
  is_thread_only: 'restricted_action_thread_only_channel',
} as const;

export async function diagnoseChannels(probe: Probe, settings: Settings): Promise<Remark[]> {
  const uses = Object.keys(settings.fabrics).flatMap((fabric) =>
    channelsOf(settings, fabric).map((id) => ({ fabric, id })),
  );
  const remarks = closedToOwnFabric(settings);
  // One at a time, to stay within Slack's rate limits.
  for (const [id, alike] of groupBy(uses, (use) => use.id)) {
    const test = `Slack channel ${id} (${listOf(alike.map(({ fabric }) => fabric))})`;
    const verdict = await tryChannel(probe, id).catch((error) => {
      const mend = troubleAdvice(error);
      return mend === undefined ? refused(refusalOf(error)) : { ok: false, detail: messageOf(error), mend };
    });
    remarks.push({ test, ...verdict });
  }
  return remarks;
}

async function tryChannel({ client, botUser, scopes }: Probe, id: string): Promise<Omit<Remark, 'test'>> {
  const info = await client.conversations.info({ channel: id }).catch((error) => {
    if (!isFinal(error) || refusalOf(error) === 'channel_not_found') throw error;
  });
  if (info?.channel) return judge(info.channel, scopes?.includes('chat:write.public') ?? false);
  // Without the scope to ask, a message that only the bot itself sees meets the refusals of membership.
  await client.chat.postEphemeral({ channel: id, user: botUser, text: 'A test by scout doctor' });
  return {
    ok: true,
    detail: 'Scout is a member. With channels:read and groups:read, doctor would also see if it is read-only',
  };
}

function judge(channel: Channel, mayPostAnywhere: boolean): Omit<Remark, 'test'> {
  const advice = (detail: string, mend: string): Omit<Remark, 'test'> => ({ ok: true, advice: true, detail, mend });
  const code = Object.entries(REFUSING_TRAITS).find(([trait]) => channel[trait as keyof Channel])?.[1];
  if (code) return refused(code);
  if (channel.is_member === false) {
    const asOutsider = advice(
      'Scout can post, but takes no mentions and sends no files there',
      explainRefusal('not_in_channel').mend,
    );
    return mayPostAnywhere ? asOutsider : refused('not_in_channel');
  }
  if (channel.is_non_threadable)
    return advice(
      "it has no threads, so an incident's news goes to the channel, without files",
      'Use a channel with threads.',
    );
  if (channel.is_ext_shared)
    return advice(
      'it is shared with another company, whose people will see every incident',
      'If they should not, use another channel.',
    );
  return { ok: true, detail: `Scout can post in #${channel.name}` };
}

function refused(code: string | undefined): Omit<Remark, 'test'> {
  const { reason, mend } = explainRefusal(code);
  return { ok: false, detail: `no incident could be posted, because ${reason}`, mend };
}

/** Channels that the settings give to a fabric, and that its own `access.channels` leaves out. */
function closedToOwnFabric({ fabrics, alerts }: Settings): Remark[] {
  return Object.entries(fabrics).flatMap(([name, { defaultIn, access }]) => {
    const routed = alerts.routes.flatMap((route) => (route.fabric === name && route.channel) || []);
    const closed = [...new Set([...defaultIn, ...routed])].filter((id) => access.channels?.includes(id) === false);
    if (closed.length === 0) return [];
    const detail = `${name} is meant for ${listOf(closed)}, where its commands and buttons would be refused`;
    return failure('Slack access', detail, `Add ${listOf(closed)} to fabrics.${name}.access.channels.`);
  });
}
