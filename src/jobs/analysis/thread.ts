// The entry of an analysis thread. It talks to Redis itself, so that large results never cross the main event loop.
import { workerData } from 'piscina';
import type { OnProgress, Progress } from '../../check/compare-switches.js';
import { ScoutError } from '../../model/errors.js';
import { connectRedis } from '../../store/redis.js';
import { Store } from '../../store/store.js';
import { TASKS, type TaskReply, type TaskRequest, type ThreadSetup } from './tasks.js';
import { ThreadState } from './thread-state.js';

const { settings, env, redis } = workerData as ThreadSetup;
const thread = new ThreadState(settings, env, new Store(connectRedis(redis, 'wait'), settings));

export default async function runTask({ name, input, progress, progressEveryMs }: TaskRequest): Promise<TaskReply> {
  let untold: Progress | undefined;
  let toldAt = Date.now();
  const tell = (): void => {
    if (!untold || Date.now() - toldAt < progressEveryMs) return;
    progress.postMessage(untold);
    [untold, toldAt] = [undefined, Date.now()];
  };
  const onProgress: OnProgress = (...latest) => {
    untold = latest;
    tell();
  };
  // A switch that hangs must not hold back what was found before it.
  const timer = setInterval(tell, progressEveryMs / 10);
  try {
    return { output: await TASKS[name](thread, input as never, onProgress) };
  } catch (error) {
    if (error instanceof ScoutError) return { code: error.code, message: error.message };
    throw error;
  } finally {
    clearInterval(timer);
  }
}
