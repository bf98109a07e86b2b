// The entry of an analysis thread. It talks to Redis itself, so that large results never cross the main event loop.
import { workerData } from 'piscina';
import type { OnProgress } from '../../check/compare-switches.js';
import { ScoutError } from '../../model/errors.js';
import { connectRedis } from '../../store/redis.js';
import { Store } from '../../store/store.js';
import { Desk } from './desk.js';
import { TASKS, type TaskReply, type TaskRequest, type ThreadSetup } from './tasks.js';

const PROGRESS_EVERY_MS = 3000;

const { settings, env, redis } = workerData as ThreadSetup;
const desk = new Desk(settings, env, new Store(connectRedis(redis, 'wait'), settings));

export default async function runTask({ name, input, progress }: TaskRequest): Promise<TaskReply> {
  let toldAt = Date.now();
  const onProgress: OnProgress = (done, total) => {
    if (Date.now() - toldAt < PROGRESS_EVERY_MS) return;
    toldAt = Date.now();
    progress.postMessage([done, total]);
  };
  try {
    return { output: await TASKS[name](desk, input as never, onProgress) };
  } catch (error) {
    if (error instanceof ScoutError) return { code: error.code, message: error.message };
    throw error;
  }
}
