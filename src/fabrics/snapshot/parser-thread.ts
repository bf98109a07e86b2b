import { Worker } from 'node:worker_threads';
import { packageFile } from '../../io/package-file.js';
import type { Parcel } from './parcel.js';

/** Enough to keep the thread busy while the main one compares. */
export const MOST_WAITING = 6;
const IDLE_MS = 10_000;

/** A second thread that parses rules files. It is only ever a help: the caller parses whatever it declines. */
export class ParserThread {
  private readonly worker = new Worker(packageFile('dist/fabrics/snapshot/parser-main.js'), { execArgv: [] });
  private readonly waiting: ((parcel: Parcel | undefined) => void)[] = [];
  private readonly idle = setTimeout(() => this.waiting.length === 0 && this.end(), IDLE_MS).unref();
  private state: 'starting' | 'ready' | 'ended' = 'starting';

  constructor() {
    this.worker.on('message', (message: Parcel | 'ready' | null) => {
      if (message !== 'ready') this.deliver(message ?? undefined);
      else if (this.state === 'starting') this.state = 'ready';
    });
    this.worker.on('error', () => this.end());
    this.worker.unref();
  }

  /** Gives undefined if the thread is not ready, is busy enough, or could not parse the file. */
  async parse(path: string): Promise<Parcel | undefined> {
    if (this.state !== 'ready' || this.waiting.length >= MOST_WAITING) return undefined;
    this.worker.ref();
    this.worker.postMessage(path);
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private deliver(parcel: Parcel | undefined): void {
    this.waiting.shift()?.(parcel);
    if (this.waiting.length > 0) return;
    this.worker.unref();
    this.idle.refresh();
  }

  private end(): void {
    this.state = 'ended';
    for (const resolve of this.waiting.splice(0)) resolve(undefined);
    void this.worker.terminate();
  }
}
