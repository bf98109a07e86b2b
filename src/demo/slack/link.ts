import { createHmac, randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Server } from 'node:http';
import { type WebSocket, WebSocketServer } from 'ws';
import { type Ack, BOT } from './records.js';

/** Slack's client reconnects after 30 s without one. */
const PING_EVERY_MS = 10_000;
/** How long an envelope that a dropped connection carried is kept for the next. Slack's client is back after 5 s. */
const RECONNECT_WITHIN_MS = 30_000;
const GOODBYE_WITHIN_MS = 500;

export interface Envelope {
  type: 'slash_commands' | 'interactive' | 'events_api';
  payload: Record<string, unknown>;
  /** Set on an event that Slack sends again. */
  retry?: number;
}

interface Pending {
  envelope: Envelope;
  /** Left out while no connection has carried it. */
  socket?: WebSocket;
  deadline?: NodeJS.Timeout;
  settle(answer: Omit<Ack, 'delayMs'>): void;
}

/** Carries payloads to the app and brings back its acknowledgements: by Socket Mode, or by signed HTTP. */
export class AppTransport extends EventEmitter<{ change: [] }> {
  /** Where the app listens in HTTP mode. Unset, payloads go by Socket Mode. */
  requestUrl?: string;
  private readonly sockets: WebSocketServer;
  private readonly pending = new Map<string, Pending>();
  private readonly pinger: NodeJS.Timeout;
  private turn = 0;

  constructor(
    server: Server,
    private readonly signingSecret: string,
    private readonly ackWithinMs: number,
  ) {
    super();
    // Only a browser sends Origin, and no web page may pose as the app.
    this.sockets = new WebSocketServer({
      server,
      path: '/link',
      verifyClient: ({ origin }: { origin?: string }) => !origin,
    });
    this.sockets.on('connection', (socket) => this.greet(socket));
    this.pinger = setInterval(() => {
      for (const socket of this.open) socket.ping();
    }, PING_EVERY_MS).unref();
  }

  get open(): WebSocket[] {
    return [...this.sockets.clients].filter((socket) => socket.readyState === socket.OPEN);
  }

  async deliver(envelope: Envelope): Promise<Ack> {
    const start = performance.now();
    const answer = await (this.requestUrl ? this.post(this.requestUrl, envelope) : this.send(envelope));
    return { ...answer, delayMs: performance.now() - start };
  }

  /** Cuts every connection without a goodbye. What was not acknowledged is sent again over the next. */
  drop(): void {
    for (const socket of this.sockets.clients) socket.terminate();
  }

  async close(): Promise<void> {
    clearInterval(this.pinger);
    for (const { settle } of this.pending.values()) settle({ ok: false });
    // An app that has just stopped is still saying goodbye, and would log a cut as an error.
    const cut = setTimeout(() => this.drop(), GOODBYE_WITHIN_MS);
    for (const socket of this.sockets.clients) socket.close();
    await new Promise((closed) => this.sockets.close(closed));
    clearTimeout(cut);
  }

  private greet(socket: WebSocket): void {
    socket.on('error', () => socket.terminate());
    socket.on('message', (data) => {
      const { envelope_id, payload } = readBody(String(data)) ?? {};
      this.pending.get(String(envelope_id))?.settle({ ok: true, body: readBody(JSON.stringify(payload ?? {})) });
    });
    socket.on('close', () => {
      for (const waiting of this.pending.values()) {
        if (waiting.socket === socket) giveUpAfter(waiting, RECONNECT_WITHIN_MS);
      }
      this.flush();
    });
    socket.send(
      JSON.stringify({ type: 'hello', num_connections: this.open.length, connection_info: { app_id: BOT.appId } }),
    );
    this.flush();
  }

  private send(envelope: Envelope): Promise<Omit<Ack, 'delayMs'>> {
    return new Promise((resolve) => {
      const id = randomUUID();
      const waiting: Pending = {
        envelope,
        settle: (answer) => {
          clearTimeout(waiting.deadline);
          this.pending.delete(id);
          resolve(answer);
        },
      };
      this.pending.set(id, waiting);
      giveUpAfter(waiting, this.ackWithinMs);
      this.flush();
    });
  }

  /** Sends what no open connection has carried, over each connection in turn. */
  private flush(): void {
    const { open } = this;
    for (const [id, waiting] of open.length > 0 ? this.pending : []) {
      if (waiting.socket && open.includes(waiting.socket)) continue;
      const { type, payload, retry = 0 } = waiting.envelope;
      const attempt = waiting.socket ? retry + 1 : retry;
      waiting.envelope = { type, payload, retry: attempt };
      waiting.socket = open[this.turn++ % open.length]!;
      giveUpAfter(waiting, this.ackWithinMs);
      const retrying = { retry_attempt: attempt, retry_reason: attempt > 0 ? 'timeout' : '' };
      waiting.socket.send(
        JSON.stringify({
          envelope_id: id,
          type,
          payload,
          accepts_response_payload: type !== 'events_api',
          ...retrying,
        }),
      );
    }
    this.emit('change');
  }

  private async post(url: string, envelope: Envelope): Promise<Omit<Ack, 'delayMs'>> {
    const body = encode(envelope);
    const timestamp = String(Math.floor(Date.now() / 1000));
    const signature = createHmac('sha256', this.signingSecret).update(`v0:${timestamp}:${body}`).digest('hex');
    const headers = {
      'content-type': envelope.type === 'events_api' ? 'application/json' : 'application/x-www-form-urlencoded',
      'x-slack-request-timestamp': timestamp,
      'x-slack-signature': `v0=${signature}`,
      ...(envelope.retry && { 'x-slack-retry-num': String(envelope.retry), 'x-slack-retry-reason': 'http_timeout' }),
    };
    try {
      const response = await fetch(url, {
        method: 'POST',
        headers,
        body,
        signal: AbortSignal.timeout(this.ackWithinMs),
      });
      const text = await response.text();
      return response.ok ? { ok: true, body: readBody(text) } : { ok: false };
    } catch {
      // To Slack, an app that is down and one that is slow are the same.
      return { ok: false };
    }
  }
}

function giveUpAfter(waiting: Pending, delayMs: number): void {
  clearTimeout(waiting.deadline);
  waiting.deadline = setTimeout(waiting.settle, delayMs, { ok: false });
}

function encode({ type, payload }: Envelope): string {
  if (type === 'events_api') return JSON.stringify(payload);
  const fields = type === 'interactive' ? { payload: JSON.stringify(payload) } : (payload as Record<string, string>);
  return String(new URLSearchParams(fields));
}

/** An acknowledgement's body: JSON, bare text, or nothing. */
function readBody(text: string): Ack['body'] {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    body = text;
  }
  if (typeof body === 'string') return body ? { text: body } : undefined;
  return body && Object.keys(body).length > 0 ? (body as Ack['body']) : undefined;
}
