import type { AnswerText } from '../../check/questions/answer-text.js';
import { formatNumber, printable } from '../../model/words.js';
import { paint, TONE_SIGNS } from './style.js';

const MAX_LINES = 30;

export function answerText({ tone, title, parts }: AnswerText): string {
  const shown = parts
    .filter(({ lines }) => lines.length > 0)
    .map(({ heading, lines }) => {
      const rows = lines
        .slice(0, MAX_LINES)
        .map((line) => `  ${line.tone ? `${paint(line.tone, TONE_SIGNS[line.tone])} ` : ''}${printable(line.text)}`);
      const rest =
        lines.length > MAX_LINES
          ? [paint('dim', `  and ${formatNumber(lines.length - MAX_LINES)} more; --json has all`)]
          : [];
      return [paint('bold', heading), ...rows, ...rest].join('\n');
    });
  return [paint(tone, title), ...shown].join('\n\n');
}
