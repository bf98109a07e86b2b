import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import type { OnProgress, Progress } from '../../check/compare-switches.js';
import { describeDuration } from '../../check/report/wording.js';
import type { Log } from '../../io/log.js';
import { packageFile } from '../../io/package-file.js';
import { ScoutError } from '../../model/errors.js';
import type { TaskInput, TaskName, TaskOutput, TaskReply, TaskRequest, ThreadSetup } from './tasks.js';

export const PROGRESS_EVERY_MS = 3000;

/** Runs the analysis on threads, so that the event loop stays free for Slack's three seconds and the job locks. */
export class AnalysisPool {
  private readonly pool: Piscina<TaskRequest, TaskReply>;
  private readonly timeoutMs: number;

  constructor(setup: ThreadSetup, log: Log, threads: number = setup.settings.workers.concurrency) {
    this.timeoutMs = setup.settings.workers.timeout;
    this.pool = new Piscina({
      // Always the compiled file: a thread cannot load TypeScript.
      filename: packageFile('dist/bin/analysis-thread.js'),
      // Makes Piscina `import` it: Node 20 aborts the process if a thread is ended while it `require`s an ES module.
      execArgv: ['--no-experimental-require-module'],
      workerData: setup,
      minThreads: 1,
      maxThreads: threads,
      // A thread keeps its sessions and compiled policies, and needs its event loop for them between tasks.
      idleTimeout: Number.POSITIVE_INFINITY,
      atomics: 'disabled',
    });
    this.pool.on('error', (err) => log.error({ err }, 'an analysis thread failed'));
  }

  /** A task that outlasts the time-out has its thread ended, whatever it hangs in. */
  async run<Name extends TaskName>(
    name: Name,
    input: TaskInput<Name>,
    onProgress?: OnProgress,
  ): Promise<TaskOutput<Name>> {
    const { port1: ours, port2: theirs } = new MessageChannel();
    ours.on('message', (progress: Progress) => onProgress?.(...progress));
    const signal = AbortSignal.timeout(this.timeoutMs);
    try {
      const reply = await this.pool.run(
        { name, input, progress: theirs, progressEveryMs: PROGRESS_EVERY_MS },
        { signal, transferList: [theirs] },
      );
      if ('code' in reply) throw new ScoutError(reply.code, reply.message);
      return reply.output as TaskOutput<Name>;
    } catch (error) {
      if (signal.aborted)
        throw new ScoutError(
          'unavailable',
          `The fabric gave no full answer within ${describeDuration(this.timeoutMs)}.`,
        );
      throw error;
    } finally {
      ours.close();
    }
  }

  close(): Promise<void> {
    return this.pool.destroy();
  }
}
