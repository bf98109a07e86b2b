import type { IncomingMessage, ServerResponse } from 'node:http';
import { readRequestBody } from '../io/http-body.js';
import { refuseIntricateJson } from '../io/limits.js';
import { decodeText, MIB } from '../io/text.js';
import { type ErrorCode, messageOf, ScoutError } from '../model/errors.js';
import type { AcceptAlerts, Alert } from './alert.js';
import { readAlertGroup, readGenericAlerts, readPagerDutyEvent } from './payloads.js';
import { byGrafanaSignature, byPagerDutySignature, byToken, type Proof } from './proofs.js';
import type { RoutingReport } from './routing.js';

/** Room for a group of some thousand alerts. */
const MAX_BODY_BYTES = 4 * MIB;
/** Far above what 4 MiB of real alerts hold. Reading more would delay Slack's acknowledgements. */
const JSON_LIMITS = { depth: 64, values: 250_000 };

const HTTP_STATUS: Partial<Record<ErrorCode, number>> = { 'bad-input': 400, denied: 401, 'too-large': 413 };

export interface WebhookOptions {
  /** For Alertmanager, Grafana and the generic route. */
  token?: string;
  pagerDutySecret?: string;
  /** Grafana's HMAC secret, which it may use in place of the token. */
  grafanaSecret?: string;
  accept: AcceptAlerts;
  /** Adds to the answer. */
  report?(alerts: readonly Alert[]): RoutingReport;
  /** Told why alerts got a 503. */
  onError?(error: unknown): void;
}

/** In the shape of Bolt's `customRoutes`. The handler answers every request itself, and never rejects. */
export interface AlertRoute {
  path: string;
  method: 'POST';
  handler(request: IncomingMessage, response: ServerResponse): Promise<void>;
}

interface Sender {
  /** Any one is enough. */
  proofs: Proof[];
  read(body: unknown): Alert[];
}

/** The webhooks that have a secret. The others do not exist. */
export function alertRoutes(options: WebhookOptions): AlertRoute[] {
  const { token, pagerDutySecret, grafanaSecret } = options;
  const tokenProofs = token ? [byToken(token)] : [];
  const senders: Record<string, Sender> = {
    alertmanager: { proofs: tokenProofs, read: (body) => readAlertGroup('alertmanager', body) },
    grafana: {
      proofs: grafanaSecret ? [...tokenProofs, byGrafanaSignature(grafanaSecret)] : tokenProofs,
      read: (body) => readAlertGroup('grafana', body),
    },
    pagerduty: { proofs: pagerDutySecret ? [byPagerDutySignature(pagerDutySecret)] : [], read: readPagerDutyEvent },
    generic: { proofs: tokenProofs, read: readGenericAlerts },
  };
  return Object.entries(senders)
    .filter(([, { proofs }]) => proofs.length > 0)
    .map(([name, sender]) => ({
      path: `/alerts/${name}`,
      method: 'POST',
      handler: async (request, response) => {
        const { status, ...answer } = await receive(request, sender, options);
        response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
      },
    }));
}

type Answer = { status: number } & (({ accepted: number } & RoutingReport) | { error: string });

async function receive(
  request: IncomingMessage,
  sender: Sender,
  { accept, report, onError }: WebhookOptions,
): Promise<Answer> {
  let alerts: Alert[];
  try {
    alerts = sender.read(parseJson(await provenBody(request, sender.proofs)));
  } catch (error) {
    return { status: (error instanceof ScoutError && HTTP_STATUS[error.code]) || 400, error: messageOf(error) };
  }
  try {
    // An ignored event is a success too: PagerDuty switches off a subscription that keeps failing.
    if (alerts.length > 0) await accept(alerts);
    return { status: 200, accepted: alerts.length, ...report?.(alerts) };
  } catch (error) {
    onError?.(error);
    // The cause could name Redis's address, which is not for the sender.
    return { status: 503, error: 'Scout cannot queue alerts now. Send them again.' };
  }
}

async function provenBody(request: IncomingMessage, proofs: Proof[]): Promise<Buffer> {
  let reading: Promise<Buffer> | undefined;
  const body = (): Promise<Buffer> => {
    reading ??= readRequestBody(request, MAX_BODY_BYTES);
    return reading;
  };
  for (const proof of proofs) {
    if (await proof(request.headers, body)) return body();
  }
  throw new ScoutError('denied', 'The token or signature is missing or wrong.');
}

function parseJson(bytes: Buffer): unknown {
  const text = decodeText(bytes, 'The body');
  refuseIntricateJson(text, 'The body', JSON_LIMITS);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new ScoutError('bad-input', `The body is not JSON: ${messageOf(cause)}`, { cause });
  }
}
