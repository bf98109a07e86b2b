import type { RequestListener } from 'node:http';
import { inBatches } from '../alerts/batching.js';
import { acceptAlerts, routingReport } from '../alerts/routing.js';
import { listenForSyslog } from '../alerts/syslog.js';
import { alertRoutes } from '../alerts/webhooks.js';
import { MIB } from '../io/text.js';
import type { Services } from '../jobs/context.js';
import { startWorker } from '../jobs/queues.js';
import { startSlackApp } from '../slack/app.js';
import { inTime } from '../slack/bot.js';
import type { SlackConnection } from '../slack/connection.js';
import { processDelivery } from '../slack/delivery/process-delivery.js';
import { backoffMs } from '../slack/delivery/slack-errors.js';
import { watchForWaits } from '../slack/delivery/waiting.js';
import { type HttpRoute, reply } from './http.js';
import { drainOnClose, openServices, type Process } from './process.js';

const DELIVERIES_AT_ONCE = 8;
const MAX_SLACK_PAYLOAD_BYTES = 2 * MIB;

export interface BotRole {
  routes: HttpRoute[];
  isConnected(): boolean;
}

/** Takes commands and alerts, and delivers to Slack. It needs Slack's tokens, and never reads a fabric. */
export async function startBotRole(
  process: Process,
  services: Services,
  connection: SlackConnection,
): Promise<BotRole> {
  const { settings, env, log, lifetime } = process;
  const { bot, requestListener, isConnected, stop } = await startSlackApp(services, connection);
  // Deliveries wait for Redis, so that what Slack has taken is recorded however long Redis is away.
  const deliverer = { ...bot, ...openServices(process, 'wait') };
  const setup = {
    redis: deliverer.store.redis,
    log,
    lockMs: settings.workers.lock,
    concurrency: DELIVERIES_AT_ONCE,
    backoff: backoffMs,
  };
  drainOnClose(
    process,
    startWorker('deliveries', (job) => processDelivery(deliverer, job), setup),
  );
  lifetime.add('Slack connection', stop);
  lifetime.add('watch for waits', watchForWaits(bot));

  const accept = inBatches((alerts) => inTime(bot, () => acceptAlerts(services, alerts)));
  if (settings.alerts.syslog) {
    const syslog = await listenForSyslog({
      ...settings.alerts.syslog,
      accept,
      onError: (err) => log.warn({ err }, 'a syslog alert was lost'),
    });
    lifetime.add('syslog listener', () => syslog.close());
  }
  const webhooks = alertRoutes({
    token: env.SCOUT_ALERT_TOKEN,
    grafanaSecret: env.SCOUT_GRAFANA_SECRET,
    pagerDutySecret: env.SCOUT_PAGERDUTY_SECRET,
    accept,
    report: (alerts) => routingReport(settings, alerts),
    onError: (err) => log.warn({ err }, 'alerts were refused'),
  });
  return { routes: requestListener ? [...webhooks, slackRoute(requestListener)] : webhooks, isConnected };
}

/** Bolt reads the whole body before it checks the signature, so the size is checked first. */
function slackRoute(listener: RequestListener): HttpRoute {
  return {
    method: 'POST',
    path: '/slack/events',
    handler: (request, response) => {
      const length = Number(request.headers['content-length']);
      if (Number.isNaN(length)) return reply(response, 411, 'Length required\n');
      return length > MAX_SLACK_PAYLOAD_BYTES ? reply(response, 413, 'Too large\n') : listener(request, response);
    },
  };
}
