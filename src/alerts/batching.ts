import type { AcceptAlerts, Alert } from './alert.js';

/** Passes on together all the alerts that came while the last call ran, so that a storm costs Redis a few writes. */
export function inBatches(accept: AcceptAlerts): AcceptAlerts {
  let running: Promise<unknown> = Promise.resolve();
  let next: { alerts: Alert[]; accepted: Promise<void> } | undefined;
  return (alerts) => {
    if (!next) {
      const batch: Alert[] = [];
      const accepted = running.then(() => {
        next = undefined;
        return accept(batch);
      });
      next = { alerts: batch, accepted };
      running = accepted.catch(() => {});
    }
    for (const alert of alerts) next.alerts.push(alert);
    return next.accepted;
  };
}
