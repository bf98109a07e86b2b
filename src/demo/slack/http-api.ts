// The stand-in's HTTP side: Web API calls, posts to a response_url, and the bytes of files.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { SlackMisbehaviour } from './misbehaviour.js';
import { type Call, Refusal } from './records.js';
import { scopeFor, WEB_API } from './web-api.js';
import type { Workspace } from './workspace.js';

/** Arguments that a form carries as JSON. */
const JSON_ARGS = new Set(['blocks', 'metadata', 'view', 'files']);

export interface Tokens {
  botToken: string;
  appToken: string;
}

export class HttpApi {
  constructor(
    private readonly workspace: Workspace,
    private readonly misbehaviour: SlackMisbehaviour,
    private readonly tokens: Tokens,
  ) {}

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, area, name = ''] = new URL(request.url ?? '/', this.workspace.url).pathname.split('/');
    const headers = { 'content-type': request.headers['content-type'] ?? '' };
    const body = new Response(await buffer(request), { headers });
    if (area === 'api') {
      const { token, ...args } = await readArgs(body);
      const given = request.headers.authorization?.replace(/^Bearer /, '') ?? token;
      response.setHeader('x-oauth-scopes', this.workspace.installation.scopes.join(','));
      this.answer(response, name, args, () => this.callMethod(name, given, args));
    } else if (area === 'respond') {
      const args = await readArgs(body);
      const url = `${this.workspace.url}/respond/${name}`;
      this.answer(response, 'response_url', args, () => this.workspace.responseUrls.use(url, args));
    } else if (area === 'download') {
      const bytes = this.workspace.files.find(({ id }) => id === name)?.bytes;
      if (request.headers.authorization === `Bearer ${this.tokens.botToken}`)
        response.writeHead(bytes ? 200 : 404).end(bytes);
      else response.writeHead(302, { location: '/signin' }).end();
    } else {
      const file = area === 'upload' ? this.workspace.files.find(({ id }) => id === name) : undefined;
      if (file) file.bytes = await readUpload(body);
      response.writeHead(file ? 200 : 404).end();
    }
  }

  private callMethod(name: string, token: unknown, args: Call['args']): object {
    const { appToken, botToken } = this.tokens;
    if (!token) throw new Refusal('not_authed');
    if (token !== appToken && token !== botToken) throw new Refusal('invalid_auth');
    if (token !== (name === 'apps.connections.open' ? appToken : botToken)) throw new Refusal('not_allowed_token_type');
    const method = WEB_API.get(name);
    if (!method) throw new Refusal('unknown_method');
    const scope = scopeFor(this.workspace, name, args);
    if (scope && !this.workspace.installation.scopes.includes(scope)) throw new Refusal('missing_scope');
    return method(this.workspace, args);
  }

  private answer(response: ServerResponse, method: string, args: Call['args'], act: () => object | undefined): void {
    const { workspace } = this;
    const mishap = this.misbehaviour.next(method);
    if (mishap?.type === 'rate-limit') {
      response.setHeader('retry-after', mishap.retryAfterSeconds);
      sendJson(response, 429, workspace.perform(method, args, refusal('ratelimited'), 429));
    } else if (mishap?.type === 'server-error') {
      workspace.perform(method, args, mishap.takesEffect ? act : refusal('internal_error'), mishap.status);
      sendJson(response, mishap.status, { ok: false, error: 'internal_error' });
    } else {
      const result = workspace.perform(method, args, mishap ? refusal(mishap.error) : act);
      // The Web API refuses with 200; a response_url uses the HTTP status.
      sendJson(response, method === 'response_url' && 'error' in result ? 404 : 200, result);
    }
  }
}

function refusal(code: string): () => never {
  return () => {
    throw new Refusal(code);
  };
}

function sendJson(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function readArgs(body: Response): Promise<Call['args']> {
  if (body.headers.get('content-type')?.includes('json')) return (await body.json()) as Call['args'];
  const fields = [...new URLSearchParams(await body.text())];
  return Object.fromEntries(fields.map(([key, value]) => [key, JSON_ARGS.has(key) ? JSON.parse(value) : value]));
}

async function readUpload(body: Response): Promise<Buffer> {
  if (!body.headers.get('content-type')?.startsWith('multipart/')) return Buffer.from(await body.arrayBuffer());
  const [part = ''] = (await body.formData()).values();
  return typeof part === 'string' ? Buffer.from(part) : Buffer.from(await part.arrayBuffer());
}
