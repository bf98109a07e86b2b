import * as z from 'zod';
import { integer } from '../../../io/forgiving.js';
import { isRecord } from '../managed-object.js';
import { ApicError, failedWith } from './apic-error.js';
import type { Attempt, Authenticator } from './authenticator.js';
import type { Controller } from './controller.js';
import type { ApicReply } from './reply.js';
import type { Secrets } from './secrets.js';

/** The shares of a token's time and of a login's time after which each is renewed. */
const REFRESH_AFTER = 0.5;
const LOG_IN_AFTER = 0.9;

const seconds = integer(1, Number.MAX_SAFE_INTEGER);
const userDomain = z.object({ aaaUserDomain: z.object({ attributes: z.object({ name: z.string() }) }) });
const grant = z.object({
  attributes: z.object({
    token: z.string().optional(),
    refreshTimeoutSeconds: seconds.optional().catch(undefined),
    maximumLifetimeSeconds: seconds.optional().catch(undefined),
  }),
  children: z.array(z.unknown()).default([]),
});

interface Session {
  cookie: string;
  issuedAt: number;
  idleMs: number;
  /** No refresh carries a login past this. */
  logInAt: number;
}

/** Holds one session with each controller. It renews a session when it is used, so no timer runs between checks. */
export class PasswordLogin implements Authenticator {
  securityDomains?: readonly string[];
  readonly #loginBody: string;
  readonly #sessions = new Map<Controller, Session>();
  /** Requests share a renewal, because logins are throttled and failed ones can lock the account. */
  readonly #renewals = new Map<Controller, Promise<Session>>();

  constructor(
    private readonly username: string,
    password: string,
    private readonly secrets: Secrets,
    private readonly now: () => number,
  ) {
    secrets.addPassword(password);
    this.#loginBody = JSON.stringify({ aaaUser: { attributes: { name: username, pwd: password } } });
  }

  async cookieFor(controller: Controller): Promise<string> {
    const session = this.#sessions.get(controller);
    if (session && this.isWithin(session, REFRESH_AFTER)) return session.cookie;
    let renewal = this.#renewals.get(controller);
    if (!renewal) {
      renewal = this.renew(controller, session).finally(() => this.#renewals.delete(controller));
      this.#renewals.set(controller, renewal);
    }
    return (await renewal).cookie;
  }

  onRefusal(error: ApicError, { controller, cookie }: Attempt): void {
    if (error.failure !== 'session') throw error;
    if (this.#sessions.get(controller)?.cookie === cookie) this.#sessions.delete(controller);
  }

  private isWithin({ issuedAt, idleMs, logInAt }: Session, share: number): boolean {
    return this.now() < Math.min(issuedAt + idleMs * share, logInAt);
  }

  private async renew(controller: Controller, old: Session | undefined): Promise<Session> {
    this.#sessions.delete(controller);
    const refreshed = old && this.isWithin(old, 1) ? await this.refresh(controller, old) : undefined;
    const session = refreshed ?? (await this.logIn(controller));
    this.#sessions.set(controller, session);
    return session;
  }

  private async refresh(controller: Controller, old: Session): Promise<Session | undefined> {
    try {
      const reply = await controller.send({ method: 'GET', path: '/api/aaaRefresh.json' }, old.cookie);
      return this.sessionFrom(reply, controller, old);
    } catch (error) {
      if (failedWith(error, 'timeout', 'unreachable')) throw error;
      return undefined;
    }
  }

  private async logIn(controller: Controller): Promise<Session> {
    try {
      const reply = await controller.send({ method: 'POST', path: '/api/aaaLogin.json', body: this.#loginBody });
      return this.sessionFrom(reply, controller);
    } catch (error) {
      if (!failedWith(error, 'session', 'forbidden')) throw error;
      throw new ApicError('login', `the login of ${this.username} was refused: ${error.message}`);
    }
  }

  private sessionFrom({ imdata: [item], cookieToken }: ApicReply, controller: Controller, old?: Session): Session {
    const granted = grant.safeParse(isRecord(item) ? (item.aaaLogin ?? item.aaaRefresh) : undefined).data;
    const { refreshTimeoutSeconds, maximumLifetimeSeconds = 86_400 } = granted?.attributes ?? {};
    const token = granted?.attributes.token || cookieToken;
    if (!token || !/^[!-~]+$/.test(token)) throw new ApicError('garbled', `${controller.name} gave no login token`);
    this.secrets.addToken(token);
    const domains = granted?.children.flatMap((child) => userDomain.safeParse(child).data ?? []) ?? [];
    if (domains.length > 0) this.securityDomains = domains.map(({ aaaUserDomain }) => aaaUserDomain.attributes.name);
    return {
      cookie: `APIC-cookie=${token}`,
      issuedAt: this.now(),
      idleMs: refreshTimeoutSeconds ? refreshTimeoutSeconds * 1000 : (old?.idleMs ?? 600_000),
      logInAt: old?.logInAt ?? this.now() + maximumLifetimeSeconds * 1000 * LOG_IN_AFTER,
    };
  }
}
