import { formatNumber, shorten } from '../../model/words.js';
import type { AnswerText } from '../questions/answer-text.js';

/** With these, the text stays under the 65,536 characters of a comment on GitHub. */
const MAX_LINES = 40;
const MAX_PART_LENGTH = 6000;

const MARKS = { good: '✅', bad: '❌', unsure: '⚠️', plain: 'ℹ️' } as const;

/** An answer as a comment on a pull request. */
export function asMarkdown({ tone, title, parts }: AnswerText): string {
  const sections = parts
    .filter(({ lines }) => lines.length > 0)
    .map(({ heading, lines }) => {
      let length = 0;
      const items = lines.slice(0, MAX_LINES).map(({ text }) => `- ${plain(shorten(text, 600))}`);
      const shown = items.filter((item) => {
        length += item.length;
        return length <= MAX_PART_LENGTH;
      });
      const rest = shown.length < lines.length ? [`- and ${formatNumber(lines.length - shown.length)} more`] : [];
      return [`**${heading}**`, '', ...shown, ...rest].join('\n');
    });
  return [`### ${MARKS[tone]} ${plain(shorten(title, 600))}`, ...sections].join('\n\n');
}

/** Names come from outside, and must not become markup, a link or a mention. */
function plain(text: string): string {
  return text
    .replace(/\p{Cc}+/gu, ' ')
    .replace(/[\\`*_[\]<>&|~!$]|^[-+]|(?<=^\d+)[.)]/g, '\\$&')
    .replace(/[@#]|:(?=[\w/])|(?<=www)\./gi, '$&&#8203;');
}
