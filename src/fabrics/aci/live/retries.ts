import { setTimeout as sleep } from 'node:timers/promises';
import { ApicError, type ApicFailure } from './apic-error.js';
import type { Controller } from './controller.js';

const MAX_RETRIES = 3;
const FIRST_BACKOFF_MS = 200;
const MAX_BACKOFF_MS = 5000;

/** Failures that can only be the controller's own. */
export const CONTROLLER_GONE: readonly ApicFailure[] = ['unreachable', 'certificate', 'redirected'];
/** Failures that a short wait will not mend, and those that it may. */
const LASTING: readonly ApicFailure[] = [...CONTROLLER_GONE, 'timeout'];
const PASSING: readonly ApicFailure[] = ['garbled', 'busy', 'throttled'];

/** Waits before retry number `retry`, counted from 0. The jitter keeps workers from coming back together. */
export function backOff(retry: number, signal?: AbortSignal, atLeastMs = 0): Promise<void> {
  const waitMs = Math.max(atLeastMs, FIRST_BACKOFF_MS * 2 ** retry * (1 + Math.random() / 2));
  return sleep(Math.min(waitMs, MAX_BACKOFF_MS), undefined, { signal });
}

/** Decides whether one request is sent again, when, and to which controllers no more. */
export class Retries {
  private used = 0;
  private readonly givenUp = new Map<Controller, ApicError>();

  constructor(
    private readonly clusterSize: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  rulesOut(controller: Controller): boolean {
    return this.givenUp.has(controller);
  }

  /** Returns when it is time for the next try, and throws when there is to be none. */
  async after(controller: Controller, error: ApicError): Promise<void> {
    if (LASTING.includes(error.failure)) return this.giveUpOn(controller, error);
    if (!PASSING.includes(error.failure) || this.used === MAX_RETRIES) throw error;
    await backOff(this.used++, this.signal, error.retryAfterMs);
  }

  private async giveUpOn(controller: Controller, error: ApicError): Promise<void> {
    this.givenUp.set(controller, error);
    if (this.givenUp.size < this.clusterSize) return;
    const errors = [...this.givenUp.values()];
    if (this.used > 0 || errors.some(({ failure }) => failure !== 'unreachable')) {
      throw new ApicError(error.failure, errors.map(({ message }) => message).join('; '));
    }
    // One lost attempt to connect is no outage, so the cluster gets a second round.
    this.givenUp.clear();
    await backOff(this.used++, this.signal);
  }
}
