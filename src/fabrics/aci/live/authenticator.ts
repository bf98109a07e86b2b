import type { ApicRequest, Controller } from './controller.js';

/** Proves to a controller who is asking. */
export interface Authenticator {
  cookieFor(controller: Controller, request: ApicRequest): Promise<string>;
  /** Drops a cookie that was refused. Left out where a new one would be no better. */
  forget?(controller: Controller, cookie: string): void;
  /** The account's security domains, where a login has told them. */
  securityDomains?: readonly string[];
}
