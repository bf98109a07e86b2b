import { withDeadline } from '../io/deadline.js';
import type { Log } from '../io/log.js';

const CLOSE_DEADLINE_MS = 2000;

/** What a process has started, to be stopped in the opposite order. */
export class Lifetime {
  private readonly closers: { name: string; close(): unknown; deadlineMs: number }[] = [];
  private closing?: Promise<void>;

  constructor(private readonly log: Log) {}

  add(name: string, close: () => unknown, deadlineMs: number = CLOSE_DEADLINE_MS): void {
    this.closers.unshift({ name, close, deadlineMs });
  }

  get isClosing(): boolean {
    return this.closing !== undefined;
  }

  /** Ends within the sum of the deadlines. A job that is cut off goes to another process. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      for (const { name, close, deadlineMs } of this.closers) {
        await withDeadline(Promise.resolve().then(close), deadlineMs, 'it took too long').catch((err) =>
          this.log.warn({ err }, `${name} did not stop cleanly`),
        );
      }
    })();
    return this.closing;
  }
}
