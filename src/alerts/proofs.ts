// The ways in which a webhook's sender can prove that it knows a secret.
import { createHmac } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { matchesSecret } from '../io/secrets.js';

/** A signed timestamp further than this from now is taken for a replay. */
const MAX_CLOCK_GAP_SECONDS = 300;

/** Whether the request shows the secret. It calls `body` only if it must, so that a stranger's body is seldom read. */
export type Proof = (headers: IncomingHttpHeaders, body: () => Promise<Buffer>) => Promise<boolean>;

/** As a bearer token, or as the password of basic authentication with any user name. */
export function byToken(token: string): Proof {
  return async ({ authorization = '' }) => {
    const [, scheme = '', credentials = ''] = /^(bearer|basic) +(.+)$/i.exec(authorization) ?? [];
    const isBasic = scheme.toLowerCase() === 'basic';
    return matchesSecret(
      isBasic
        ? Buffer.from(credentials, 'base64')
            .toString()
            .replace(/^[^:]*:/, '')
        : credentials,
      token,
    );
  };
}

export function byGrafanaSignature(secret: string): Proof {
  return async (headers, body) => {
    const signature = headers['x-grafana-alerting-signature'];
    const timestamp = headers['x-grafana-alerting-signature-timestamp'];
    const fresh = !timestamp || Math.abs(Date.now() / 1000 - Number(timestamp)) <= MAX_CLOCK_GAP_SECONDS;
    if (!signature || !fresh) return false;
    return matchesSecret(String(signature).toLowerCase(), sign(secret, timestamp ? `${timestamp}:` : '', await body()));
  };
}

/** PagerDuty sends several signatures while a secret is being replaced. */
export function byPagerDutySignature(secret: string): Proof {
  return async (headers, body) => {
    const signatures = headers['x-pagerduty-signature'];
    if (!signatures) return false;
    const expected = `v1=${sign(secret, '', await body())}`;
    return String(signatures)
      .split(',')
      .some((signature) => matchesSecret(signature.trim().toLowerCase(), expected));
  };
}

function sign(secret: string, prefix: string, body: Buffer): string {
  return createHmac('sha256', secret).update(prefix).update(body).digest('hex');
}
