import { WebAPIHTTPError, WebAPIPlatformError, WebAPIRateLimitedError } from '@slack/web-api';

const PASSING = [
  'internal_error',
  'fatal_error',
  'service_unavailable',
  'request_timeout',
  'ratelimited',
  'rate_limited',
  'update_failed',
  'file_update_failed',
];
const MAX_BACKOFF_MS = 60_000;

/** Slack's own word for why it refused a call. */
export function refusalOf(error: unknown): string | undefined {
  return error instanceof WebAPIPlatformError ? error.data.error : undefined;
}

/** Whether the same call would be refused again. */
export function isFinal(error: unknown): boolean {
  if (error instanceof WebAPIHTTPError)
    return error.statusCode < 500 && error.statusCode !== 408 && error.statusCode !== 429;
  const refusal = refusalOf(error);
  return refusal !== undefined && !PASSING.includes(refusal);
}

/** Whether a call that failed can have taken effect all the same. */
export function mayHaveArrived(error: unknown): boolean {
  return !(error instanceof WebAPIRateLimitedError || isFinal(error));
}

/** How long Slack asks to be left alone, if it does. */
export function retryAfterMs(error: unknown): number | undefined {
  return error instanceof WebAPIRateLimitedError ? Math.max(1, error.retryAfter) * 1000 : undefined;
}

export function backoffMs(attempt: number): number {
  return Math.min(250 * 2 ** attempt, MAX_BACKOFF_MS);
}
