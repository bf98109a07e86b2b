import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Log } from '../io/log.js';
import { messageOf, ScoutError } from '../model/errors.js';

const REQUEST_TIMEOUT_MS = 30_000;

export interface HttpRoute {
  method: 'GET' | 'POST';
  path: string;
  handler(request: IncomingMessage, response: ServerResponse): unknown;
}

export interface Listener {
  port: number;
  /** Takes no new connection, and lets running requests finish. */
  close(): Promise<void>;
}

export function reply(
  response: ServerResponse,
  status: number,
  text: string,
  type = 'text/plain; charset=utf-8',
): void {
  response.writeHead(status, { 'content-type': type }).end(text);
}

export async function listen(
  { host, port }: { host: string; port: number },
  routes: readonly HttpRoute[],
  log: Log,
): Promise<Listener> {
  const server = createServer(
    { requestTimeout: REQUEST_TIMEOUT_MS, headersTimeout: REQUEST_TIMEOUT_MS },
    async (request, response) => {
      const path = request.url?.split('?')[0];
      const method = request.method === 'HEAD' ? 'GET' : request.method;
      const route = routes.find((candidate) => candidate.path === path && candidate.method === method);
      try {
        await (route ? route.handler(request, response) : reply(response, 404, 'Not found\n'));
      } catch (err) {
        log.error({ err, path }, 'request failed');
        if (!response.headersSent) reply(response, 500, 'Internal error\n');
      }
    },
  );
  await once(server.listen(port, host), 'listening').catch((cause) => {
    throw new ScoutError('bad-input', `Cannot listen on ${host}:${port}: ${messageOf(cause)}. Choose another port.`, {
      cause,
    });
  });
  return {
    port: (server.address() as AddressInfo).port,
    close: async () => {
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      await once(server.close(), 'close').finally(() => clearInterval(sweep));
    },
  };
}
