import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { FabricContext, Gate } from '../../fabric.js';
import { ApicError, type Failure, failedWith } from './apic-error.js';
import type { Authenticator } from './authenticator.js';
import { type ApicRequest, Controller } from './controller.js';
import { PasswordLogin } from './password-login.js';
import type { ApicReply } from './reply.js';
import { openRoute, secretIn } from './route.js';
import { Secrets } from './secrets.js';
import type { AciSource } from './settings.js';
import { signWith } from './signature.js';

const MAX_RETRIES = 3;
const FIRST_BACKOFF_MS = 200;
const MAX_BACKOFF_MS = 5000;

/** Failures that another controller may not have, and that waiting will not mend. */
const MOVE_ON: readonly Failure[] = ['unreachable', 'certificate', 'timeout', 'redirected'];
/** Failures that pass. */
const WAIT: readonly Failure[] = ['garbled', 'busy', 'throttled'];
/** After these, nobody knows whether a write took effect. */
export const UNCERTAIN: readonly Failure[] = ['timeout', 'garbled', 'busy'];

export interface ReadOptions {
  signal?: AbortSignal;
  /** The APIC passes this query on to a leaf, so silence is most likely the leaf's, and is not waited for twice. */
  viaLeaf?: boolean;
}

/** Waits before retry number `retry`, counted from 0. The jitter keeps workers from coming back together. */
export function backOff(retry: number, signal?: AbortSignal, atLeastMs = 0): Promise<void> {
  const waitMs = Math.max(atLeastMs, FIRST_BACKOFF_MS * 2 ** retry * (1 + Math.random() / 2));
  return sleep(Math.min(waitMs, MAX_BACKOFF_MS), undefined, { signal });
}

/** Requests to an APIC cluster, with authentication, the limit on requests, retries and failover. */
export class ApicClient {
  /** The controller in use. It changes only when it fails. */
  private current: Controller;

  private constructor(
    private readonly controllers: readonly Controller[],
    private readonly authenticator: Authenticator,
    private readonly gate: Gate,
  ) {
    this.current = controllers[0]!;
  }

  /** Reads the secrets and the certificates, and sends nothing yet. `urls` can narrow it to part of the cluster. */
  static async open(source: AciSource, context: FabricContext, urls = source.urls): Promise<ApicClient> {
    const secrets = new Secrets();
    const authenticator = await authenticatorOf(source, context, secrets);
    const controllers = await Promise.all(
      urls.map(async (url) => new Controller(url, await openRoute(url, source, context), source.timeout, secrets)),
    );
    const gate = context.gate(`apic ${source.urls.toSorted().join(' ')}`, source.concurrency);
    // A check starts dozens of queries at once. Only those that could pass wait at the gate, where other workers do.
    const queue = pLimit(source.concurrency);
    return new ApicClient(controllers, authenticator, (request) => queue(() => gate(request)));
  }

  get securityDomains(): readonly string[] | undefined {
    return this.authenticator.securityDomains;
  }

  get(path: string, { signal, viaLeaf }: ReadOptions = {}): Promise<ApicReply> {
    return this.request({ method: 'GET', path, signal }, viaLeaf ? ['timeout'] : []);
  }

  /** Sends it again only when it cannot have taken effect. */
  async post(path: string, body: object): Promise<void> {
    await this.request({ method: 'POST', path, body: JSON.stringify(body) }, UNCERTAIN);
  }

  async close(): Promise<void> {
    await Promise.all(this.controllers.map((controller) => controller.close()));
  }

  private async request(request: ApicRequest, final: readonly Failure[]): Promise<ApicReply> {
    const givenUp = new Map<Controller, ApicError>();
    for (let retries = 0; ; ) {
      const outcome = await this.gate(() => this.attempt(request, givenUp));
      if ('reply' in outcome) return outcome.reply;
      const { controller, error } = outcome;
      if (failedWith(error, 'session') && retries++ < MAX_RETRIES) continue;
      if (!failedWith(error, ...MOVE_ON, ...WAIT)) throw error;
      if (this.current === controller && error.failure !== 'throttled') this.current = this.after(controller);
      if (final.includes(error.failure)) throw error;
      if (MOVE_ON.includes(error.failure)) givenUp.set(controller, error);
      else if (retries < MAX_RETRIES) await backOff(retries++, request.signal, error.retryAfterMs);
      else throw error;
      if (givenUp.size === this.controllers.length) {
        throw new ApicError(error.failure, [...givenUp.values()].map(({ message }) => message).join('; '));
      }
    }
  }

  /** Picks its controller only once it is through the gate, by when another request may have found one down. */
  private async attempt(
    request: ApicRequest,
    givenUp: ReadonlyMap<Controller, ApicError>,
  ): Promise<{ reply: ApicReply } | { controller: Controller; error: unknown }> {
    request.signal?.throwIfAborted();
    let controller = this.current;
    while (givenUp.has(controller)) controller = this.after(controller);
    try {
      return { reply: await this.sendAuthenticated(controller, request) };
    } catch (error) {
      return { controller, error };
    }
  }

  private async sendAuthenticated(controller: Controller, request: ApicRequest): Promise<ApicReply> {
    const cookie = await this.authenticator.cookieFor(controller, request);
    try {
      return await controller.send(request, cookie);
    } catch (error) {
      const { authenticator } = this;
      if (authenticator.forget) {
        if (failedWith(error, 'session')) authenticator.forget(controller, cookie);
      } else if (failedWith(error, 'session') || (failedWith(error, 'forbidden') && request.method === 'GET')) {
        const mend = 'check username, certificateName and keyFile';
        throw new ApicError('signature', `the request's signature was refused; ${mend}. ${error.message}`);
      }
      throw error;
    }
  }

  private after(controller: Controller): Controller {
    return this.controllers[(this.controllers.indexOf(controller) + 1) % this.controllers.length]!;
  }
}

async function authenticatorOf(source: AciSource, context: FabricContext, secrets: Secrets): Promise<Authenticator> {
  const { username, loginDomain, passwordEnv, keyFile, certificateName } = source;
  if (!passwordEnv) return signWith(resolve(context.baseFolder, keyFile!), username, certificateName!);
  const name = loginDomain ? `apic#${loginDomain}\\${username}` : username;
  return new PasswordLogin(name, secretIn(passwordEnv, context), secrets, () => context.now());
}
