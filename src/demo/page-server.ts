import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { readRequestBody } from '../io/http-body.js';
import { validate } from '../io/validate.js';
import { messageOf, ScoutError } from '../model/errors.js';
import { PEOPLE } from './cast.js';
import type { DemoController } from './demo-controller.js';
import { loadPageFiles, type PageFile } from './page-files.js';
import { act, type PageOutcome } from './protocol.js';

const DEFAULT_PORT = 3000;
const MAX_ACT_BYTES = 65_536;
/** Any port, so that the page also works through an SSH tunnel. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const HEADERS = new Map(
  Object.entries({
    'content-security-policy': "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    'cross-origin-resource-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
  }),
);

export interface PageServer {
  url: string;
  close(): Promise<void>;
}

/** Serves the page on loopback. Without a port it takes 3000, or a free one if that is in use. */
export async function servePage(stage: DemoController, port?: number): Promise<PageServer> {
  const files = await loadPageFiles();
  const server = createServer((request, response) => {
    response.setHeaders(HEADERS);
    if (!isOwn(request)) return void response.writeHead(403).end('The demo answers only its own page, at 127.0.0.1.');
    route(stage, files, request, response).catch((error) => sendOutcome(response, 400, { notice: messageOf(error) }));
  });
  await (port === undefined ? listen(server, DEFAULT_PORT).catch(() => listen(server, 0)) : listen(server, port));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

async function listen(server: Server, port: number): Promise<void> {
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause) => {
    const why = cause.code === 'EADDRINUSE' ? 'it is in use. Pick another with --port' : messageOf(cause);
    throw new ScoutError('unavailable', `The demo cannot listen on port ${port}: ${why}.`, { cause });
  });
}

/** Origin shows a request from another site's page; Host shows one whose name was pointed at loopback. */
function isOwn({ headers: { host = '', origin } }: IncomingMessage): boolean {
  return LOOPBACK_HOST.test(host) && (origin === undefined || origin === `http://${host}`);
}

async function route(
  stage: DemoController,
  files: Map<string, PageFile>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { pathname, searchParams } = new URL(request.url ?? '/', 'http://127.0.0.1');
  const user = (PEOPLE.find(({ id }) => id === searchParams.get('user')) ?? PEOPLE[0]!).id;
  if (pathname === '/events') return streamState(stage, user, response);
  if (pathname === '/act' && request.method === 'POST') {
    const body = await readRequestBody(request, MAX_ACT_BYTES);
    return sendOutcome(
      response,
      200,
      await stage.perform(user, validate(act, JSON.parse(String(body)), 'The request')),
    );
  }
  const file = files.get(pathname) ?? uploadAt(stage, pathname);
  if (file) response.writeHead(200, { 'content-type': file.type }).end(file.bytes);
  else response.writeHead(404).end('There is no such page.');
}

function uploadAt({ slack }: DemoController, pathname: string): PageFile | undefined {
  const upload = slack.files.find(({ id }) => pathname === `/files/${id}`);
  return (
    upload?.bytes && {
      type: upload.name.endsWith('.png') ? 'image/png' : 'application/octet-stream',
      bytes: upload.bytes,
    }
  );
}

function streamState(stage: DemoController, user: string, response: ServerResponse): void {
  let last = '';
  const send = (): void => {
    const state = JSON.stringify(stage.seenBy(user));
    if (state !== last) response.write(`data: ${state}\n\n`);
    last = state;
  };
  response.writeHead(200, { 'content-type': 'text/event-stream' }).on('close', stage.onChange(send));
  send();
}

function sendOutcome(response: ServerResponse, status: number, outcome: PageOutcome): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(outcome));
}
