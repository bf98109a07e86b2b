import type { KnownBlock } from '@slack/types';
import { loggedEvents } from '../../check/report/logged-events.js';
import * as words from '../../check/report/wording.js';
import type { Report, ReportedPath, Suspect } from '../../model/report.js';
import { formatNumber, listOf, percent } from '../../model/words.js';
import { ACTION } from '../action-ids.js';
import {
  actions,
  button,
  context,
  DIVIDER,
  fieldSection,
  header,
  type Maybe,
  type Message,
  message,
  section,
} from '../blocks.js';
import { bullets, joined, lines, literal, type Markup, md, mention, when } from '../markup.js';
import { nextButtons } from '../messages/next-buttons.js';
import { causesOf, nextStepLine } from '../messages/report-parts.js';
import { groupSuspects } from '../messages/suspect-groups.js';
import { whatIfDeletedButton } from '../predict/buttons.js';
import { type Abilities, type Page, paged, relatedMenus, ruleList } from './parts.js';
import { goButton, type Screen, screen } from './screen.js';

const PAIRS_PER_PAGE = 20;
const PAIRS_IN_SUMMARY = 3;
const MAX_EVENTS = 8;
const MAX_SAME_CAUSE = 5;
const MAX_HOPS = 8;
const EVENT_MARKS: Record<string, string> = { Change: '✏️', 'Fault raised': '🚨', 'Fault cleared': '☑️' };

export function suspectPage(report: Report, suspect: Suspect, here: Screen, { canShare, canRemove }: Abilities): Page {
  const { index } = here;
  const explains = (finding: Report['findings'][number]): boolean => finding.suspects.includes(index);
  const findings = report.findings.filter(explains);
  const morePairs = suspect.pairs > PAIRS_IN_SUMMARY && suspect.failedPairs.length > 0;
  return {
    title: `Suspect ${index + 1} of ${formatNumber(report.hypothesis.length)}`,
    blocks: [
      header(words.objectLabel(suspect)),
      ...evidence(suspect),
      DIVIDER,
      section(causeAndStep(report, suspect)),
      canShare &&
        actions(
          ...nextButtons(report, {
            request: { suspect: index },
            cause: causesOf(report, suspect)[0],
            findings,
            canRemove,
          }),
        ),
      ...withSameCause(report, index),
      section(timeline(report, suspect)),
      DIVIDER,
      section(affected(report, suspect), morePairs ? goButton('All pairs', screen('pairs', index)) : undefined),
      ...(suspect.paths ?? []).map((path) => section(hopList(report, path))),
      ...ruleList(report, here, explains, suspect.missing + suspect.extra),
      DIVIDER,
      actions(
        ...relatedMenus(report, findings, suspect),
        canShare && whatIfDeletedButton(report, suspect),
        canShare && button('Share to thread', ACTION.share, { place: index }),
      ),
    ],
  };
}

export function pairsPage(report: Report, suspect: Suspect, here: Screen): Page {
  const { failedPairs, pairs } = suspect;
  return {
    title: report.words ? 'Affected pairs' : 'Affected EPG pairs',
    blocks: [
      section(md`*${words.objectLabel(suspect)}* fails ${words.countPairsIn(pairs, report)}`),
      ...paged(failedPairs, PAIRS_PER_PAGE, here, (shown) => [
        section(bullets(shown.map((pair) => literal(pair, 140)))),
      ]),
      failedPairs.length < pairs &&
        context(`These are the first ${formatNumber(failedPairs.length)}. Export has them all.`),
    ],
  };
}

/** A suspect's case, for the incident's thread. */
export function sharedSuspectMessage(report: Report, place: number, checkId: string, user: string): Message {
  const suspect = report.hypothesis[place]!;
  const summary = `${words.objectLabel(suspect)} ${words.describeShare(suspect)}`;
  return message(summary, [
    section(
      lines(md`*${summary}*`, literal(suspect.reason, 600)),
      goButton('Details', screen('suspect', place), checkId),
    ),
    section(lines(affected(report, suspect), timeline(report, suspect))),
    section(causeAndStep(report, suspect)),
    context(md`Shared by ${mention(user)}`),
  ]);
}

function withSameCause(report: Report, index: number): Maybe<KnownBlock>[] {
  const others = groupSuspects(report, [])
    .find((places) => places.includes(index))!
    .filter((place) => place !== index);
  const links = others
    .slice(0, MAX_SAME_CAUSE)
    .map((place) => goButton(words.objectLabel(report.hypothesis[place]!), screen('suspect', place)));
  if (others.length === 0) return [];
  return [
    section(md`*With the same cause*`),
    actions(...links, others.length > links.length && goButton('All findings', screen('overview'))),
  ];
}

function evidence(suspect: Suspect): Maybe<KnownBlock>[] {
  const { reason, hitRatio, coverage, confidence, alternatives, decidingCheck, pairs } = suspect;
  const unlisted = decidingCheck ? 'The controller dropping single rules' : 'Nothing fits as well';
  const others =
    alternatives.length > 0
      ? `${listOf(alternatives.map(words.objectLabel), 5)}; the evidence cannot tell them apart`
      : unlisted;
  return [
    section(literal(words.capitalize(reason), 1000)),
    fieldSection([
      pairs > 0 && md`*Hit ratio*\n${percent(hitRatio)} of its pairs fail`,
      pairs > 0 && md`*Coverage*\n${percent(coverage)} of the failed pairs`,
      confidence !== undefined && md`*Confidence*\n${words.describeConfidence(confidence)} that it is at fault`,
      md`*What else would explain it*\n${literal(others, 800)}`,
    ]),
    decidingCheck !== undefined && section(md`*What would settle it*\n${literal(decidingCheck, 1000)}`),
  ];
}

function causeAndStep(report: Report, suspect: Suspect): Markup {
  const own = causesOf(report, suspect);
  const told = words.groupCauses({ ...report, rootCauses: own }).slice(0, 3);
  const explained = told.map(({ text, explanation }) => md`*Cause: ${text}.* ${literal(explanation, 500)}`);
  return lines(...(told.length > 0 ? explained : [md`*Cause: unknown.*`]), nextStepLine(report, own[0]));
}

function timeline(report: Report, suspect: Suspect): Markup {
  const events = loggedEvents(report, [suspect]).slice(-MAX_EVENTS);
  const rows = events.map(
    ({ at, kind, what }) =>
      md`${EVENT_MARKS[kind]} ${when(at)}  ${kind !== 'Change' && md`${kind}, `}${literal(what, 250)}`,
  );
  return lines(md`*Timeline*`, ...rows, suspect.changes.length === 0 && 'No recent change to it is logged.');
}

function affected(report: Report, { pairs, failedPairs, switches }: Suspect): Markup {
  const where = `on ${listOf(
    switches.map((id) => words.switchName(report, id)),
    5,
  )}`;
  const first = joined([...failedPairs.slice(0, PAIRS_IN_SUMMARY), pairs > PAIRS_IN_SUMMARY && '…'], '; ');
  return lines(
    md`*Affected:* ${pairs > 0 ? words.countPairsIn(pairs, report) : 'traffic'} ${where}`,
    failedPairs.length > 0 && first,
  );
}

function hopList(report: Report, { pair, hops }: ReportedPath): Markup {
  const rows = hops.slice(0, MAX_HOPS).map(({ from, to, rule, missingOn }) => {
    const lacking = missingOn.map((id) => words.switchName(report, id));
    const step = literal(`${from} → ${to}`, 120);
    if (lacking.length === 0) return md`▫️ ${step}`;
    return md`❌ ${step}: missing on ${literal(listOf(lacking), 80)} (${literal(words.describeRule(rule), 140)})`;
  });
  return lines(md`*The hops of ${literal(pair, 140)}*`, ...rows);
}
