import type { Redis } from 'ioredis';
import { withDeadline } from '../io/deadline.js';
import { createLog, type Log } from '../io/log.js';
import { ScoutError } from '../model/errors.js';
import type { Environment } from '../settings/environment.js';
import { redactor } from '../settings/redact.js';
import type { Settings } from '../settings/schema.js';
import { slackConnection } from '../slack/connection.js';
import { startEmbeddedRedis } from '../store/embedded-redis.js';
import { durabilityWarnings, REDIS_DOWN, whenConnected } from '../store/redis.js';
import { type BotRole, startBotRole } from './bot-role.js';
import { listen, type Route, reply } from './http.js';
import { Lifetime } from './lifetime.js';
import { metricsRoute } from './metrics.js';
import { openServices, type Process } from './process.js';
import { startWorkerRole } from './worker-role.js';

const FIRST_CONNECTION_MS = 3000;
const PING_DEADLINE_MS = 1000;

export interface ServiceOptions {
  settings: Settings;
  /** The only variables that the service reads. */
  env: Environment;
  role?: 'all' | 'bot' | 'worker';
  /** Replaces `listen.port`. A worker listens only when it has this, so that several can share a machine. */
  port?: number;
  /** Standard output by default. */
  logTo?: { write(line: string): void };
}

export interface Service {
  /** Of the HTTP routes. */
  port?: number;
  redisUrl: string;
  log: Log;
  close(): Promise<void>;
}

/** Starts the bot, a worker, or both in one process. */
export async function startService(options: ServiceOptions): Promise<Service> {
  const { settings, env, role = 'all' } = options;
  const redact = redactor(settings, env);
  const log = createLog(env.SCOUT_LOG_LEVEL ?? 'info', redact, options.logTo);
  const lifetime = new Lifetime(log);
  try {
    const connection = role === 'worker' ? undefined : slackConnection(env);
    const redisUrl = env.REDIS_URL ?? (await startEmbedded(role, log, lifetime));
    const process: Process = { settings, env, redisUrl, log, redact, lifetime };
    const services = openServices(process, 'fail');
    await watchRedis(services.store.redis, process);

    const bot = connection && (await startBotRole(process, services, connection));
    if (role !== 'bot') startWorkerRole(process);
    const routes = [...healthRoutes(services.store.redis, lifetime, bot), ...(bot?.routes ?? [])];
    const port = await serveHttp(process, options, routes, metricsRoute(services, env.SCOUT_METRICS_TOKEN));
    log.info({ role, port, fabrics: Object.keys(settings.fabrics) }, 'Scout is running');
    return { port, redisUrl, log, close: () => lifetime.close() };
  } catch (error) {
    await lifetime.close();
    throw error;
  }
}

async function startEmbedded(role: ServiceOptions['role'], log: Log, lifetime: Lifetime): Promise<string> {
  if (role !== 'all')
    throw new ScoutError('bad-input', `--role ${role} needs REDIS_URL, since bots and workers meet in Redis.`);
  const embedded = await startEmbeddedRedis();
  lifetime.add('embedded Redis', () => embedded.close());
  log.warn('REDIS_URL is not set, so Scout uses an embedded Redis: its state ends with this process.');
  return embedded.url;
}

/** Scout starts without Redis too: it can then at least tell people what is wrong. */
async function watchRedis(redis: Redis, { log, env }: Process): Promise<void> {
  redis.on('ready', async () => {
    redis.once('reconnecting', () => log.error(REDIS_DOWN));
    const warnings = env.REDIS_URL === undefined ? [] : await durabilityWarnings(redis).catch(() => []);
    for (const warning of warnings) log.warn(warning);
  });
  await whenConnected(redis, FIRST_CONNECTION_MS).catch((err) => log.error({ err }, REDIS_DOWN));
}

function healthRoutes(redis: Redis, lifetime: Lifetime, bot: BotRole | undefined): Route[] {
  const obstacle = async (): Promise<string | undefined> => {
    if (lifetime.isClosing) return 'Stopping';
    if (bot && !bot.isConnected()) return 'Not connected to Slack';
    return withDeadline(redis.ping(), PING_DEADLINE_MS, REDIS_DOWN).then(
      () => undefined,
      () => 'Redis does not answer',
    );
  };
  return [
    { method: 'GET', path: '/healthz', handler: (_, response) => reply(response, 200, 'ok\n') },
    {
      method: 'GET',
      path: '/readyz',
      handler: async (_, response) => {
        const reason = await obstacle();
        reply(response, reason ? 503 : 200, `${reason ?? 'ok'}\n`);
      },
    },
  ];
}

async function serveHttp(
  { settings, env, log, lifetime }: Process,
  { role, port }: ServiceOptions,
  routes: Route[],
  metrics: Route,
): Promise<number | undefined> {
  if (role === 'worker' && port === undefined) return undefined;
  const address = { host: env.SCOUT_HOST ?? settings.listen.host, port: port ?? settings.listen.port };
  const main = await listen(address, settings.metrics ? routes : [...routes, metrics], log);
  lifetime.add('HTTP server', () => main.close());
  if (settings.metrics && role !== 'worker') {
    const apart = await listen(settings.metrics, [metrics], log);
    lifetime.add('metrics server', () => apart.close());
  }
  return main.port;
}
