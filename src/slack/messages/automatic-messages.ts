import { describePairs } from '../../check/report/wording.js';
import type { Notice } from '../../incidents/fabric-record.js';
import type { Incident, IncidentEvent } from '../../incidents/incident.js';
import { count, listOf } from '../../model/words.js';
import type { FabricSettings } from '../../settings/schema.js';
import type { StoredCheck } from '../../store/checks.js';
import { context, type Message, message, notice, section } from '../blocks.js';
import { lines, literal, md, mention, withLocalTimes } from '../markup.js';
import { checkedLine, ownersOf } from './report-message.js';
import { causeLines, gapLine, nextStepLine, summaryOf, TONE_EMOJI, VERDICT_MARKS } from './report-parts.js';

const EVENT_MARKS: Partial<Record<IncidentEvent['kind'], string>> = {
  worse: '🔺',
  unconfirmed: TONE_EMOJI.unsure,
  resolved: TONE_EMOJI.good,
  closed: '⚪',
  acknowledged: '👀',
  muted: '🔕',
};

/** A reply in the incident's thread. */
export function eventMessage(event: IncidentEvent, mentions: FabricSettings['mentions']): Message {
  const [first = '', ...rest] = event.lines;
  const owners = ownersOf(event.tenants ?? [], mentions);
  const text = lines(
    md`${EVENT_MARKS[event.kind]} ${withLocalTimes(literal(first, 600))}${event.user && md`  ·  by ${mention(event.user)}`}`,
    ...rest,
    owners,
  );
  return message(first, [section(text)]);
}

/** Calls the groups of the tenants that an incident affected at first, if the settings name any. */
export function ownersMessage({ fabric, events }: Incident, mentions: FabricSettings['mentions']): Message | undefined {
  const owners = ownersOf(events[0]?.tenants ?? [], mentions);
  const summary = `An incident on ${fabric} affects your tenant`;
  return owners && message(summary, [section(md`${owners} ${summary}: ${events[0]?.lines[0]}`)]);
}

/** The short answer to an alert on a fabric where nothing differs. It rules a cause out, as far as it was checked. */
export function noDifferenceMessage(
  check: StoredCheck,
  { alerts, alertCount }: Extract<Notice['content'], { type: 'no-difference' }>,
): Message {
  const { report } = check;
  const ruledOut = report.verdict === 'consistent' && alertCount > 0 && 'Missing or extra rules are not the cause.';
  const about =
    alertCount === 1
      ? md`For the alert ${alerts[0]}`
      : md`For ${count(alertCount, 'alert')}, such as ${listOf(alerts)}`;
  const headline = md`${VERDICT_MARKS[report.verdict]} *${summaryOf(report)}*`;
  return message(summaryOf(report), [
    section(lines(headline, ruledOut, causeLines(report), gapLine(report), nextStepLine(report, report.rootCauses[0]))),
    context(alertCount > 0 && about, describePairs(check.report.pairs), checkedLine(check)),
  ]);
}

export function unreadableMessage(fabric: string, reason: string): Message {
  const summary = `${fabric} cannot be read, so it is not being checked`;
  return message(summary, [
    section(lines(md`${TONE_EMOJI.unsure} *${summary}*`, literal(reason, 1000))),
    context('Scout keeps trying, and edits this message when the fabric answers again.'),
  ]);
}

export function readableAgainMessage(fabric: string): Message {
  return notice(`${fabric} could not be read for a while. It is being checked again.`, TONE_EMOJI.good);
}
