// Slack's mrkdwn, built so that outside text can only ever be text.
import { utcTime } from '../check/report/wording.js';
import { shorten } from '../model/words.js';

/** The most of one outside value that is shown. */
const MAX_VALUE_LENGTH = 300;

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
/** mrkdwn has no escape for its markers, so one that could take effect becomes a look-alike. */
const LOOK_ALIKES: Record<string, string> = { '*': '∗', _: 'ˍ', '~': '∼', '`': 'ˋ' };
const LIVE_MARKER = /[*~`]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;
const ZERO_WIDTH_SPACE = '\u200b';

/** Text that is safe to send as mrkdwn. */
export class Markup {
  constructor(readonly text: string) {}
}

export type MarkupPart = Markup | string | number | false | undefined;

/** A template whose own text is mrkdwn, and whose values are literal unless they are Markup. */
export function md(template: TemplateStringsArray, ...values: MarkupPart[]): Markup {
  return new Markup(String.raw({ raw: template }, ...values.map((value) => toMarkup(value).text)));
}

/** Joins the parts that are there. */
export function joined(parts: readonly MarkupPart[], separator: string): Markup {
  return new Markup(
    parts
      .map((part) => toMarkup(part).text)
      .filter(Boolean)
      .join(separator),
  );
}

export function lines(...parts: MarkupPart[]): Markup {
  return joined(parts, '\n');
}

export function bullets(parts: readonly MarkupPart[]): Markup {
  return lines(...parts.map((part) => part && md`• ${part}`));
}

/** Outside text on one line, with nothing in it that notifies, links or formats. */
export function literal(text: string, most: number = MAX_VALUE_LENGTH): Markup {
  const inert = defuse(text.slice(0, 2 * most))
    .replace(LIVE_MARKER, (marker) => LOOK_ALIKES[marker]!)
    .replace(/[&<>]/g, (character) => ENTITIES[character]!);
  return new Markup(cut(inert, most));
}

/** Outside text on one line, for places that show no markup. */
export function defuse(text: string): string {
  return text
    .replace(/[\s\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, ' ')
    .replace(/@(?=here|channel|everyone)/gi, `@${ZERO_WIDTH_SPACE}`)
    .trim();
}

/** Takes back Slack's escaping of what a person typed. */
export function unescaped(text: string): string {
  return text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');
}

/** Shortens mrkdwn without leaving half an entity or half a mention. */
export function cut(text: string, most: number): string {
  return text.length <= most ? text : shorten(text, most).replace(/(&[a-z]*|<[^>]*)…$/, '…');
}

export function mention(userId: string): Markup {
  return new Markup(`<@${userId.replace(/\W/g, '')}>`);
}

export function mentionGroup(groupId: string): Markup {
  return new Markup(`<!subteam^${groupId.replace(/\W/g, '')}>`);
}

export function link(url: string, label: string): Markup {
  return new Markup(`<${url.replace(/[<>|]/g, encodeURIComponent)}|${literal(label).text}>`);
}

export function channelLink(channelId: string): Markup {
  return new Markup(`<#${channelId.replace(/\W/g, '')}>`);
}

/** A time in each reader's own zone. */
export function when(at: string | number): Markup {
  const seconds = Math.floor(new Date(at).getTime() / 1000);
  return new Markup(seconds < 0 ? utcTime(at) : `<!date^${seconds}^{date_short_pretty} {time}|${utcTime(at)}>`);
}

/** Shows the UTC times of a plain sentence in each reader's own zone. */
export function withLocalTimes({ text }: Markup): Markup {
  const isTime = (found: string): boolean => !Number.isNaN(Date.parse(found));
  return new Markup(
    text.replace(/\b\d{4}-\d\d-\d\d \d\d:\d\d UTC\b/g, (found) => (isTime(found) ? when(found).text : found)),
  );
}

function toMarkup(part: MarkupPart): Markup {
  if (part instanceof Markup) return part;
  return part === false || part === undefined ? new Markup('') : literal(String(part));
}
