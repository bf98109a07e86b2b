import { type Logger, LogLevel, WebClient, type WebClientOptions } from '@slack/web-api';
import { ProxyAgent } from 'undici';
import type { Log } from '../io/log.js';
import { ScoutError } from '../model/errors.js';
import { type Environment, tokenOf } from '../settings/environment.js';

const CALL_TIMEOUT_MS = 15_000;

/** How to reach Slack, from the environment. */
export interface SlackConnection {
  botToken: string;
  transport: { appToken: string } | { signingSecret: string };
  apiUrl?: string;
  dispatcher?: ProxyAgent;
  fetch: typeof fetch;
}

export function slackConnection(env: Environment): SlackConnection {
  const [botToken, appToken, signingSecret] = ['SLACK_BOT_TOKEN', 'SLACK_APP_TOKEN', 'SLACK_SIGNING_SECRET'].map(
    (name) => tokenOf(env, name),
  );
  if (!botToken)
    throw new ScoutError(
      'bad-input',
      "SLACK_BOT_TOKEN is not set. It is the app's Bot User OAuth Token, which starts with xoxb-.",
    );
  const transport = appToken ? { appToken } : signingSecret && { signingSecret };
  if (!transport)
    throw new ScoutError('bad-input', 'Set SLACK_APP_TOKEN for Socket Mode, or SLACK_SIGNING_SECRET for HTTP.');
  const proxyUrl = httpUrl(env, 'SLACK_PROXY_URL');
  const dispatcher = proxyUrl === undefined ? undefined : new ProxyAgent(proxyUrl);
  return {
    botToken,
    transport,
    apiUrl: httpUrl(env, 'SLACK_API_URL')?.replace(/\/?$/, '/'),
    dispatcher,
    // Node's own fetch: with that of the undici package, uploads arrive as text.
    fetch: (url, init) => fetch(url, { ...init, dispatcher } as RequestInit),
  };
}

/** The client's own retries are off: they would post twice, and the deliveries queue knows better. */
export function slackClientOptions({ apiUrl, fetch }: SlackConnection, log: Log): WebClientOptions {
  return {
    slackApiUrl: apiUrl,
    fetch,
    logger: slackLogger(log),
    timeout: CALL_TIMEOUT_MS,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
  };
}

export function createClient(connection: SlackConnection, log: Log): WebClient {
  const patient = { ...connection, fetch: obeyingRetryAfter(connection.fetch) };
  return new WebClient(connection.botToken, slackClientOptions(patient, log));
}

/** Slack's wait is for the whole method, so while it lasts a call gets its 429 without being sent. */
function obeyingRetryAfter(send: typeof fetch): typeof fetch {
  const waitEnds = new Map<string, number>();
  return async (url, init) => {
    const waitMs = (waitEnds.get(String(url)) ?? 0) - Date.now();
    if (waitMs > 0)
      return new Response('{}', { status: 429, headers: { 'retry-after': `${Math.ceil(waitMs / 1000)}` } });
    const response = await send(url, init);
    if (response.status === 429)
      waitEnds.set(String(url), Date.now() + 1000 * Number(response.headers.get('retry-after')));
    return response;
  };
}

/** Slack's libraries log whole payloads when debugging, response URLs included, so that level is dropped. */
export function slackLogger(log: Log): Logger {
  const text = (parts: unknown[]): string => parts.map(String).join(' ');
  return {
    debug: () => {},
    info: (...parts) => log.debug(text(parts)),
    warn: (...parts) => log.warn(text(parts)),
    error: (...parts) => log.error(text(parts)),
    getLevel: () => LogLevel.INFO,
    setLevel: () => {},
    setName: () => {},
  };
}

function httpUrl(env: Environment, name: string): string | undefined {
  const url = env[name];
  if (url !== undefined && !/^https?:$/.test(URL.parse(url)?.protocol ?? ''))
    throw new ScoutError('bad-input', `${name} must be an http or https URL.`);
  return url;
}
