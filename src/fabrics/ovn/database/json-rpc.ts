// The JSON-RPC that OVSDB servers and the control sockets of Open vSwitch's daemons speak.
import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import * as z from 'zod';
import { MIB } from '../../../io/text.js';
import { messageOf, ScoutError } from '../../../model/errors.js';
import { shorten } from '../../../model/words.js';

const MAX_REPLY_BYTES = 480 * MIB;
const [QUOTE, BACKSLASH, OPEN, CLOSE] = Buffer.from('"\\{}');

export interface Credentials {
  key: Buffer;
  cert: Buffer;
  ca: Buffer;
}

const message = z.object({
  id: z.unknown().optional(),
  method: z.string().optional(),
  params: z.unknown().optional(),
  result: z.unknown().optional(),
  error: z.unknown().optional(),
});

/** Its calls throw `unavailable` when the other end does not answer, and `refused` when it objects. */
export class RpcConnection {
  private readonly socket: Socket;
  private readonly waiting = new Map<unknown, { resolve(result: unknown): void; reject(error: Error): void }>();
  private readonly splitter = new MessageSplitter();
  private failure?: ScoutError;
  private calls = 0;
  private hasNotice = false;

  /** `target` is `unix:PATH`, `tcp:HOST:PORT` or `ssl:HOST:PORT`. It may stay silent for `silenceMs`. */
  constructor(
    private readonly target: string,
    silenceMs: number,
    credentials?: Credentials,
  ) {
    this.socket = open(target, credentials);
    this.socket.setTimeout(silenceMs, () => {
      // Scout itself may have been too busy to listen, so data that is waiting gets its turn first.
      const heard = this.socket.bytesRead;
      setImmediate(() => {
        if (this.waiting.size > 0 && heard === this.socket.bytesRead)
          this.fail(`did not answer within ${silenceMs / 1000} s`);
      });
    });
    this.socket.on('error', (cause) => this.fail(`does not answer: ${messageOf(cause).split('\n')[0]}`, cause));
    this.socket.on('close', () => this.fail('closed the connection'));
    this.socket.on('data', (chunk: Buffer) => {
      try {
        for (const text of this.splitter.add(chunk)) this.receive(message.parse(JSON.parse(text)));
      } catch (cause) {
        this.fail(cause instanceof ScoutError ? cause.message : 'does not speak JSON-RPC', cause);
      }
    });
  }

  call(method: string, ...params: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      const id = this.calls++;
      this.waiting.set(id, { resolve, reject });
      this.socket.write(JSON.stringify({ id, method, params }));
    });
  }

  /** Whether a notification, such as a monitor's update, has come since this was last asked. */
  takeNotice(): boolean {
    const { hasNotice } = this;
    this.hasNotice = false;
    return hasNotice;
  }

  close(): void {
    this.socket.destroy();
  }

  private receive({ id, method, params, result, error }: z.output<typeof message>): void {
    if (method === 'echo') this.socket.write(JSON.stringify({ id, result: params, error: null }));
    else if (method !== undefined) this.hasNotice = true;
    if (method !== undefined) return;
    const call = this.waiting.get(id);
    this.waiting.delete(id);
    if (error === null || error === undefined) call?.resolve(result);
    else call?.reject(new ScoutError('refused', `${this.target} answered ${shorten(JSON.stringify(error), 300)}`));
  }

  private fail(what: string, cause?: unknown): void {
    this.failure ??= new ScoutError('unavailable', `${this.target} ${what}`, { cause });
    for (const { reject } of this.waiting.values()) reject(this.failure);
    this.waiting.clear();
    this.close();
  }
}

/** One command to a daemon's control socket, as `ovs-appctl` gives it. */
export async function control(path: string, silenceMs: number, command: string, ...args: string[]): Promise<string> {
  const connection = new RpcConnection(`unix:${path}`, silenceMs);
  try {
    return String(await connection.call(command, ...args));
  } finally {
    connection.close();
  }
}

function open(target: string, credentials: Credentials | undefined): Socket {
  if (target.startsWith('unix:')) return connect({ path: target.slice('unix:'.length) });
  const [, scheme, host, port] = /^(\w+):\[?(.+?)\]?:(\d+)$/.exec(target)!;
  if (scheme === 'tcp') return connect({ host, port: Number(port) });
  try {
    // As in OVN's own clients, the CA vouches for the server: certificates from ovs-pki name no host.
    return connectTls({ host, port: Number(port), ...credentials, checkServerIdentity: () => undefined });
  } catch (cause) {
    throw new ScoutError('bad-input', `keyFile, certFile or caFile cannot be used: ${messageOf(cause)}`, { cause });
  }
}

/** Messages follow each other with nothing between them, so their ends are found by counting braces. */
class MessageSplitter {
  private chunks: Buffer[] = [];
  private bytes = 0;
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  add(chunk: Buffer): string[] {
    const texts: string[] = [];
    let { depth, isInString, isEscaped } = this;
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (isEscaped) isEscaped = false;
      else if (byte === QUOTE) isInString = !isInString;
      else if (isInString) isEscaped = byte === BACKSLASH;
      else if (byte === OPEN) depth++;
      else if (depth === 0 && byte > 32) throw new SyntaxError('expected an object');
      else if (byte === CLOSE && --depth === 0) {
        texts.push(Buffer.concat([...this.chunks, chunk.subarray(start, at + 1)]).toString());
        [this.chunks, this.bytes, start] = [[], 0, at + 1];
      }
    }
    Object.assign(this, { depth, isInString, isEscaped });
    this.chunks.push(chunk.subarray(start));
    this.bytes += chunk.length - start;
    if (this.bytes > MAX_REPLY_BYTES)
      throw new ScoutError('too-large', `sent more than the limit of ${MAX_REPLY_BYTES / MIB} MiB`);
    return texts;
  }
}
