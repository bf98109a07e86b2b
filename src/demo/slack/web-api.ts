// The Web API methods that Scout calls.
import * as z from 'zod';
import { BOT, type Call, type PostedMessage, Refusal } from './records.js';
import type { Upload, Workspace } from './workspace.js';

type Method = (workspace: Workspace, args: Call['args']) => object;

function method<Shape extends z.ZodRawShape>(
  shape: Shape,
  act: (workspace: Workspace, args: z.infer<z.ZodObject<Shape, z.core.$loose>>) => object,
): Method {
  const schema = z.looseObject(shape);
  return (workspace, args) => {
    const { data, error } = schema.safeParse(args);
    if (!error) return act(workspace, data);
    throw new Refusal(
      'invalid_arguments',
      error.issues.map(({ path, message }) => `${message} [json-pointer:/${path.join('/')}]`),
    );
  };
}

const SCOPES: Record<string, string> = { chat: 'chat:write', files: 'files:write', usergroups: 'usergroups:read' };

const id = z.string().min(1);
const flag = z.union([z.boolean(), z.stringbool()]).default(false);
const paging = z.object({
  oldest: z.string().optional(),
  latest: z.string().optional(),
  inclusive: flag,
  include_all_metadata: flag,
  limit: z.coerce.number().int().min(1).default(100),
  cursor: z.coerce.number().int().min(0).default(0),
});

export const WEB_API: ReadonlyMap<string, Method> = new Map(
  Object.entries({
    'auth.test': ({ url, installation }) => ({
      url,
      team: 'Stand-in',
      ...installation.identity(),
      user: 'scout',
      user_id: BOT.userId,
      bot_id: BOT.botId,
    }),

    'auth.teams.list': ({ installation }) => ({ teams: installation.workspaces.map((id) => ({ id })) }),

    'apps.connections.open': ({ url }) => ({ url: `${url.replace('http', 'ws')}/link` }),

    'chat.postMessage': method({ channel: id, thread_ts: id.optional(), reply_broadcast: flag }, (workspace, args) => {
      const { conversations, channels } = workspace;
      const channel = channels.enterToPost(args.channel, args.thread_ts);
      const message = conversations.post({ channel, threadTs: args.thread_ts, broadcast: args.reply_broadcast }, args);
      return { channel, ts: message.ts, message: conversations.describe(message) };
    }),

    'chat.postEphemeral': method(
      { channel: id, user: id, thread_ts: id.optional() },
      ({ conversations, channels }, args) => {
        const placing = { channel: channels.enter(args.channel), threadTs: args.thread_ts, visibleTo: args.user };
        return { message_ts: conversations.post(placing, args).ts };
      },
    ),

    'chat.update': method({ channel: id, ts: id }, (workspace, args) => {
      const message = publicMessage(workspace, args.channel, args.ts);
      if (message.user !== BOT.userId) throw new Refusal('cant_update_message');
      workspace.conversations.edit(message, args);
      return { channel: message.channel, ts: message.ts, message: workspace.conversations.describe(message) };
    }),

    'chat.delete': method({ channel: id, ts: id }, (workspace, { channel, ts }) => {
      const message = publicMessage(workspace, channel, ts);
      if (message.user !== BOT.userId) throw new Refusal('cant_delete_message');
      workspace.conversations.remove(message);
      return { channel, ts };
    }),

    'chat.getPermalink': method({ channel: id, message_ts: id }, (workspace, args) => {
      const { channel, ts } = publicMessage(workspace, args.channel, args.message_ts);
      return { channel, permalink: `${workspace.url}/archives/${channel}/p${ts.replace('.', '')}` };
    }),

    'conversations.info': method({ channel: id }, ({ channels }, { channel }) => ({
      channel: { id: channel, name: channel.toLowerCase(), ...channels.find(channel) },
    })),

    'conversations.history': method({ channel: id, ...paging.shape }, (workspace, args) => {
      const all = publicMessages(workspace, args.channel).filter(({ threadTs, broadcast }) => !threadTs || broadcast);
      return page(workspace, all.reverse(), args);
    }),

    'conversations.replies': method({ channel: id, ts: id, ...paging.shape }, (workspace, args) => {
      const all = publicMessages(workspace, args.channel).filter(({ ts, threadTs }) => (threadTs ?? ts) === args.ts);
      if (all.length === 0) throw new Refusal('thread_not_found');
      return page(workspace, all, args);
    }),

    'views.open': method({ trigger_id: id }, ({ views }, args) => ({
      view: views.describe(views.open(views.spendTrigger(args.trigger_id), args.view)),
    })),

    'views.push': method({ trigger_id: id }, ({ views }, args) => ({
      view: views.describe(views.push(views.spendTrigger(args.trigger_id), args.view)),
    })),

    'views.update': method({ view_id: id.optional(), external_id: id.optional() }, ({ views }, args) => {
      const { view_id, external_id, hash } = args;
      const old = views.find((view) => (external_id ? view.external_id === external_id : view.id === view_id));
      if (!old) throw new Refusal('not_found');
      if (hash && hash !== old.hash) throw new Refusal('hash_conflict');
      return { view: views.describe(views.update(old, args.view)) };
    }),

    'views.publish': method({ user_id: id }, ({ views }, args) => ({
      view: views.describe(views.publish(args.user_id, args.view)),
    })),

    'files.getUploadURLExternal': method(
      { filename: id, length: z.coerce.number().int().min(1), alt_txt: z.string().max(1000).optional() },
      ({ files, url }, { filename, length, alt_txt }) => {
        const file = { id: `F${files.length + 1}`, name: filename, title: filename, size: length, altText: alt_txt };
        files.push(file);
        return { file_id: file.id, upload_url: `${url}/upload/${file.id}` };
      },
    ),

    'files.completeUploadExternal': method(
      {
        files: z.array(z.object({ id, title: z.string().optional() })).min(1),
        channel_id: id.optional(),
        thread_ts: id.optional(),
        initial_comment: z.string().optional(),
      },
      (workspace, args) => {
        const { conversations, channels, url } = workspace;
        const channel = args.channel_id && channels.enterToPost(args.channel_id, args.thread_ts);
        const placing = { channel, threadTs: args.thread_ts };
        const files = args.files.map((given) => Object.assign(uploaded(workspace, given.id), given, placing));
        if (channel) {
          const content = { text: args.initial_comment || ' ', blocks: args.blocks };
          conversations.post({ ...placing, channel, fileIds: files.map((file) => file.id) }, content);
        }
        return {
          files: files.map((file) => ({ id: file.id, title: file.title, permalink: `${url}/files/${file.id}` })),
        };
      },
    ),

    'files.info': method({ file: id }, (workspace, args) => {
      const { id, name, size, deleted } = uploaded(workspace, args.file);
      if (deleted) throw new Refusal('file_deleted');
      return { file: { id, name, size, url_private_download: `${workspace.url}/download/${id}` } };
    }),

    'files.delete': method({ file: id }, (workspace, args) => {
      const { conversations } = workspace;
      const file = uploaded(workspace, args.file);
      if (file.deleted) throw new Refusal('file_deleted');
      file.deleted = true;
      const share = conversations.messages.find(({ fileIds }) => fileIds?.includes(file.id));
      if (share) share.fileIds = share.fileIds?.filter((other) => other !== file.id);
      if (share?.fileIds?.length === 0 && share.text.trim() === '') conversations.remove(share);
      return {};
    }),

    'usergroups.users.list': method({ usergroup: id }, ({ groups }, { usergroup }) => {
      if (!groups.has(usergroup)) throw new Refusal('no_such_subteam');
      return { users: groups.get(usergroup) };
    }),
  } satisfies Record<string, Method>),
);

/** The scope that a call needs, if it needs one. */
export function scopeFor({ channels }: Workspace, name: string, { channel, view }: Call['args']): string | undefined {
  const [family = '', verb] = name.split('.');
  if (name === 'files.info' || JSON.stringify(view)?.includes('"type":"file_input"')) return 'files:read';
  if (family !== 'conversations') return verb === 'getPermalink' ? undefined : SCOPES[family];
  const kind = channels.traitsOf(String(channel)).is_private ? 'groups' : 'channels';
  return `${kind}:${verb === 'info' ? 'read' : 'history'}`;
}

function publicMessages({ conversations, channels }: Workspace, channel: string): PostedMessage[] {
  const entered = channels.enter(channel);
  return conversations.messages.filter((message) => message.channel === entered && !message.visibleTo);
}

function publicMessage(workspace: Workspace, channel: string, ts: string): PostedMessage {
  const message = publicMessages(workspace, channel).find((candidate) => candidate.ts === ts);
  if (!message) throw new Refusal('message_not_found');
  return message;
}

function uploaded({ files }: Workspace, fileId: string): Upload {
  const file = files.find((candidate) => candidate.id === fileId);
  if (!file?.bytes) throw new Refusal('file_not_found');
  return file;
}

function page({ conversations }: Workspace, all: PostedMessage[], args: z.infer<typeof paging>): object {
  const [oldest, latest] = [Number(args.oldest ?? 0), Number(args.latest ?? Number.POSITIVE_INFINITY)];
  const within = all.filter(({ ts }) =>
    args.inclusive ? +ts >= oldest && +ts <= latest : +ts > oldest && +ts < latest,
  );
  const end = args.cursor + args.limit;
  const messages = within.slice(args.cursor, end).map((message) => ({
    ...conversations.describe(message),
    // Unless asked for all of it, Slack gives only the metadata's type.
    ...(message.metadata && !args.include_all_metadata && { metadata: { event_type: message.metadata.event_type } }),
  }));
  const more = end < within.length;
  return { messages, has_more: more, response_metadata: { next_cursor: more ? String(end) : '' } };
}
