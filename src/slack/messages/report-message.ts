import type { KnownBlock } from '@slack/types';
import * as words from '../../check/report/wording.js';
import { countKept, standingOf } from '../../check/requirements/standing.js';
import { howResolved } from '../../incidents/advance.js';
import type { Mute } from '../../incidents/fabric-record.js';
import { type Incident, unconfirmedIn } from '../../incidents/incident.js';
import type { Report } from '../../model/report.js';
import { count, listOf } from '../../model/words.js';
import type { FabricSettings } from '../../settings/schema.js';
import type { StoredCheck } from '../../store/checks.js';
import { ACTION, type ReportRef } from '../action-ids.js';
import { actions, button, context, type Maybe, type Message, message, plain, section } from '../blocks.js';
import { goButton, screen } from '../drill-down/screen.js';
import { joined, lines, type Markup, md, mention, mentionGroup, when } from '../markup.js';
import { nextButtons } from './next-buttons.js';
import {
  causeLines,
  gapLine,
  impactLines,
  nextStepLine,
  requirementLines,
  summaryOf,
  TONE_EMOJI,
  VERDICT_MARKS,
} from './report-parts.js';
import { groupRow, groupSuspects } from './suspect-groups.js';

const MAX_ROWS = 4;

export interface ReportView {
  check: StoredCheck;
  mutes: readonly Mute[];
  /** Set when this is the incident's own message, which is edited as the incident goes on. */
  incident?: Incident;
  mentions?: FabricSettings['mentions'];
  /** For any other answer, the way to the open incident. */
  incidentLink?: Markup;
  canRemove?: boolean;
}

/** The answer to a check. It stays this size however many rules are missing. */
export function reportMessage(view: ReportView): Message {
  const { check, mutes, incident, mentions = {} } = view;
  const { report, id: checkId } = check;
  if (incident?.ended) return endedMessage(check, incident, incident.ended);
  const { summary, problems } = report;
  const groups = groupSuspects(report, mutes);
  const hidden = groups.slice(MAX_ROWS).flat().length;

  return message(summaryOf(report), [
    section(lines(md`${VERDICT_MARKS[standingOf(report)]} *${summaryOf(report)}*`, causeLines(report))),
    section(requirementLines(report)),
    section(md`${check.relapse && md`🔁 ${check.relapse}`}`),
    ...groups.slice(0, MAX_ROWS).map((places, rank) => groupRow(report, places, rank, mutes, checkId)),
    context(
      hidden > 0 && `${count(hidden, 'more suspect')} under All findings`,
      summary.unexplained > 0 && `No suspect explains ${count(summary.unexplained, 'rule')}`,
    ),
    section(lines(impactLines(report), nextStepLine(report, report.rootCauses[0]))),
    section(lines(gapLine(report), problems.length > 0 && problemLine(report))),
    incident && incidentLine(incident, mentions),
    view.incidentLink && section(view.incidentLink),
    buttonsFor(view),
    context(
      incident && firstAlerts(incident),
      words.describePairs(report.pairs),
      countKept(report),
      words.describeReduction(report),
      checkedLine(check),
    ),
  ]);
}

function buttonsFor({ check: { report, id: checkId }, incident, canRemove = true }: ReportView): Maybe<KnownBlock> {
  const ref: ReportRef = { checkId, incidentId: incident?.id };
  const differs = report.verdict === 'inconsistent';
  const hasRemarks = report.verdict === 'incomplete' || report.problems.length + report.notes.length > 0;
  const buttons = nextButtons(
    report,
    { request: { checkId }, cause: differs ? report.rootCauses[0] : undefined, findings: report.findings, canRemove },
    button('Check again', ACTION.checkAgain, ref),
    incident && !incident.acknowledged && button('Acknowledge', ACTION.acknowledge, ref),
    differs
      ? goButton('All findings', screen('overview'), checkId)
      : hasRemarks && goButton('Details', screen('gaps'), checkId),
    differs && button('Export', ACTION.export, ref),
    report.hypothesis.length > 0 && button('Mute', ACTION.mute, ref),
    incident && unconfirmedIn(incident).length > 0 && closeButton(ref),
  );
  return actions(...buttons);
}

function closeButton(ref: ReportRef): ReturnType<typeof button> {
  const text = plain(
    'No check has shown that the rules are back. If they still differ, a later check opens a new incident.',
    300,
  );
  const confirm = {
    title: plain('Close this incident?'),
    text,
    confirm: plain('Close it'),
    deny: plain('Keep it open'),
  };
  return button('Close incident', ACTION.closeIncident, ref, { confirm });
}

function incidentLine(incident: Incident, mentions: FabricSettings['mentions']): Maybe<KnownBlock> {
  const { acknowledged, events } = incident;
  const inDoubt = unconfirmedIn(incident).map(({ name }) => name);
  const owners = ownersOf(events[0]?.tenants ?? [], mentions);
  return section(
    lines(
      inDoubt.length > 0 &&
        md`${TONE_EMOJI.unsure} The latest check could not confirm ${listOf(inDoubt)}, so this stays open.`,
      owners && md`*Owner:* ${owners}`,
      acknowledged && md`👀 Acknowledged by ${mention(acknowledged.user)} ${when(acknowledged.at)}`,
    ),
  );
}

/** Only the alerts that opened it: later ones would cost an edit each, and are in the timeline. */
function firstAlerts({ events, openedAt }: Incident): string | undefined {
  return events.find(({ kind, at }) => kind === 'alert' && at === openedAt)?.lines[0];
}

/** The Slack groups that the settings name for these tenants. */
export function ownersOf(tenants: readonly string[], mentions: FabricSettings['mentions']): Markup | undefined {
  const groups = new Set(
    Object.entries(mentions).flatMap(([tenant, group]) => (tenants.includes(tenant) ? group : [])),
  );
  return groups.size > 0 ? joined([...groups].slice(0, 10).map(mentionGroup), ' ') : undefined;
}

function endedMessage(
  { report, id: checkId }: StoredCheck,
  incident: Incident,
  ended: NonNullable<Incident['ended']>,
): Message {
  const lasted = words.describeDuration(ended.at - incident.openedAt);
  const summary = `${incident.fabric}: ${ended.user ? 'closed' : 'resolved'} after ${lasted}`;
  const outcome = ended.user
    ? md`${mention(ended.user)} closed this without a clean check.`
    : lines(...howResolved(incident));
  const ref: ReportRef = { checkId, incidentId: incident.id };
  return message(summary, [
    section(lines(md`${ended.user ? '⚪' : TONE_EMOJI.good} *${summary}*`, outcome)),
    context(
      lines(
        md`It was: ${words.headline(report)}`,
        causeLines(report),
        report.hypothesis.length > 0 && md`*Suspects:* ${listOf(report.hypothesis.map(words.objectLabel))}`,
      ),
    ),
    actions(goButton('What it was', screen('overview'), checkId), button('Export', ACTION.export, ref)),
    context(md`Opened ${when(incident.openedAt)}`, md`${ended.user ? 'Closed' : 'Resolved'} ${when(ended.at)}`),
  ]);
}

function problemLine({ problems }: Report): Markup {
  const { object, message: first } = problems[0]!;
  const rest = problems.length > 1 && md` (and ${count(problems.length - 1, 'more problem')})`;
  return md`*Configuration problem:* ${words.objectLabel(object)}: ${first}${rest}`;
}

export function checkedLine({ report, startedAt, elapsedMs }: StoredCheck): Markup {
  // A snapshot can be far older than the check of it.
  const isOld = Math.abs(Date.parse(report.takenAt) - startedAt) > 10 * 60_000 + elapsedMs;
  return md`Checked ${when(startedAt)} in ${words.describeDuration(elapsedMs)}${isOld && md`, from data of ${when(report.takenAt)}`}`;
}
