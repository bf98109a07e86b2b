import type { PendingAlert } from '../incidents/pending-alerts.js';
import type { Services } from '../jobs/context.js';
import { groupBy } from '../model/lists.js';
import type { Settings } from '../settings/schema.js';
import type { Alert } from './alert.js';

/** The first route whose labels the alert has decides; what it leaves open comes from the `fabric` label. */
function routeAlert(
  { alerts, fabrics }: Settings,
  { labels }: Alert,
): { fabric: string; channel?: string } | undefined {
  const route = alerts.routes.find((candidate) =>
    Object.entries(candidate.labels).every(([name, value]) => labels[name] === value),
  );
  const names = Object.keys(fabrics);
  const wanted = route?.fabric ?? labels.fabric ?? (names.length === 1 ? names[0] : undefined);
  const fabric =
    names.find((name) => name === wanted) ?? names.find((name) => name.toLowerCase() === wanted?.toLowerCase());
  if (fabric === undefined) return undefined;
  const { channel, access } = fabrics[fabric]!;
  // A route that serves several fabrics must not carry one into a channel that may not see it.
  const routed = route?.channel !== undefined && (access.channels?.includes(route.channel) ?? true);
  return { fabric, channel: routed ? route.channel : channel };
}

/** Stores alerts and asks for one check of each fabric that they concern. */
export async function acceptAlerts(
  { settings, incidents, queues, log, now }: Services,
  alerts: readonly Alert[],
): Promise<void> {
  const routed = alerts.flatMap((alert) => {
    const target = routeAlert(settings, alert);
    if (!target)
      log.warn(
        { alert: alert.key, fabric: alert.labels.fabric },
        'an alert names no known fabric, and no route takes it',
      );
    else if (!target.channel)
      log.warn({ fabric: target.fabric }, 'an alert has nowhere to be answered: give the fabric a channel');
    return target ? { alert, ...target } : [];
  });
  for (const [fabric, group] of groupBy(routed, (entry) => entry.fabric)) {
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
