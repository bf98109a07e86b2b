import type { PageState, ShownMessage } from '../protocol.js';
import { BOT, type SharedFile } from '../slack/records.js';
import { drawBlocks } from './blocks.js';
import { formatDate } from './dates.js';
import { el, showList } from './dom.js';
import { drawMrkdwn } from './mrkdwn.js';
import { nameOf } from './session.js';

/** A message with all that its look depends on. */
interface Entry {
  message: ShownMessage;
  files: SharedFile[];
  replies: number;
  unread: number;
  inThread: boolean;
}

/** By thread: how many replies it had when it was last open. Much of the bot's work shows only there. */
const repliesRead = new Map<string, number>();

export function showChannel(list: HTMLElement, state: PageState): void {
  const shown = state.messages.filter(({ threadTs, broadcast }) => !threadTs || broadcast);
  showEntries(
    list,
    shown.map((message) => entryOf(message, state, false)),
  );
}

export function showThread(list: HTMLElement, state: PageState, parentTs: string): void {
  const shown = state.messages.filter(({ ts, threadTs }) => (threadTs ?? ts) === parentTs);
  repliesRead.set(parentTs, shown.length - 1);
  showEntries(
    list,
    shown.map((message) => entryOf(message, state, true)),
  );
}

function entryOf(message: ShownMessage, { messages, files }: PageState, inThread: boolean): Entry {
  const replies = messages.filter(({ threadTs }) => threadTs === message.ts).length;
  return {
    message,
    files: files.filter(({ id }) => message.fileIds?.includes(id)),
    replies,
    unread: replies - (repliesRead.get(message.ts) ?? 0),
    inThread,
  };
}

function showEntries(list: HTMLElement, entries: Entry[]): void {
  const grew = entries.length > list.children.length;
  showList(list, entries, drawEntry);
  // Scrollers are laid out from the bottom, so 0 is the end, and they stay there while a message grows.
  if (grew) list.closest('.scroller')?.scrollTo({ top: 0 });
}

function drawEntry({ message, files, replies, unread, inThread }: Entry): HTMLElement {
  const { ts, user, text, blocks, visibleTo, threadTs, edited } = message;
  const threadLink = `#thread/${threadTs ?? ts}`;
  const replyCount = `${replies} ${replies === 1 ? 'reply' : 'replies'}`;
  const news = unread > 0 && el('span.unread', {}, `${unread} new`);
  const byline = el(
    'div.byline',
    {},
    el('strong', {}, nameOf(user)),
    user === BOT.userId && el('span.badge', {}, 'APP'),
    el('time', {}, formatDate(Number(ts), '{time}')),
    edited && el('span.soft', {}, '(edited)'),
    visibleTo && el('span.soft', {}, 'Only visible to you'),
    !inThread && threadTs && el('a', { href: threadLink }, 'replied to a thread'),
  );
  const body = el(
    'div.body',
    {},
    byline,
    blocks.length > 0 ? drawBlocks({ id: ts, blocks }) : text.trim() && el('div.text', {}, ...drawMrkdwn(text)),
    ...files.map(drawFile),
    replies > 0 &&
      (inThread ? el('div.rule', {}, replyCount) : el('a.replies', { href: threadLink }, replyCount, news)),
  );
  const reply = !inThread && !visibleTo && el('a.reply.button', { href: threadLink }, 'Reply in thread');
  return el(`article.message.${visibleTo ? 'ephemeral' : ''}`, {}, drawAvatar(user), body, reply);
}

export function drawAvatar(user: string): HTMLElement {
  if (user === BOT.userId) return el('img.avatar', { src: '/page/scout.svg', alt: '' });
  const avatar = el('span.avatar', { ariaHidden: 'true' }, nameOf(user).charAt(0));
  avatar.dataset.user = user;
  return avatar;
}

function drawFile({ id, name, title, altText, size }: SharedFile): HTMLElement {
  const href = `/files/${id}`;
  if (name.endsWith('.png')) {
    const picture = el('a', { href, target: '_blank' }, el('img.picture', { src: href, alt: altText ?? title }));
    return el('figure', {}, el('figcaption', {}, title), picture);
  }
  const kind = el('span.kind', {}, name.split('.').at(-1)!.toUpperCase());
  const facts = el('small', {}, `${Math.ceil(size / 1000).toLocaleString()} kB`);
  return el('a.file', { href, download: name }, kind, el('span', {}, el('strong', {}, title), facts));
}
