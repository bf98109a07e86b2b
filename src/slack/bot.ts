import type { WebClient } from '@slack/web-api';
import { withDeadline } from '../io/deadline.js';
import type { Services } from '../jobs/context.js';
import { ScoutError } from '../model/errors.js';
import { isConnected, REDIS_DOWN } from '../store/redis.js';
import { describeTrouble, refusalIn } from '../store/redis-trouble.js';
import type { Installation } from './installation.js';
import type { SharedFiles } from './predict/shared-files.js';
import type { ResponseUrls } from './response-urls.js';

/** Slack gives three seconds for an acknowledgement, the way there and back included. */
const ACK_DEADLINE_MS = 2000;

/** What the Slack side works with. */
export interface Bot extends Services {
  client: WebClient;
  installation: Installation;
  responseUrls: ResponseUrls;
  files: SharedFiles;
}

/** Runs work that needs Redis before Slack is acknowledged, so that what is acknowledged is stored. */
export async function inTime<Result>({ store }: Bot, work: () => Promise<Result>): Promise<Result> {
  if (!isConnected(store.redis))
    throw new ScoutError('unavailable', `${REDIS_DOWN} Nothing was done; try again in a moment.`);
  return withDeadline(
    work(),
    ACK_DEADLINE_MS,
    'Redis, where Scout keeps its queue, is not answering in time. If no answer follows, try again.',
  );
}

/** An error in words for the person who asked. What is not meant for them goes to the log under `id`. */
export function apologize({ log, store }: Bot, error: unknown, id: string): string {
  if (error instanceof ScoutError) {
    log.info({ id, code: error.code, reason: error.message }, 'request refused');
    return error.message;
  }
  log.error({ id, err: error }, 'request failed');
  const refusal = refusalIn(error);
  if (refusal) return `Scout could not store that. ${describeTrouble(refusal)}`;
  return isConnected(store.redis)
    ? `Something went wrong inside Scout. Its log has the details under the id ${id}.`
    : REDIS_DOWN;
}
