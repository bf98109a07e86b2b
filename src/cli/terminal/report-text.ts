import { describeCertainty } from '../../check/report/certainty.js';
import * as words from '../../check/report/wording.js';
import { countKept, describeUnchecked, standingOf } from '../../check/requirements/standing.js';
import { describeViolation } from '../../check/requirements/violation-text.js';
import type { Report, Suspect } from '../../model/report.js';
import { count, formatNumber, listOf, printable } from '../../model/words.js';
import { paint } from './style.js';

const MAX_LISTED = 10;
const TONES = { consistent: 'good', inconsistent: 'bad', incomplete: 'unsure' } as const;

/** The same answer as Slack's, for a terminal. It stays this size however many rules are missing. */
export function reportText(report: Report, elapsedMs: number): string {
  const { hypothesis, summary, findings, problems, notes } = report;
  const next = words.nextStep(report, report.rootCauses[0]);
  const footer = [
    words.describePairs(report.pairs),
    countKept(report),
    words.describeReduction(report),
    `Checked in ${words.describeDuration(elapsedMs)}`,
  ];
  const paragraphs = [
    [paint(TONES[standingOf(report)], `${report.fabric}: ${words.headline(report)}`), ...causeLines(report)],
    listedLines(
      'Requirements broken',
      (report.violations ?? []).map((it) => `${it.requirement}: ${describeViolation(it)}`),
    ),
    listed('Suspects', hypothesis, hypothesis.length, (suspect, place) => suspectLines(report, suspect, place)),
    [
      ...words
        .pickExamples(report)
        .map(({ type, text }) =>
          type === 'blocked'
            ? printable(`Blocked, for example: ${text}`)
            : paint('bad', `Security exposure, for example: ${text}`),
        ),
      ...(summary.unexplained > 0 ? [`No suspect explains ${count(summary.unexplained, 'rule')}.`] : []),
    ],
    listed('Rules (--csv lists all)', findings, summary.missing + summary.extra, (finding) => [
      `${words.switchName(report, finding.switch)}  ${words.describeState(finding)}  ${words.describeRule(finding)}`,
    ]),
    listedLines('Not checked', [...describeUnchecked(report), ...words.describeGaps(report)]),
    listedLines(
      'Configuration problems',
      problems.map(({ object, message }) => `${words.objectLabel(object)}: ${message}`),
    ),
    listedLines('Notes', notes),
    next ? [printable(`Next: ${next}`)] : [],
    [paint('dim', `${footer.filter(Boolean).join('. ')}.`)],
  ];
  return paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}

function causeLines(report: Report): string[] {
  const lines = words
    .groupCauses(report)
    .map(({ text, since, fault }) =>
      paint(
        'bold',
        `Root cause: ${text}${since ? ` since ${words.utcTime(since)}` : ''}${fault?.code ? ` (${fault.code})` : ''}`,
      ),
    );
  return lines.length === 0 && report.verdict === 'inconsistent' ? ['Root cause: unknown'] : lines;
}

function suspectLines(report: Report, suspect: Suspect, place: number): string[] {
  const {
    changes: [change],
    confidence,
    alternatives,
    decidingCheck,
    reason,
  } = suspect;
  const facts = [
    words.describeShare(suspect),
    words.describeCauses(report, suspect),
    change &&
      `${words.CHANGE_VERBS[change.action]} ${words.utcTime(change.at)}${change.user ? ` by ${change.user}` : ''}`,
    confidence !== undefined && describeCertainty(confidence),
  ];
  return [
    `${place + 1}. ${words.objectLabel(suspect)}: ${facts.filter(Boolean).join('; ')}`,
    `   ${reason}`,
    ...(alternatives.length > 0 ? [`   Fits as well: ${listOf(alternatives.map(words.objectLabel))}`] : []),
    ...(decidingCheck ? [`   What would settle it: ${decidingCheck}`] : []),
  ];
}

function listed<Item>(
  heading: string,
  items: readonly Item[],
  total: number,
  linesOf: (item: Item, place: number) => string[],
): string[] {
  if (items.length === 0) return [];
  const lines = items
    .slice(0, MAX_LISTED)
    .flatMap(linesOf)
    .map((line) => `  ${printable(line)}`);
  const rest = total > MAX_LISTED ? [paint('dim', `  and ${formatNumber(total - MAX_LISTED)} more`)] : [];
  return [paint('bold', heading), ...lines, ...rest];
}

function listedLines(heading: string, lines: readonly string[]): string[] {
  return listed(heading, lines, lines.length, (line) => [line]);
}
