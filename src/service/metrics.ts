import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import { type FabricView, openIncidentOf } from '../incidents/record-check.js';
import { UNROUTED_COUNTER } from '../incidents/unrouted-alerts.js';
import { withDeadline } from '../io/deadline.js';
import { matchesSecret } from '../io/secrets.js';
import type { Services } from '../jobs/context.js';
import { REDIS_DOWN } from '../store/redis.js';
import { type HttpRoute, reply } from './http.js';
import type { RedisCheck } from './redis-watch.js';

const SCRAPE_DEADLINE_MS = 2000;

/** Each figure of a fabric, or undefined while there is none. */
const FABRIC_GAUGES: Record<string, { help: string; of(view: FabricView): number | undefined }> = {
  scout_missing_rules: { help: 'Missing rules at the last check.', of: ({ record }) => record.history[0]?.missing },
  scout_extra_rules: { help: 'Extra rules at the last check.', of: ({ record }) => record.history[0]?.extra },
  scout_unread_switches: {
    help: 'Switches that the last whole check could not read.',
    of: ({ record }) => record.history.find(({ isScoped }) => !isScoped)?.notChecked,
  },
  scout_incident_open: {
    help: '1 while the fabric has an open incident.',
    of: (view) => Number(openIncidentOf(view) !== undefined),
  },
  scout_last_good_check_timestamp_seconds: {
    help: 'When a check of the fabric last came to a verdict.',
    of: ({
      record: {
        history: [last],
      },
    }) => last && last.lastAt / 1000,
  },
};

let processMetrics: Registry | undefined;

/** Scout's figures are read from Redis at each scrape, so every process reports the same ones. */
export function metricsRoute(services: Services, checkRedis: RedisCheck, token: string | undefined): HttpRoute {
  if (!processMetrics) {
    processMetrics = new Registry();
    collectDefaultMetrics({ register: processMetrics });
  }
  const own = processMetrics;
  return {
    method: 'GET',
    path: '/metrics',
    handler: async (request, response) => {
      if (token && !matchesSecret(request.headers.authorization ?? '', `Bearer ${token}`))
        return reply(response, 401, 'Unauthorized\n');
      const [trouble, shared] = await Promise.all([
        checkRedis(),
        withDeadline(sharedMetrics(services), SCRAPE_DEADLINE_MS, REDIS_DOWN).catch(() => undefined),
      ]);
      const registry = Registry.merge(shared ? [own, shared] : [own]);
      new Gauge({ name: 'scout_redis_up', help: '1 while Redis takes writes.', registers: [registry] }).set(
        Number(shared !== undefined && !trouble),
      );
      reply(response, 200, await registry.metrics(), registry.contentType);
    },
  };
}

async function sharedMetrics({ settings, store, incidents, queues }: Services): Promise<Registry> {
  const registry = new Registry();
  const registers = [registry];
  const counts = await store.counters.all();
  const views = await Promise.all(Object.keys(settings.fabrics).map((fabric) => incidents.view(fabric)));

  for (const [name, { help, of }] of Object.entries(FABRIC_GAUGES)) {
    const gauge = new Gauge({ name, help, labelNames: ['fabric'], registers });
    for (const view of views) {
      const value = of(view);
      if (value !== undefined) gauge.set({ fabric: view.fabric }, value);
    }
  }
  const checks = new Counter({
    name: 'scout_checks_total',
    help: 'Checks that came to a verdict.',
    labelNames: ['fabric'],
    registers,
  });
  const seconds = new Counter({
    name: 'scout_check_duration_seconds_total',
    help: 'Time spent in them.',
    labelNames: ['fabric'],
    registers,
  });
  for (const { fabric } of views) {
    checks.inc({ fabric }, counts.get(`checks:${fabric}`) ?? 0);
    seconds.inc({ fabric }, (counts.get(`check-ms:${fabric}`) ?? 0) / 1000);
  }
  new Counter({
    name: 'scout_failed_deliveries_total',
    help: 'Deliveries to Slack that were given up.',
    registers,
  }).inc(counts.get('failed-deliveries') ?? 0);
  new Counter({
    name: 'scout_unrouted_alerts_total',
    help: 'Alerts that led to no fabric.',
    registers,
  }).inc(counts.get(UNROUTED_COUNTER) ?? 0);

  const depth = new Gauge({
    name: 'scout_queue_depth',
    help: 'Jobs in a queue.',
    labelNames: ['queue', 'state'],
    registers,
  });
  for (const queue of [queues.work, queues.deliveries]) {
    const {
      waiting = 0,
      prioritized = 0,
      active = 0,
      delayed = 0,
    } = await queue.getJobCounts('waiting', 'prioritized', 'active', 'delayed');
    for (const [state, jobs] of Object.entries({ waiting: waiting + prioritized, active, delayed }))
      depth.set({ queue: queue.name, state }, jobs);
  }
  return registry;
}
