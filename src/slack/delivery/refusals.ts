// What Slack's refusals mean, and which channels have refused Scout.
import * as z from 'zod';
import type { Settings } from '../../settings/schema.js';
import type { RecordKind } from '../../store/records.js';

const INVITE = 'Type /invite @Scout in the channel.';
const ASK_ADMIN = 'An admin of the workspace can change that.';

/** By Slack's error: what is wrong, as the end of a sentence, and what mends it. */
const REFUSALS: Record<string, [reason: string, mend: string]> = {
  not_in_channel: ['Scout is not in the channel', INVITE],
  user_not_in_channel: ['Scout is not in the channel', INVITE],
  channel_not_found: ['Scout is not in the channel, or there is no such channel', INVITE],
  is_archived: ['the channel is archived', 'Unarchive it, or use another.'],
  restricted_action: ['the workspace does not let Scout post in the channel', ASK_ADMIN],
  restricted_action_read_only_channel: ['the channel is read-only', 'Let Scout post there, or use another.'],
  restricted_action_thread_only_channel: [
    'the channel takes only replies',
    'Mention Scout in a thread, or use another.',
  ],
  restricted_action_non_threadable_channel: ['the channel has no threads', 'Use /scout there, or another channel.'],
  restricted_action_thread_locked: ['the thread is locked', 'Ask again outside it.'],
  missing_scope: ['Scout lacks a scope', 'Files need the files:write scope, and messages chat:write.'],
  file_uploads_disabled: ['file uploads are turned off in this workspace', ASK_ADMIN],
  file_uploads_except_images_disabled: ['this workspace takes no files but images', ASK_ADMIN],
  file_type_not_allowed: ['this workspace does not take that type of file', ASK_ADMIN],
  file_upload_size_restricted: ['this workspace does not take files of that size', ASK_ADMIN],
  storage_limit_reached: ["this workspace's file storage is full", 'Delete some files.'],
  slack_connect_file_upload_sharing_blocked: ['files are turned off in shared channels', 'Use a channel of your own.'],
  slack_connect_blocked_file_type: ['shared channels do not take that type of file', 'Use a channel of your own.'],
};

export function explainRefusal(code: string | undefined): { reason: string; mend: string } {
  const unknown = [
    `Slack says ${code ?? 'no, without a reason'}`,
    'Whoever runs Scout can find more with scout doctor.',
  ] as const;
  const [reason, mend] = REFUSALS[code ?? ''] ?? unknown;
  return { reason, mend };
}

/** Such as "because the channel is archived. Unarchive it, or use another." */
export function because(code: string | undefined): string {
  const { reason, mend } = explainRefusal(code);
  return `because ${reason}. ${mend}`;
}

const channelRefusal = z.object({ channel: z.string(), code: z.string().optional(), at: z.number() });
export type ChannelRefusal = z.output<typeof channelRefusal>;

/** By channel: its latest refusal, until it takes a post again. */
export const CHANNEL_REFUSAL: RecordKind<ChannelRefusal> = { name: 'refusal', format: 1, schema: channelRefusal };

/** The channels in which Scout may post about a fabric without being asked. */
export function channelsOf({ fabrics, alerts }: Settings, fabric: string): string[] {
  const { channel, access } = fabrics[fabric]!;
  const routed = alerts.routes
    .filter((route) => (route.fabric ?? route.labels.fabric ?? fabric).toLowerCase() === fabric.toLowerCase())
    .flatMap((route) => route.channel ?? [])
    .filter((id) => access.channels?.includes(id) ?? true);
  return [...new Set([...(channel === undefined ? [] : [channel]), ...routed])];
}
