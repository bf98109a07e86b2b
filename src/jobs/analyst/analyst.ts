import { MessageChannel } from 'node:worker_threads';
import { Piscina } from 'piscina';
import type { OnProgress } from '../../check/compare-switches.js';
import { describeDuration } from '../../check/report/wording.js';
import type { Log } from '../../io/log.js';
import { packageFile } from '../../io/package-file.js';
import { ScoutError } from '../../model/errors.js';
import type { TaskInput, TaskName, TaskOutput, TaskReply, TaskRequest, ThreadSetup } from './tasks.js';

/** Runs the analysis on threads, so that the event loop stays free for Slack's three seconds and the job locks. */
export class Analyst {
  private readonly pool: Piscina<TaskRequest, TaskReply>;
  private readonly timeoutMs: number;

  constructor(setup: ThreadSetup, log: Log) {
    const { concurrency, timeout } = setup.settings.workers;
    this.timeoutMs = timeout;
    this.pool = new Piscina({
      // Always the compiled file: a thread cannot load TypeScript.
      filename: packageFile('dist/jobs/analyst/thread.js'),
      // Makes Piscina `import` it: Node 20 aborts the process if a thread is ended while it `require`s an ES module.
      execArgv: ['--no-experimental-require-module'],
      workerData: setup,
      minThreads: 1,
      maxThreads: concurrency,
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
    ours.on('message', ([done, total]) => onProgress?.(done, total));
    const signal = AbortSignal.timeout(this.timeoutMs);
    try {
      const reply = await this.pool.run({ name, input, progress: theirs }, { signal, transferList: [theirs] });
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
