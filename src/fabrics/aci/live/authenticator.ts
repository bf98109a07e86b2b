import type { ApicError } from './apic-error.js';
import type { ApicRequest, Controller } from './controller.js';

export interface Attempt {
  controller: Controller;
  request: ApicRequest;
  cookie: string;
}

/** Proves to a controller who is asking. */
export interface Authenticator {
  cookieFor(controller: Controller, request: ApicRequest): Promise<string>;
  /** Hears of an HTTP 401 or 403. It throws, unless the next cookie may do better. */
  onRefusal(error: ApicError, attempt: Attempt): void;
  /** The account's security domains, where a login has told them. */
  securityDomains?: readonly string[];
}
