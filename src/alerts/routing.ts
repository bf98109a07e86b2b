import { didYouMean } from '../check/find-object.js';
import type { PendingAlert } from '../incidents/pending-alerts.js';
import { noteUnrouted } from '../incidents/unrouted-alerts.js';
import type { Services } from '../jobs/context.js';
import { groupBy } from '../model/lists.js';
import { count } from '../model/words.js';
import type { Settings } from '../settings/schema.js';
import type { Alert } from './alert.js';

const MAX_WARNINGS = 10;

/** Empty when all is well. */
export interface RoutingReport {
  notRouted?: number;
  /** The known ones. */
  fabrics?: string[];
  warnings?: string[];
}

/** The first route whose labels the alert has decides; what it leaves open comes from the `fabric` label. */
function routeAlert(
  { alerts, fabrics }: Settings,
  { labels }: Alert,
): { fabric: string; channel?: string } | undefined {
  const route = alerts.routes.find((candidate) =>
    Object.entries(candidate.labels).every(([name, value]) => labels[name] === value),
  );
  const names = Object.keys(fabrics);
  const wanted = route?.fabric ?? (labels.fabric || undefined) ?? (names.length === 1 ? names[0] : undefined);
  const fabric =
    names.find((name) => name === wanted) ?? names.find((name) => name.toLowerCase() === wanted?.toLowerCase());
  if (fabric === undefined) return undefined;
  const { channel, access } = fabrics[fabric]!;
  // A route that serves several fabrics must not carry one into a channel that may not see it.
  const routed = route?.channel !== undefined && (access.channels?.includes(route.channel) ?? true);
  return { fabric, channel: routed ? route.channel : channel };
}

/** What the sender should know: which of its alerts start no check, and which checks have nowhere to post. */
export function routingReport(settings: Settings, alerts: readonly Alert[]): RoutingReport {
  const { routed, unrouted } = sortAlerts(settings, alerts);
  const names = Object.keys(settings.fabrics);
  const silent = new Set(routed.flatMap(({ fabric, channel }) => (channel ? [] : fabric)));
  const warnings = [
    ...[...groupBy(unrouted, ({ labels }) => labels.fabric)].slice(0, MAX_WARNINGS).map(([label, alike]) => {
      const why = label
        ? `there is no fabric "${label}".${didYouMean(label, names)}`
        : 'the label "fabric" is missing.';
      return `${count(alike.length, 'alert')} not routed: ${why}`;
    }),
    ...[...silent].map((fabric) => `${fabric} is checked, but has no channel to post in.`),
  ];
  return {
    ...(unrouted.length > 0 && { notRouted: unrouted.length, fabrics: names }),
    ...(warnings.length > 0 && { warnings }),
  };
}

function sortAlerts(
  settings: Settings,
  alerts: readonly Alert[],
): { routed: { alert: Alert; fabric: string; channel?: string }[]; unrouted: Alert[] } {
  const targets = alerts.map((alert) => routeAlert(settings, alert));
  return {
    routed: targets.flatMap((target, at) => (target ? { alert: alerts[at]!, ...target } : [])),
    unrouted: alerts.filter((_, at) => !targets[at]),
  };
}

/** Stores alerts and asks for one check of each fabric that they concern. */
export async function acceptAlerts(
  { settings, store, incidents, queues, log, now }: Services,
  alerts: readonly Alert[],
): Promise<void> {
  const { routed, unrouted } = sortAlerts(settings, alerts);
  const last = unrouted.at(-1);
  if (last) {
    const { fabric } = last.labels;
    log.warn(
      { alert: last.key, fabric, alerts: unrouted.length },
      'an alert names no known fabric, and no route takes it',
    );
    await noteUnrouted(store, { at: now(), fabric }, unrouted.length);
  }
  for (const [fabric, group] of groupBy(routed, (entry) => entry.fabric)) {
    if (group.some(({ channel }) => !channel))
      log.warn({ fabric }, 'an alert has nowhere to be answered: give the fabric a channel');
    const pending = group.map(
      ({ alert: { key, status, title }, channel }): Omit<PendingAlert, 'format'> => ({
        key,
        status,
        title,
        channel,
        receivedAt: now(),
      }),
    );
    await incidents.alerts.add(fabric, pending);
    await queues.checkForAlerts(fabric);
    log.info({ fabric, alerts: group.length }, 'alerts accepted');
  }
}
