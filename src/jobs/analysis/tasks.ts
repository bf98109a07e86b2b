import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../../model/errors.js';
import type { Environment } from '../../settings/environment.js';
import type { Settings } from '../../settings/schema.js';
import type { RedisAddress } from '../../store/redis-address.js';
import { answer } from './answer-task.js';
import { check, compareBatch, joinBatches, outline } from './check-tasks.js';
import { exportFindings } from './export-task.js';
import { applyRepairTask, planRepairTask, recoverRepair } from './repair-tasks.js';
import { followFabric, locate } from './watch-tasks.js';

/** What an analysis thread can do. Each takes the thread's state, plain data, and a progress callback. */
export const TASKS = {
  check,
  compareBatch,
  joinBatches,
  outline,
  follow: followFabric,
  locate,
  answer,
  exportFindings,
  planRepair: planRepairTask,
  applyRepair: applyRepairTask,
  recoverRepair,
};

export type TaskName = keyof typeof TASKS;
export type TaskInput<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[1];
export type TaskOutput<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export interface ThreadSetup {
  settings: Settings;
  env: Environment;
  redis: RedisAddress;
}

export interface TaskRequest {
  name: TaskName;
  input: unknown;
  progress: MessagePort;
  progressEveryMs: number;
}

/** An error's class does not survive the way between threads, so a ScoutError travels as data. */
export type TaskReply = { output: unknown } | { code: ErrorCode; message: string };
