import type { KnownBlock } from '@slack/types';
import type { AnswerText } from '../../check/questions/answer-text.js';
import type { Differing, Overflow } from '../../jobs/job-data.js';
import type { StoredCheck } from '../../store/checks.js';
import { ACTION } from '../action-ids.js';
import { actions, button, type Maybe, type Message, message, section } from '../blocks.js';
import { goButton, screen } from '../drill-down/screen.js';
import { lines, literal, type Markup, md, withLocalTimes } from '../markup.js';
import { causeLines, causesOf, TONE_EMOJI } from './report-parts.js';

/** The answer to trace, explain, capacity or diff. */
export function answerMessage({ tone, title, parts }: AnswerText, leads: readonly Maybe<KnownBlock>[] = []): Message {
  return message(title, [
    section(md`${TONE_EMOJI[tone]} *${withLocalTimes(literal(title))}*`),
    ...parts.map(({ heading, lines: rows }) => {
      const shown = rows.map(
        (row) => md`${row.tone && md`${TONE_EMOJI[row.tone]} `}${withLocalTimes(literal(row.text, 500))}`,
      );
      return rows.length > 0 && section(lines(md`*${heading}*`, ...shown));
    }),
    ...leads,
  ]);
}

/** Ends a prediction of an overflow. */
export function roomBlocks(overflow: Overflow): Maybe<KnownBlock>[] {
  return [actions(button('What can be freed', ACTION.makeRoom, overflow, { style: 'primary' }))];
}

/** Ends a trace that differs from the policy: with its cause if the open incident's `check` has that very traffic. */
export function causeBlocks(
  { fabric, traces }: Differing,
  inThread: boolean,
  check?: StoredCheck,
  incidentLink?: Markup,
): Maybe<KnownBlock>[] {
  const findings = traces.map(({ from, to, traffic, switches }) =>
    check?.report.findings.find(
      (finding) =>
        finding.from === from && finding.to === to && finding.traffic === traffic && switches.includes(finding.switch),
    ),
  );
  const place = findings.every(Boolean) ? findings[0]?.suspects[0] : undefined;
  if (!check || place === undefined) {
    const find = button('Find the cause', ACTION.findCause, { fabric, inThread }, { style: 'primary' });
    return [incidentLink && section(incidentLink), actions(find)];
  }
  const { report } = check;
  const causes = causeLines({ ...report, rootCauses: causesOf(report, report.hypothesis[place]!) });
  const show = goButton('Show the cause', screen('suspect', place), check.id);
  return [section(lines(causes, incidentLink)), actions({ ...show, style: 'primary' })];
}
