import { isAscii } from 'node:buffer';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { Dispatcher } from 'undici';
import { MIB } from '../../../io/text.js';
import { messageOf } from '../../../model/errors.js';
import { scanReply } from '../scan/scan-reply.js';
import { ApicError } from './apic-error.js';
import { BodyBuffer } from './body-buffer.js';
import { type ApicReply, parseReply } from './reply.js';
import type { Secrets } from './secrets.js';

/** Twice what the largest page of zoning rules takes. */
const MAX_REPLY_BYTES = 128 * MIB;

const CERTIFICATE_PROBLEM = /CERT|UNABLE_TO_VERIFY|INVALID_CA|INVALID_PURPOSE|UND_ERR_PRX_TLS/;
const BROKEN_CONNECTION = /^(UND_ERR_SOCKET|UND_ERR_RES_|ECONNRESET|EPIPE|HPE_|Z_)/;

export interface ApicRequest {
  method: 'GET' | 'POST';
  /** From `/api/` on, with the query. It is sent and signed as it stands. */
  path: string;
  body?: string;
  signal?: AbortSignal;
  /** Only the attributes that Scout uses are wanted. */
  mayScan?: boolean;
}

/** One APIC of the cluster. It sends a request once, and follows no redirect. */
export class Controller {
  readonly name: string;

  constructor(
    private readonly origin: string,
    private readonly route: Dispatcher,
    private readonly timeoutMs: number,
    private readonly secrets: Secrets,
  ) {
    this.name = `APIC ${new URL(origin).host}`;
  }

  async send({ method, path, body, signal, mayScan }: ApicRequest, cookie?: string): Promise<ApicReply> {
    const deadline = AbortSignal.timeout(this.timeoutMs);
    const stop = signal ? AbortSignal.any([signal, deadline]) : deadline;
    const headers = { 'accept-encoding': 'gzip', 'content-type': body && 'application/json', cookie };
    const buffer = new BodyBuffer();
    try {
      const sent = this.route.request({ origin: this.origin, method, path, body, headers, signal: stop });
      const reply = await unlessAborted(sent, stop);
      const bytes = await this.readBody(reply, buffer);
      const scanned = mayScan && reply.statusCode === 200 ? scanReply(bytes) : undefined;
      if (scanned) return { imdata: [], scanned, totalCount: scanned.totalCount };
      // Decoding ASCII as UTF-8 costs nearly as much as parsing it.
      const text = isAscii(bytes) ? bytes.toString('latin1') : new TextDecoder().decode(bytes);
      return parseReply({ status: reply.statusCode, headers: reply.headers, text }, this.name, this.secrets);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof ApicError) throw error;
      if (!deadline.aborted) throw this.explain(error);
      throw new ApicError('timeout', `${this.name} timed out after ${this.timeoutMs / 1000} s`);
    } finally {
      buffer.release();
    }
  }

  close(): Promise<void> {
    return this.route.destroy();
  }

  private async readBody({ body, headers }: Dispatcher.ResponseData, buffer: BodyBuffer): Promise<Buffer> {
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if (buffer.length + chunk.length > MAX_REPLY_BYTES) throw this.oversized();
      buffer.append(chunk);
    }
    const { bytes } = buffer;
    if (headers['content-encoding'] !== 'gzip') return bytes;
    return promisify(gunzip)(bytes, { maxOutputLength: MAX_REPLY_BYTES, chunkSize: MIB / 4 });
  }

  private oversized(): ApicError {
    return new ApicError('oversized', `${this.name} sent more than ${MAX_REPLY_BYTES / MIB} MiB in one reply`);
  }

  private explain(error: unknown): ApicError {
    const { code = '', name } = error as NodeJS.ErrnoException;
    // OpenSSL's own messages are lines of source locations.
    const detail = code.startsWith('ERR_SSL') ? 'it does not speak TLS' : this.secrets.mask(messageOf(error)) || code;
    if (code === 'ERR_BUFFER_TOO_LARGE') return this.oversized();
    if (CERTIFICATE_PROBLEM.test(code)) {
      return new ApicError('certificate', `the TLS certificate of ${this.name} is not trusted (${detail})`);
    }
    if (BROKEN_CONNECTION.test(code) || name === 'HTTPParserError') {
      return new ApicError('garbled', `the connection to ${this.name} broke off (${detail})`);
    }
    return new ApicError('unreachable', `${this.name} cannot be reached (${detail})`);
  }
}

/** undici heeds a signal only once it has a connection, and a proxy can hold that back for minutes. */
function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
