import { resolve } from 'node:path';
import pLimit from 'p-limit';
import type { FabricContext, Gate } from '../../fabric.js';
import { ApicError, type ApicFailure, failedWith, UNCERTAIN } from './apic-error.js';
import type { Authenticator } from './authenticator.js';
import { type ApicRequest, Controller } from './controller.js';
import { PasswordLogin } from './password-login.js';
import type { ApicReply } from './reply.js';
import { CONTROLLER_GONE, Retries } from './retries.js';
import { openRoute, secretIn } from './route.js';
import { Secrets } from './secrets.js';
import type { AciSource } from './settings.js';
import { signWith } from './signature.js';

const MAX_RENEWALS = 3;

interface Handling {
  /** The failures after which the request is not sent again. */
  final: readonly ApicFailure[];
  /** The failures after which the next controller takes over. */
  failOver: readonly ApicFailure[];
}

const READ: Handling = { final: [], failOver: [...CONTROLLER_GONE, ...UNCERTAIN] };
const LEAF_READ: Handling = { final: ['timeout'], failOver: CONTROLLER_GONE };
const WRITE: Handling = { ...READ, final: UNCERTAIN };

export interface ApicReadOptions extends Pick<ApicRequest, 'signal' | 'mayScan'> {
  /** The APIC passes this query on to a leaf, so its silence or an error is not held against the controller. */
  viaLeaf?: boolean;
}

/** Requests to an APIC cluster, with authentication, the limit on requests, retries and failover. */
export class ApicClient {
  private constructor(
    private readonly controllers: readonly Controller[],
    private readonly authenticator: Authenticator,
    private readonly gate: Gate,
    /** The controller in use. It changes only when it fails. */
    private current: Controller = controllers[0]!,
  ) {}

  /** Reads the secrets and the certificates, and sends nothing yet. `urls` can narrow it to part of the cluster. */
  static async open(source: AciSource, context: FabricContext, urls = source.urls): Promise<ApicClient> {
    const secrets = new Secrets();
    const authenticator = await authenticatorOf(source, context, secrets);
    const controllers = await Promise.all(
      urls.map(async (url) => new Controller(url, await openRoute(url, source, context), source.timeout, secrets)),
    );
    const gate = context.gate(`apic ${source.urls.toSorted().join(' ')}`, source.concurrency);
    return new ApicClient(controllers, authenticator, gate);
  }

  get controllerInUse(): string {
    return this.current.name;
  }

  get securityDomains(): readonly string[] | undefined {
    return this.authenticator.securityDomains;
  }

  /** The same sessions, for work that must not queue behind checks. It adds one request at a time to the limit. */
  inHaste(): ApicClient {
    return new ApicClient(this.controllers, this.authenticator, pLimit(1), this.current);
  }

  get(path: string, { viaLeaf, ...options }: ApicReadOptions = {}): Promise<ApicReply> {
    return this.request({ method: 'GET', path, ...options }, viaLeaf ? LEAF_READ : READ);
  }

  /** Sends it again only when it cannot have taken effect. */
  async post(path: string, body: object): Promise<void> {
    await this.request({ method: 'POST', path, body: JSON.stringify(body) }, WRITE);
  }

  async close(): Promise<void> {
    await Promise.all(this.controllers.map((controller) => controller.close()));
  }

  private async request(request: ApicRequest, { final, failOver }: Handling): Promise<ApicReply> {
    const retries = new Retries(this.controllers.length, request.signal);
    for (;;) {
      let controller = this.current;
      try {
        return await this.gate(() => {
          request.signal?.throwIfAborted();
          // Chosen only now, because another request may have found a controller down while this one waited.
          controller = this.current;
          while (retries.rulesOut(controller)) controller = this.after(controller);
          return this.sendAuthenticated(controller, request);
        });
      } catch (error) {
        if (!(error instanceof ApicError)) throw error;
        if (this.current === controller && failOver.includes(error.failure)) this.current = this.after(controller);
        if (final.includes(error.failure)) throw error;
        await retries.after(controller, error);
      }
    }
  }

  /** A request with a dead token keeps its place at the gate, so that the new token is still fresh when it is used. */
  private async sendAuthenticated(controller: Controller, request: ApicRequest): Promise<ApicReply> {
    for (let renewals = 0; ; renewals++) {
      const cookie = await this.authenticator.cookieFor(controller, request);
      try {
        return await controller.send(request, cookie);
      } catch (error) {
        if (!failedWith(error, 'session', 'forbidden')) throw error;
        this.authenticator.onRefusal(error, { controller, request, cookie });
        if (renewals === MAX_RENEWALS) throw error;
      }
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
