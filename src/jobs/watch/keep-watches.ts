import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { WatchSettings } from '../../settings/schema.js';
import { isConnected } from '../../store/redis.js';
import { AnalysisPool } from '../analysis/analysis-pool.js';
import type { ThreadSetup } from '../analysis/tasks.js';
import type { Services } from '../context.js';
import { Watch } from './watch.js';

type Stop = () => Promise<unknown>;

/** Takes this worker's part in watching the fabrics. Returns how to stop. */
export function keepWatches(services: Services, setup: ThreadSetup): Stop {
  const stops = Object.entries(services.settings.fabrics).flatMap(([fabric, { watch }]) => {
    const own = { ...services, log: services.log.child({ job: 'watch', fabric }) };
    return watch ? whileLeading(own, `watch:${fabric}`, () => startWatch(own, setup, fabric, watch)) : [];
  });
  return () => Promise.all(stops.map((stop) => stop()));
}

/** Has `start`'s work run in one worker at a time. Another takes over when that one stops or dies. */
function whileLeading({ store, settings, log }: Services, name: string, start: () => Stop): Stop {
  const { locks, redis } = store;
  const holder = randomUUID();
  let stop: Stop | undefined;
  let isEnded = false;
  const stand = async (): Promise<void> => {
    const isLeader = await locks.lead(name, holder);
    if (isLeader && !isEnded) stop ??= start();
    else await stepDown();
  };
  const stepDown = async (): Promise<void> => {
    const stopping = stop?.();
    stop = undefined;
    await stopping;
  };
  const standQuietly = (): void => {
    if (isConnected(redis)) stand().catch((err) => log.debug({ err }, 'the lead was not renewed'));
  };
  const timer = setInterval(standQuietly, settings.workers.lock / 4);
  redis.on('ready', standQuietly);
  standQuietly();
  return async () => {
    isEnded = true;
    clearInterval(timer);
    redis.off('ready', standQuietly);
    await stepDown();
    if (isConnected(redis)) await locks.resign(name, holder);
  };
}

/** On a thread of its own, so that it waits for no job and always finds the policy that it read last. */
function startWatch(services: Services, setup: ThreadSetup, fabric: string, settings: WatchSettings): Stop {
  const { log } = services;
  const pool = new AnalysisPool(setup, log, 1);
  const stopped = new AbortController();
  const { signal } = stopped;
  const watch = new Watch({ ...services, pool }, fabric, settings, signal);
  const run = async (): Promise<void> => {
    while (!signal.aborted) {
      const waitMs = await watch.look().catch((err) => {
        if (!signal.aborted) log.warn({ err }, 'the watch could not keep its record');
        return settings.interval;
      });
      await sleep(waitMs, undefined, { signal }).catch(() => {});
    }
  };
  log.info('watching');
  void run();
  return () => {
    stopped.abort();
    return pool.close();
  };
}
