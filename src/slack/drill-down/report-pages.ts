import type { KnownBlock } from '@slack/types';
import * as words from '../../check/report/wording.js';
import { standingOf } from '../../check/requirements/standing.js';
import type { Mute } from '../../incidents/fabric-record.js';
import { type ObjectRef, objectKey } from '../../model/policy.js';
import type { Finding, Report, SwitchReport } from '../../model/report.js';
import { count, formatNumber, percent, wordsOf } from '../../model/words.js';
import { ACTION } from '../action-ids.js';
import { actions, button, context, DIVIDER, fieldSection, header, type Maybe, section } from '../blocks.js';
import { bullets, joined, lines, literal, type Markup, md } from '../markup.js';
import { nextButtons } from '../messages/next-buttons.js';
import {
  causeLines,
  findingLine,
  gapLine,
  requirementLines,
  summaryOf,
  suspectRow,
  TONE_EMOJI,
  VERDICT_MARKS,
} from '../messages/report-parts.js';
import { whatIfDeletedButton } from '../predict/buttons.js';
import { type Abilities, type Page, paged, relatedMenus, ruleList } from './parts.js';
import { goButton, type Screen, screen } from './screen.js';

const ROWS_PER_PAGE = 10;
const STATUS_MARKS = {
  inconsistent: TONE_EMOJI.bad,
  'not-checked': TONE_EMOJI.unsure,
  consistent: TONE_EMOJI.good,
} as const;
const STATUS_ORDER = Object.keys(STATUS_MARKS);

export function overviewPage(report: Report, mutes: readonly Mute[], here: Screen, { canShare }: Abilities): Page {
  const unexplained = report.summary.unexplained;
  return {
    title: 'All findings',
    blocks: [
      section(
        lines(md`${VERDICT_MARKS[standingOf(report)]} *${summaryOf(report)}*`, causeLines(report), gapLine(report)),
      ),
      section(requirementLines(report)),
      actions(
        goButton(words.titleOf(report, 'switch', 1), screen('switches')),
        remarksOf(report).length > 0 && goButton('Not checked and notes', screen('gaps')),
        canShare && report.hypothesis.length > 0 && button('Post the risk graph', ACTION.picture, {}),
      ),
      DIVIDER,
      ...paged(report.hypothesis, ROWS_PER_PAGE, here, (shown, first) =>
        shown.map((_, at) => suspectRow(report, first + at, mutes)),
      ),
      context(
        words.describePairs(report.pairs),
        words.describeReduction(report),
        unexplained > 0 &&
          `No suspect explains ${count(unexplained, 'rule')}; see ${words.titleOf(report, 'switch', 1)}`,
      ),
    ],
  };
}

export function switchesPage(report: Report, here: Screen): Page {
  const worstFirst = report.switches
    .map((entry, place) => ({ entry, place }))
    .sort(
      (x, y) =>
        STATUS_ORDER.indexOf(x.entry.status) - STATUS_ORDER.indexOf(y.entry.status) ||
        (y.entry.missing ?? 0) - (x.entry.missing ?? 0),
    );
  const row = ({ entry, place }: (typeof worstFirst)[number]): Maybe<KnownBlock> =>
    section(
      md`${STATUS_MARKS[entry.status]} *${entry.name}*: ${stateOf(entry)}`,
      goButton('Open', screen('switch', place)),
    );
  return {
    title: words.titleOf(report, 'switch', 1),
    blocks: [section(md`*${summaryOf(report)}*`), ...paged(worstFirst, ROWS_PER_PAGE, here, (shown) => shown.map(row))],
  };
}

export function switchPage(
  report: Report,
  entry: SwitchReport,
  here: Screen,
  { canShare, canRemove }: Abilities,
): Page {
  const { id, name, status, rules, capacity, missing = 0, extra = 0, notChecked = [] } = entry;
  const isHere = (finding: Finding): boolean => finding.switch === id;
  const findings = report.findings.filter(isHere);
  const causes = {
    ...report,
    verdict: 'incomplete' as const,
    rootCauses: report.rootCauses.filter((cause) => cause.switch === id),
  };
  const use =
    capacity &&
    `TCAM ${percent(capacity.used / (capacity.limit || 1))} full (${formatNumber(capacity.used)} of ${formatNumber(capacity.limit)})`;
  return {
    title: words.titleOf(report, 'switch'),
    blocks: [
      header(words.objectLabel({ kind: 'switch', name, noun: report.words && words.titleOf(report, 'switch') })),
      section(lines(md`${STATUS_MARKS[status]} ${words.capitalize(stateOf(entry))}`, causeLines(causes))),
      context(rules !== undefined && `Holds ${count(rules, 'rule')}`, use),
      canShare &&
        actions(
          ...nextButtons(report, { request: { switch: here.index }, cause: causes.rootCauses[0], findings, canRemove }),
        ),
      notChecked.length > 0 &&
        section(
          lines(
            md`*Not checked*`,
            bullets(notChecked.slice(0, 8).map(({ subject, reason }) => `${subject}: ${reason}`)),
          ),
        ),
      ...suspectLinks(
        report,
        report.hypothesis.flatMap((suspect, place) => (suspect.switches.includes(id) ? place : [])),
      ),
      ...ruleList(report, here, isHere, missing + extra),
      actions(...relatedMenus(report, findings, { kind: 'switch', id, name })),
    ],
  };
}

/** A policy object that the findings mention, suspected or not. */
export function objectPage(report: Report, object: ObjectRef, here: Screen, { canShare }: Abilities): Page {
  const isIt = (other: ObjectRef): boolean => objectKey(other) === objectKey(object);
  const involves = (finding: Finding): boolean => finding.objects.some(isIt);
  const findings = report.findings.filter(involves);
  let standing = 'Not a suspect: other objects explain its failed rules better.';
  if (report.hypothesis.some(isIt)) standing = 'This is a suspect.';
  else if (report.hypothesis.some(({ alternatives }) => alternatives.some(isIt)))
    standing = 'The evidence cannot tell it from a suspect.';
  return {
    title: words.titleOf(report, object.kind),
    blocks: [
      header(words.objectLabel(object)),
      section(md`${standing}`),
      ...suspectLinks(report, [...new Set(findings.flatMap(({ suspects }) => suspects))]),
      ...ruleList(report, here, involves),
      actions(...relatedMenus(report, findings, object), canShare && whatIfDeletedButton(report, object)),
      context(md`For all that depends on it, type \`/scout explain ${report.fabric} ${object.kind}:${object.name}\``),
    ],
  };
}

export function rulePage(report: Report, finding: Finding): Page {
  const { type, vrf, from, to, traffic, action, target, objects, shadowed, suspects } = finding;
  const sources = objects.filter(({ kind }) => kind === 'contract' || kind === 'filter').map(words.objectLabel);
  const field = (label: string, value: string | Markup): Markup => md`*${label}*\n${value}`;
  return {
    title: type === 'missing' ? 'Missing rule' : 'Extra rule',
    blocks: [
      section(findingLine(report, finding)),
      fieldSection([
        field('From', from),
        field('To', to),
        field('Traffic', traffic),
        field('Action', target === undefined ? action : `${action} to ${target}`),
        field(words.titleOf(report, 'vrf'), vrf),
        field(words.titleOf(report, 'switch'), words.switchName(report, finding.switch)),
        field(
          'Comes from',
          sources.length > 0
            ? joined(sources.slice(0, 6), '\n')
            : type === 'extra'
              ? 'Nothing in the policy'
              : `The ${wordsOf(report).vrf[0]} or the ${wordsOf(report).epg[0]} itself`,
        ),
      ]),
      shadowed &&
        section(
          md`Another rule on the ${wordsOf(report).switch[0]} overrides this one, so adding it again would not help.`,
        ),
      ...suspectLinks(report, suspects),
      actions(...relatedMenus(report, [finding])),
    ],
  };
}

export function gapsPage(report: Report, here: Screen): Page {
  return {
    title: 'Not checked and notes',
    blocks: [
      section(md`What is not checked counts neither as healthy nor as missing.`),
      ...paged(remarksOf(report), ROWS_PER_PAGE, here, (shown) => shown.map((remark) => section(remark))),
    ],
  };
}

function remarksOf(report: Report): Markup[] {
  return [
    ...words.describeGaps(report).map((gap) => md`*Not checked:* ${literal(gap, 1000)}`),
    ...report.problems.map(
      ({ object, message }) => md`*Configuration problem:* ${words.objectLabel(object)}: ${literal(message, 1000)}`,
    ),
    ...report.notes.map((note) => md`*Note:* ${literal(note, 1000)}`),
  ];
}

function stateOf({ status, missing = 0, extra = 0, reason, partial }: SwitchReport): string {
  if (status === 'inconsistent') return words.describeDamage({ missing, extra });
  if (status === 'consistent') return 'matches the policy';
  return partial ? 'no difference found, but checked only in part' : `not checked (${reason})`;
}

function suspectLinks(report: Report, places: readonly number[]): Maybe<KnownBlock>[] {
  if (places.length === 0) return [];
  return [
    DIVIDER,
    section(md`*Explained by*`),
    ...places.slice(0, 3).map((place) => suspectRow(report, place, [])),
    DIVIDER,
  ];
}
