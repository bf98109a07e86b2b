import { randomBytes, verify } from 'node:crypto';
import { type ApicAnswer, apicError, listing } from './api.js';

const REFRESH_SECONDS = 600;
const LIFETIME_SECONDS = 86_400;

/** The stand-in's one user, and that user's sessions. */
export class ApicAccount {
  username = 'scout';
  password = 'pa55"w\\ord-of-the-stand-in';
  securityDomains = ['all'];
  /** The public key of the user's certificate `scout-cert`. */
  publicKey?: string;
  now = Date.now;
  /** Every token ever given out. */
  readonly tokens: string[] = [];
  private readonly sessions = new Map<string, { loggedInAt: number; issuedAt: number }>();

  logIn(body: string): ApicAnswer {
    const { name, pwd } = JSON.parse(body).aaaUser.attributes;
    if (name === this.username && pwd === this.password) return this.grant(this.now());
    return apicError(401, 'Username or password is incorrect - FAILED local authentication');
  }

  refresh(cookie: string): ApicAnswer {
    return this.grant(this.sessions.get(cookiesIn(cookie)['APIC-cookie'] ?? '')!.loggedInAt);
  }

  endSessions(): void {
    this.sessions.clear();
  }

  /** The refusal, or undefined for a valid token or signature. */
  refuse(cookie: string, signedText: string): ApicAnswer | undefined {
    const cookies = cookiesIn(cookie);
    if ('APIC-Request-Signature' in cookies) {
      const signature = Buffer.from(cookies['APIC-Request-Signature']!, 'base64');
      const valid =
        cookies['APIC-Certificate-DN'] === `uni/userext/user-${this.username}/usercert-scout-cert` &&
        cookies['APIC-Certificate-Algorithm'] === 'v1.0' &&
        cookies['APIC-Certificate-Fingerprint'] === 'fingerprint' &&
        this.publicKey !== undefined &&
        verify('sha256', Buffer.from(signedText), this.publicKey, signature);
      return valid ? undefined : apicError(403, 'Failed to verify the signature of the request');
    }
    const session = this.sessions.get(cookies['APIC-cookie'] ?? '');
    const valid =
      session &&
      this.now() < session.issuedAt + REFRESH_SECONDS * 1000 &&
      this.now() < session.loggedInAt + LIFETIME_SECONDS * 1000;
    return valid ? undefined : apicError(403, 'Token was invalid (Error: Token timeout)');
  }

  private grant(loggedInAt: number): ApicAnswer {
    const token = randomBytes(48).toString('base64');
    this.tokens.push(token);
    this.sessions.set(token, { loggedInAt, issuedAt: this.now() });
    const attributes = {
      token,
      refreshTimeoutSeconds: String(REFRESH_SECONDS),
      maximumLifetimeSeconds: String(LIFETIME_SECONDS),
    };
    const children = this.securityDomains.map((name) => ({ aaaUserDomain: { attributes: { name } } }));
    return { ...listing([{ aaaLogin: { attributes, children } }]), headers: { 'set-cookie': `APIC-cookie=${token}` } };
  }
}

function cookiesIn(header: string): Record<string, string> {
  return Object.fromEntries([...header.matchAll(/([\w-]+)=([^;]*)/g)].map(([, name, value]) => [name, value]));
}
