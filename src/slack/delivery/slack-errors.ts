import { WebAPIHTTPError, WebAPIPlatformError, WebAPIRateLimitedError } from '@slack/web-api';

/** A private channel without the bot looks like one that does not exist. */
const OUT_OF_CHANNEL = [
  'not_in_channel',
  'channel_not_found',
  'is_archived',
  'user_not_in_channel',
  'restricted_action',
];
const PASSING = [
  'internal_error',
  'fatal_error',
  'service_unavailable',
  'request_timeout',
  'ratelimited',
  'rate_limited',
];
const MAX_BACKOFF_MS = 60_000;

/** Slack's own word for why it refused a call. */
export function refusalOf(error: unknown): string | undefined {
  return error instanceof WebAPIPlatformError ? error.data.error : undefined;
}

export function isOutOfChannel(error: unknown): boolean {
  return OUT_OF_CHANNEL.includes(refusalOf(error) ?? '');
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

export function backoffMs(attempt: number, error?: Error): number {
  if (error instanceof WebAPIRateLimitedError) return error.retryAfter * 1000;
  return Math.min(250 * 2 ** attempt, MAX_BACKOFF_MS);
}
