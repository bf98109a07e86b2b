import type { AnswerText } from '../../check/questions/answer-text.js';
import { type Message, message, section } from '../blocks.js';
import { lines, literal, md, withLocalTimes } from '../markup.js';
import { MARKS } from './report-parts.js';

/** The answer to trace, explain, capacity or diff. */
export function answerMessage({ tone, title, parts }: AnswerText): Message {
  return message(title, [
    section(md`${MARKS[tone]} *${withLocalTimes(literal(title))}*`),
    ...parts.map(({ heading, lines: rows }) => {
      const shown = rows.map(
        (row) => md`${row.tone && md`${MARKS[row.tone]} `}${withLocalTimes(literal(row.text, 500))}`,
      );
      return rows.length > 0 && section(lines(md`*${heading}*`, ...shown));
    }),
  ]);
}
