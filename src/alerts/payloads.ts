// Each sender's JSON as alerts. Only the fields that Scout uses are read, so a sender may add others.
import * as z from 'zod';
import { fields, identifier, parseInstant, word } from '../io/forgiving.js';
import { pastLimit } from '../io/limits.js';
import { validate } from '../io/validate.js';
import { type Alert, keptLabels, makeAlert } from './alert.js';

const PLACE = 'The body';
const MAX_ALERTS = 10_000;
const MAX_LABELS_IN_ALL = 250_000;

const status = word(['firing', 'resolved']);
const labels = z
  .record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.null()], 'expected text'))
  .nullish()
  .transform((given) =>
    Object.fromEntries(Object.entries(given ?? {}).map(([name, value]) => [name, `${value ?? ''}`])),
  );

const alertGroup = z.object({
  status: status.default('firing'),
  commonLabels: labels,
  alerts: z.array(
    z.object({
      status: status.optional(),
      labels,
      annotations: labels,
      fingerprint: identifier.nullish().or(z.literal('')),
      startsAt: z.union([z.string(), z.number()]).nullish(),
    }),
  ),
});

/** Alertmanager's body, which Grafana also sends. A firing group can hold alerts that have resolved. */
export function readAlertGroup(source: 'alertmanager' | 'grafana', body: unknown): Alert[] {
  refuseTooMany((body as { alerts?: unknown } | null)?.alerts);
  const group = validate(alertGroup, body, PLACE);
  // Each alert gets a copy, so these count once for each.
  if (Object.keys(group.commonLabels).length * group.alerts.length > MAX_LABELS_IN_ALL)
    throw pastLimit(PLACE, MAX_LABELS_IN_ALL, 'labels');
  const commonLabels = keptLabels(group.commonLabels);
  return group.alerts.map((alert) =>
    makeAlert({
      source,
      // The start tells a new firing from the repeats of an earlier one.
      identity: [
        alert.fingerprint || Object.entries(alert.labels).sort(),
        parseInstant(alert.startsAt ?? '') ?? alert.startsAt,
      ],
      status: alert.status ?? group.status,
      title: alert.annotations.summary || alert.labels.alertname || alert.annotations.description || '',
      labels: { ...commonLabels, ...alert.labels },
    }),
  );
}

const PAGERDUTY_STATUS = new Map<string, Alert['status']>([
  ['incident.triggered', 'firing'],
  ['incident.reopened', 'firing'],
  ['incident.resolved', 'resolved'],
]);

const pagerDutyEvent = z.object({ event: z.object({ event_type: z.string() }) });
const pagerDutyIncident = z.object({
  event: z.object({
    data: z.object({
      id: identifier,
      title: z.string().nullish(),
      urgency: z.string().nullish(),
      service: z
        .object({ id: z.string().nullish(), summary: z.string().nullish(), name: z.string().nullish() })
        .nullish(),
    }),
  }),
});

/** A version 3 webhook. Events that neither open nor resolve an incident give no alert. */
export function readPagerDutyEvent(body: unknown): Alert[] {
  const status = PAGERDUTY_STATUS.get(validate(pagerDutyEvent, body, PLACE).event.event_type);
  if (!status) return [];
  const { id, title, urgency, service } = validate(pagerDutyIncident, body, PLACE).event.data;
  const known = Object.entries({ service: service?.summary ?? service?.name, service_id: service?.id, urgency });
  const labels = Object.fromEntries(known.flatMap(([name, value]) => (value ? [[name, value]] : [])));
  return [makeAlert({ source: 'pagerduty', identity: id, status, title: title ?? '', labels })];
}

// People write this one themselves, so a misspelt field is an error: it could send the alert to the wrong fabric.
const genericAlert = fields({
  title: z.string().default(''),
  status: status.default('firing'),
  key: identifier.optional(),
  fabric: identifier.optional(),
  labels,
});

/** Scout's own format: one alert, or a list of them. */
export function readGenericAlerts(body: unknown): Alert[] {
  refuseTooMany(body);
  const given = Array.isArray(body)
    ? validate(z.array(genericAlert), body, PLACE)
    : [validate(genericAlert, body, PLACE)];
  return given.map(({ title, status, key, fabric, labels: others }) => {
    const labels = fabric ? { ...others, fabric } : others;
    const identity = key ? [key, labels.fabric] : [title, Object.entries(labels).sort()];
    return makeAlert({ source: 'generic', identity, status, title, labels });
  });
}

function refuseTooMany(alerts: unknown): void {
  if (Array.isArray(alerts) && alerts.length > MAX_ALERTS) throw pastLimit(PLACE, MAX_ALERTS, 'alerts');
}
