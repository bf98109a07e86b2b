// A stand-in for one APIC, on loopback. It shows how Scout behaves, and nothing about how a real APIC does.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { ApicAccount } from './accounts.js';
import { type ApicAnswer, apicError, queryClass, queryObject, querySubtree, write } from './api.js';
import type { StandInFabric } from './fabric.js';

export interface SeenRequest {
  method: string;
  /** The path with its query, as it was sent. */
  url: string;
  body: string;
  cookie: string;
}

/**
 * Answers in place of the stand-in, or takes over `response` and returns nothing.
 * `usual` does what the stand-in would have done, optionally for another URL.
 */
export type ApicMisbehaviour = (exchange: {
  request: SeenRequest;
  response: ServerResponse;
  usual: (url?: string) => ApicAnswer;
}) => ApicAnswer | undefined | Promise<ApicAnswer | undefined>;

export class ApicServer {
  url = '';
  readonly account = new ApicAccount();
  readonly requests: SeenRequest[] = [];
  /** The writes that took effect. */
  readonly writes: SeenRequest[] = [];
  latencyMs = 0;
  bytesSent = 0;
  mostAtOnce = 0;
  private atOnce = 0;
  private misbehaviours: { pattern: RegExp; act: ApicMisbehaviour; times: number }[] = [];
  private readonly server: Server;
  private readonly sockets = new Set<Socket>();

  /** Without a certificate it speaks plain HTTP, which Scout accepts on loopback alone. */
  constructor(
    public fabric: StandInFabric,
    private readonly tls?: { cert: string; key: string },
  ) {
    const listener: RequestListener = (request, response) => {
      this.serve(request, response).catch((error) => response.destroy(error));
    };
    this.server = tls ? createTlsServer({ cert: tls.cert, key: tls.key }, listener) : createServer(listener);
    this.server.on('connection', (socket) => this.sockets.add(socket));
  }

  async start(): Promise<this> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.url = `${this.tls ? 'https' : 'http'}://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
    return this;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this.sockets) socket.destroy();
    await closed;
  }

  /** For requests whose method and URL match, such as `GET /api/class/fvCtx.json?…`. The latest to be added wins. */
  misbehave(pattern: RegExp, act: ApicMisbehaviour | ApicAnswer, times = Number.POSITIVE_INFINITY): void {
    this.misbehaviours.unshift({ pattern, act: typeof act === 'function' ? act : () => act, times });
  }

  behave(): void {
    this.misbehaviours = [];
  }

  seen(pattern: RegExp): SeenRequest[] {
    return this.requests.filter(({ method, url }) => pattern.test(`${method} ${url}`));
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = '', url = '', headers } = incoming;
    const request = { method, url, body: await text(incoming), cookie: headers.cookie ?? '' };
    this.requests.push(request);
    this.mostAtOnce = Math.max(this.mostAtOnce, ++this.atOnce);
    if (this.latencyMs > 0) await sleep(this.latencyMs);
    const usual = (otherUrl = url) => this.answer(request, new URL(otherUrl, this.url));
    const odd = this.misbehaviours.find(({ pattern, times }) => times > 0 && pattern.test(`${method} ${url}`));
    if (odd) odd.times--;
    const answer = odd ? await odd.act({ request, response, usual }) : usual();
    this.atOnce--;
    if (!answer) return;
    const { status, body, headers: extra } = answer;
    const bytes = bytesOf(body);
    this.bytesSent += bytes.length;
    response.writeHead(status, { 'content-type': 'application/json', ...extra }).end(bytes);
  }

  private answer(request: SeenRequest, { pathname, searchParams }: URL): ApicAnswer {
    const { method, url, body, cookie } = request;
    if (method === 'POST' && pathname === '/api/aaaLogin.json') return this.account.logIn(body);
    const refusal = this.account.refuse(cookie, method + url + body);
    if (refusal) return refusal;
    if (pathname === '/api/aaaRefresh.json') return this.account.refresh(cookie);
    const [, leaf, className] =
      /^\/api(?:\/node)?\/class\/(?:topology\/pod-1\/node-(\d+)\/)?(\w+)\.json$/.exec(pathname) ?? [];
    if (className && method === 'GET') return queryClass(this.fabric, className, leaf, searchParams);
    const dn = /^\/api(?:\/node)?\/mo\/(.+)\.json$/.exec(decodeURIComponent(pathname))?.[1];
    if (!dn) return apicError(400, 'Request failed, unknown URL');
    const query = searchParams.get('query-target') === 'subtree' ? querySubtree : queryObject;
    if (method === 'GET') return query(this.fabric, dn, searchParams);
    const answer = write(this.fabric, dn, JSON.parse(body), this.account.username);
    if (answer.status === 200) this.writes.push(request);
    return answer;
  }
}

export function compressed(answer: ApicAnswer): ApicAnswer {
  return {
    ...answer,
    body: gzipSync(bytesOf(answer.body)),
    headers: { ...answer.headers, 'content-encoding': 'gzip' },
  };
}

export function bytesOf(body: ApicAnswer['body']): Buffer {
  return Buffer.isBuffer(body) ? body : Buffer.from(typeof body === 'string' ? body : JSON.stringify(body));
}
