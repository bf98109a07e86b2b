// Slack's markup as elements. It follows Slack where that shows a mistake, such as a name that was not escaped.
import type { Span, Text } from '../slack/block-elements.js';
import { formatDate } from './dates.js';
import { type Child, el } from './dom.js';
import { nameOf } from './session.js';

const EMPHASIS = { '*': 'strong', _: 'em', '~': 's' } as const;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>' };

/** Code, something in angle brackets, or emphasis that begins and ends at the edge of a word. */
const INLINE =
  /`([^`\n]+)`|<([^<>\n]+)>|(?<![\p{L}\p{N}])([*_~])(?=\S)((?:`[^`\n]+`|<[^<>\n]+>|[^\n`<])+?)\3(?![\p{L}\p{N}])/gu;

export function drawText(text: Text): Child[] {
  if (text.type === 'mrkdwn') return drawMrkdwn(text.text);
  return [labelOf(text)];
}

/** For places that show no markup, such as a button. */
export function labelOf(text: Text): string {
  return decode(text.text);
}

export function drawMrkdwn(source: string): Child[] {
  return source.split(/\n?```\n?(.+?)\n?```\n?/s).flatMap((part, place) => {
    return place % 2 === 1 ? [el('pre', {}, decode(part))] : drawQuotes(part);
  });
}

function drawQuotes(source: string): Child[] {
  return source.split(/((?:^(?:>|&gt;).*\n?)+)/m).flatMap((part, place) => {
    return place % 2 === 1
      ? [el('blockquote', {}, ...drawInline(part.replace(/^(>|&gt;) ?/gm, '')))]
      : drawInline(part);
  });
}

function drawInline(source: string): Child[] {
  const children: Child[] = [];
  let done = 0;
  for (const { 0: whole, 1: code, 2: bracketed, 3: mark, 4: inner = '', index } of source.matchAll(INLINE)) {
    children.push(decode(source.slice(done, index)));
    if (code) children.push(el('code', {}, decode(code)));
    else if (bracketed) children.push(drawBracketed(bracketed));
    else children.push(el(EMPHASIS[mark as keyof typeof EMPHASIS], {}, ...drawInline(inner)));
    done = index + whole.length;
  }
  return [...children, decode(source.slice(done))];
}

function drawBracketed(content: string): Child {
  const [target = '', label] = decode(content).split(/\|(.*)/);
  const [keyword = '', argument = '', format = ''] = target.split('^');
  if (keyword === '!date') return formatDate(Number(argument), format);
  if (keyword === '!subteam') return mention('@', argument);
  if (/^[@!#]/.test(target)) return mention(target.startsWith('#') ? '#' : '@', target.slice(1));
  return link(target, label ?? target);
}

/** A piece of a rich text block, which holds no markup. */
export function drawSpan(span: Span): Child {
  if (span.type === 'date') return formatDate(span.timestamp, span.format);
  if (span.type === 'user') return mention('@', span.user_id);
  if (span.type === 'usergroup') return mention('@', span.usergroup_id);
  let drawn: Child = span.type === 'link' ? link(span.url, span.text ?? span.url) : span.text;
  if (span.style?.code) drawn = el('code', {}, drawn);
  if (span.style?.bold) drawn = el('strong', {}, drawn);
  if (span.style?.italic) drawn = el('em', {}, drawn);
  return span.style?.strike ? el('s', {}, drawn) : drawn;
}

function mention(sign: string, id: string): Child {
  return el('span.mention', {}, `${sign}${nameOf(id)}`);
}

function link(url: string, label: string): Child {
  // A permalink leads to a message of this very page.
  const [, seconds, micros] = /\/archives\/\w+\/p(\d+)(\d{6})/.exec(url) ?? [];
  if (seconds) return el('a', { href: `#thread/${seconds}.${micros}` }, label);
  return /^https?:\/\//.test(url) ? el('a', { href: url, target: '_blank', rel: 'noreferrer' }, label) : label;
}

function decode(text: string): string {
  return text.replace(/&(amp|lt|gt);/g, (entity) => ENTITIES[entity]!);
}
