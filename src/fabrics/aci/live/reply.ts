import * as z from 'zod';
import { integer } from '../../../io/forgiving.js';
import { shorten } from '../../../model/words.js';
import type { ScannedReply } from '../scan/scan-reply.js';
import { ApicError, type ApicFailure } from './apic-error.js';
import type { Secrets } from './secrets.js';

export interface HttpReply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  text: string;
}

export interface ApicReply {
  imdata: unknown[];
  /** In place of `imdata`, where the request allowed it. */
  scanned?: ScannedReply;
  /** For the whole query, not for this page. */
  totalCount?: number;
  /** The token in `Set-Cookie`. */
  cookieToken?: string;
}

const envelope = z.object({
  imdata: z.custom<unknown[]>(Array.isArray),
  totalCount: integer(0, Number.MAX_SAFE_INTEGER).optional(),
});

const errorItem = z.object({
  error: z.object({ attributes: z.object({ code: z.coerce.string().default(''), text: z.string().default('') }) }),
});

/** The data in a reply. Anything else, be it an error under status 200 or a web page, throws. */
export function parseReply({ status, headers, text }: HttpReply, sender: string, secrets: Secrets): ApicReply {
  const body = envelope.safeParse(parseJson(text)).data;
  const item = body?.imdata.find((candidate) => Object.hasOwn(Object(candidate), 'error'));
  if (status === 200 && body && !item) {
    return { ...body, cookieToken: /APIC-cookie=([^;,\s]+)/.exec(String(headers['set-cookie']))?.[1] };
  }
  if (status >= 300 && status < 400) {
    throw new ApicError('redirected', `${sender} redirects (HTTP ${status})`);
  }
  const error = errorItem.safeParse(item).data?.error.attributes;
  const said = error?.text ? shorten(secrets.mask(error.text).replace(/\s+/g, ' '), 200) : describeBody(text);
  const retryAfterMs = Number(headers['retry-after']) * 1000 || 0;
  throw new ApicError(failureOf(status, error), `${sender} answered HTTP ${status} (${said})`, retryAfterMs);
}

/** The text counts before the status, because releases differ in the status that they send with it. */
function failureOf(status: number, error: { code: string; text: string } | undefined): ApicFailure {
  const { code = '', text = '' } = error ?? {};
  if (/dataset is too big/i.test(text)) return 'too-big';
  if (code === '122' || /un(resolved|known)( managed object)? class/i.test(text)) return 'unknown-class';
  if (status === 401 || status === 403) return !text || /token|cookie|session/i.test(text) ? 'session' : 'forbidden';
  if (status === 429) return 'throttled';
  if (status >= 500 || status === 405 || status === 408 || /^5\d\d$/.test(code)) return 'busy';
  return status === 200 && !error ? 'garbled' : 'rejected';
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Never quotes it: an error page can repeat the request, cookie included. */
function describeBody(text: string): string {
  if (/^\s*</.test(text)) return 'a web page instead of JSON';
  return /\S/.test(text) ? 'not a whole APIC reply' : 'an empty reply';
}
