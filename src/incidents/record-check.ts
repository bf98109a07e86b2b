// Decides who hears of a check, and how. Pure: the caller loads, locks and saves.
import { headline, unreadSwitches } from '../check/report/wording.js';
import { standingOf } from '../check/requirements/standing.js';
import { digestOf } from '../io/digest.js';
import { groupBy } from '../model/lists.js';
import { count, listOf } from '../model/words.js';
import type { StoredCheck } from '../store/checks.js';
import type { Destination } from '../store/destination.js';
import { advanceIncident, fingerprintOf, openIncident } from './advance.js';
import { activeMutes, type FabricRecord, isAllMuted, type Notice } from './fabric-record.js';
import { addEvent, type Incident, lastEventNumber } from './incident.js';
import type { PendingAlert } from './pending-alerts.js';

const MAX_HISTORY = 100;
const MAX_INCIDENTS = 20;
const MAX_NOTICES = 20;
const MAX_MESSAGES_OF_AN_INCIDENT = 10;
/** Alerts this close together are one storm, and share one message. */
const STORM_MS = 60_000;

/** A fabric's record with its newest incident, open or not. */
export interface FabricView {
  fabric: string;
  record: FabricRecord;
  incident?: Incident;
}

/** Why a check ran. `alerts` holds only those that fire and have not been answered before. */
export type Occasion =
  | { trigger: 'person'; reply?: Destination }
  | { trigger: 'schedule' | 'watch'; channels: string[] }
  | { trigger: 'alert'; channels: string[]; alerts: PendingAlert[] };

export function recordCheck(view: FabricView, check: StoredCheck, occasion: Occasion, now: number): void {
  const { record } = view;
  // A check of some tenants has not seen all of an incident.
  if (isRecorded(view, check) || (check.report.onlyTenants && openIncidentOf(view))) return;
  record.recordedRuns = [runOf(check), ...record.recordedRuns].slice(0, MAX_HISTORY);

  if (check.startedAt >= record.newestStart) {
    const wasOpen = openIncidentOf(view) !== undefined;
    endFailure(view, now);
    followIncident(view, check, now);
    // A scoped check neither outdates a whole one that still runs, nor stands for the fabric unless it has an incident.
    if (!check.scope) record.newestStart = check.startedAt;
    if (!check.scope || wasOpen || openIncidentOf(view)) addToHistory(record, check, occasion, now);
  }
  const open = openIncidentOf(view);
  const muted = isAllMuted(check.report, activeMutes(record, now));
  if (occasion.trigger === 'person') {
    const { reply } = occasion;
    if (open && reply && standingOf(check.report) === 'inconsistent') addAnswer(open, reply);
  } else if (open && !muted) {
    for (const channel of occasion.channels) addMessage(open, { key: `incident-${open.id}-${channel}`, channel });
    if (occasion.trigger === 'alert') noteAlerts(open, occasion.alerts, now);
  } else if (standingOf(check.report) !== 'inconsistent') {
    tellNoDifference(view, check, occasion, now);
  }
}

export function openIncidentOf({ incident }: FabricView): Incident | undefined {
  return incident?.ended ? undefined : incident;
}

export function isRecorded({ record }: FabricView, check: StoredCheck): boolean {
  return record.recordedRuns.includes(runOf(check));
}

function runOf({ id, startedAt }: StoredCheck): string {
  return `${id}@${startedAt}`;
}

/** A fabric that cannot be read is said once in each channel, and not again until it has recovered. */
export function recordFailure(view: FabricView, message: string, channels: readonly string[], now: number): void {
  const { record } = view;
  const failure = { since: now, toldIn: [], ...record.failure, message };
  for (const channel of channels.filter((id) => !record.failure?.toldIn.includes(id))) {
    addNotice(record, {
      to: failureMessage(view, failure.since, channel),
      at: now,
      content: { type: 'unreadable', message },
    });
  }
  record.failure = { ...failure, toldIn: [...new Set([...failure.toldIn, ...channels])] };
}

function endFailure(view: FabricView, now: number): void {
  const { since = now, toldIn = [] } = view.record.failure ?? {};
  for (const channel of toldIn) {
    addNotice(view.record, { to: failureMessage(view, since, channel), at: now, content: { type: 'readable-again' } });
  }
  view.record.failure = undefined;
}

function failureMessage({ fabric }: FabricView, since: number, channel: string): Destination {
  return { key: `unreadable-${digestOf(fabric, since, channel)}`, channel };
}

function followIncident(view: FabricView, check: StoredCheck, now: number): void {
  const { record, incident } = view;
  const mutes = activeMutes(record, now);
  if (incident && !incident.ended) {
    advanceIncident(incident, check, mutes, now);
  } else if (standingOf(check.report) === 'inconsistent' && !isAllMuted(check.report, mutes)) {
    view.incident = openIncident(view.fabric, check, mutes, now);
    record.incidentIds = [view.incident.id, ...record.incidentIds].slice(0, MAX_INCIDENTS);
  }
}

function addToHistory(record: FabricRecord, check: StoredCheck, { trigger }: Occasion, now: number): void {
  const { id: checkId, outlineId, report } = check;
  const fingerprint = fingerprintOf(report);
  const [last] = record.history;
  if (last?.fingerprint === fingerprint && last.outlineId === outlineId) {
    Object.assign(last, { lastAt: now, times: last.times + 1, pairs: report.pairs });
    return;
  }
  const { missing, extra } = report.summary;
  const notChecked = unreadSwitches(report).length;
  const entry = {
    checkId,
    outlineId,
    fingerprint,
    firstAt: now,
    lastAt: now,
    times: 1,
    trigger,
    ...(report.totalSwitches !== undefined && { isScoped: true }),
    verdict: standingOf(report),
    missing,
    extra,
    notChecked,
    pairs: report.pairs,
  };
  record.history = [{ ...entry, headline: headline(report) }, ...record.history].slice(0, MAX_HISTORY);
}

/** The first answer in a channel becomes the incident's message there. */
function addAnswer(incident: Incident, reply: Destination): void {
  if (reply.threadTs === undefined) addMessage(incident, reply);
  if (incident.messages.some(({ to }) => to.key === reply.key)) return;
  incident.answers = [...incident.answers, reply].slice(-MAX_MESSAGES_OF_AN_INCIDENT);
}

function addMessage(incident: Incident, to: Destination): void {
  const { messages } = incident;
  if (messages.length >= MAX_MESSAGES_OF_AN_INCIDENT || messages.some((message) => message.to.channel === to.channel))
    return;
  messages.push({ to, after: lastEventNumber(incident) });
}

function noteAlerts(incident: Incident, alerts: readonly PendingAlert[], now: number): void {
  if (alerts.length === 0) return;
  const titles = listOf([...new Set(alerts.map(({ title }) => title))], 2);
  const lines = [`${alerts.length === 1 ? 'Alert' : count(alerts.length, 'alert')}: ${titles}`];
  addEvent(incident, { at: now, kind: 'alert', lines, announce: false });
}

/** An alert is always answered, since that rules a cause out. Other checks speak only of a switch newly out of sight. */
function tellNoDifference(
  { record }: FabricView,
  check: StoredCheck,
  occasion: Exclude<Occasion, { trigger: 'person' }>,
  now: number,
): void {
  const unread = unreadSwitches(check.report).map(({ id }) => id);
  const newlyUnread = unread.some((id) => !record.unreadSwitches.includes(id));
  record.unreadSwitches = [...record.unreadSwitches.filter((id) => check.scope?.includes(id) === false), ...unread];
  const alertsIn = groupBy(occasion.trigger === 'alert' ? occasion.alerts : [], ({ channel }) => channel);

  for (const channel of occasion.channels.filter((id) => newlyUnread || alertsIn.has(id))) {
    const alerts = alertsIn.get(channel) ?? [];
    const storm = record.notices.find(
      ({ to, at, content }) => to.channel === channel && content.type === 'no-difference' && now - at < STORM_MS,
    );
    const earlier = storm?.content.type === 'no-difference' && !newlyUnread ? storm.content : undefined;
    addNotice(record, {
      to: earlier && storm ? storm.to : { key: `checked-${check.id}-${channel}`, channel },
      at: now,
      content: {
        type: 'no-difference',
        checkId: check.id,
        alerts: [...new Set([...(earlier?.alerts ?? []), ...alerts.map(({ title }) => title)])].slice(0, 3),
        alertCount: (earlier?.alertCount ?? 0) + alerts.length,
      },
    });
  }
}

function addNotice(record: FabricRecord, notice: Notice): void {
  record.notices = [notice, ...record.notices.filter(({ to }) => to.key !== notice.to.key)].slice(0, MAX_NOTICES);
}
