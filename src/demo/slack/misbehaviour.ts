/** How a call goes wrong. */
export type Mishap =
  | { type: 'rate-limit'; retryAfterSeconds: number }
  | { type: 'server-error'; status: number; takesEffect: boolean }
  | { type: 'api-error'; error: string };

interface Repeat {
  /** How many calls meet it: 1 unless given. Infinity lasts until `stop()`. */
  times?: number;
}

/** Makes coming calls go wrong. A `method` is a Web API method, `response_url`, a prefix such as `chat.*`, or `*`. */
export class SlackMisbehaviour {
  private planned: { method: string; mishap: Mishap; left: number }[] = [];
  /** By method, when its wait ends. */
  private readonly limitedUntil = new Map<string, number>();

  /** HTTP 429 with Retry-After, for every call of the method until that time has passed. `times` counts the waits. */
  rateLimit(method: string, { times = 1, retryAfterSeconds = 1 }: Repeat & { retryAfterSeconds?: number } = {}): void {
    this.planned.push({ method, left: times, mishap: { type: 'rate-limit', retryAfterSeconds } });
  }

  /** HTTP 5xx. With `takesEffect`, the call is carried out all the same. */
  serverError(method: string, options: Repeat & { status?: number; takesEffect?: boolean } = {}): void {
    const { times = 1, status = 500, takesEffect = false } = options;
    this.planned.push({ method, left: times, mishap: { type: 'server-error', status, takesEffect } });
  }

  /** `ok: false`, with an error such as `missing_scope`. */
  apiError(method: string, error: string, { times = 1 }: Repeat = {}): void {
    this.planned.push({ method, left: times, mishap: { type: 'api-error', error } });
  }

  stop(): void {
    this.planned = [];
    this.limitedUntil.clear();
  }

  /** What happens to the call that has just come. */
  next(called: string): Mishap | undefined {
    const waitMs = (this.limitedUntil.get(called) ?? 0) - Date.now();
    if (waitMs > 0) return { type: 'rate-limit', retryAfterSeconds: Math.ceil(waitMs / 1000) };
    const plan = this.planned.find(
      ({ method, left }) =>
        left > 0 && (method.endsWith('*') ? called.startsWith(method.slice(0, -1)) : method === called),
    );
    if (plan) plan.left--;
    if (plan?.mishap.type === 'rate-limit')
      this.limitedUntil.set(called, Date.now() + plan.mishap.retryAfterSeconds * 1000);
    return plan?.mishap;
  }
}
