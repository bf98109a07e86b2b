import { createLog, type Log } from '../io/log.js';
import { ScoutError } from '../model/errors.js';
import { type Environment, logLevelOf } from '../settings/environment.js';
import { redactor } from '../settings/redact.js';
import type { Settings } from '../settings/schema.js';
import { startEmbeddedRedis } from '../store/embedded-redis.js';
import { readRedisAddress } from '../store/redis-address.js';
import type { BotRole } from './bot-role.js';
import { type HttpRoute, listen, reply } from './http.js';
import { Lifetime } from './lifetime.js';
import { metricsRoute } from './metrics.js';
import { openServices, type Process } from './process.js';
import { type RedisCheck, watchRedis } from './redis-watch.js';
import { startWorkerRole } from './worker-role.js';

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
  const log = createLog(logLevelOf(env), redact, options.logTo);
  const lifetime = new Lifetime(log);
  try {
    // Slack's libraries are a third of a start, and a worker needs none.
    const connection = role === 'worker' ? undefined : (await import('../slack/connection.js')).slackConnection(env);
    const redis = (await readRedisAddress(env, settings.baseFolder)) ?? {
      url: await startEmbedded(role, log, lifetime),
    };
    const process: Process = { settings, env, redis, log, redact, lifetime };
    const services = openServices(process, 'fail');
    const checkRedis = await watchRedis(services.store.redis, process);

    const bot = connection && (await (await import('./bot-role.js')).startBotRole(process, services, connection));
    if (role !== 'bot') startWorkerRole(process);
    const routes = [...healthRoutes(checkRedis, lifetime, bot), ...(bot?.routes ?? [])];
    const port = await serveHttp(process, options, routes, metricsRoute(services, checkRedis, env.SCOUT_METRICS_TOKEN));
    log.info({ role, port, fabrics: Object.keys(settings.fabrics) }, 'Scout is running');
    return { port, redisUrl: redis.url, log, close: () => lifetime.close() };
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

function healthRoutes(checkRedis: RedisCheck, lifetime: Lifetime, bot: BotRole | undefined): HttpRoute[] {
  const obstacle = async (): Promise<string | undefined> => {
    if (lifetime.isClosing) return 'Stopping';
    if (bot && !bot.isConnected()) return 'Not connected to Slack';
    return (await checkRedis())?.reason;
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
  routes: HttpRoute[],
  metrics: HttpRoute,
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
