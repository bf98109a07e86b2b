import { type ErrorCode, ScoutError } from '../../../model/errors.js';

const CODES = {
  /** No connection was made, so the request was not sent. */
  unreachable: 'unavailable',
  /** The controller's certificate was not accepted, so the request was not sent. */
  certificate: 'denied',
  timeout: 'unavailable',
  /** The reply broke off, or is not what an APIC sends. */
  garbled: 'unavailable',
  throttled: 'unavailable',
  /** An error on the APIC's side. */
  busy: 'unavailable',
  /** The pages of a query do not add up to its `totalCount`. */
  incomplete: 'unavailable',
  /** The password was refused. */
  login: 'denied',
  signature: 'denied',
  /** The token is no longer valid. */
  session: 'denied',
  forbidden: 'denied',
  redirected: 'refused',
  /** The APIC wants smaller pages. */
  'too-big': 'too-large',
  /** The reply is past Scout's own limit. */
  oversized: 'too-large',
  /** This release has no such class. */
  'unknown-class': 'not-found',
  rejected: 'refused',
} as const satisfies Record<string, ErrorCode>;

export type ApicFailure = keyof typeof CODES;

/** Failures that have nothing to do with what was asked: the next request would fail too. */
export const NO_ACCESS: readonly ApicFailure[] = ['unreachable', 'certificate', 'login', 'signature'];

/** After these, nobody knows whether a write took effect. */
export const UNCERTAIN: readonly ApicFailure[] = ['timeout', 'garbled', 'busy'];

/** A failed request. It keeps no `cause`, which could carry a header or a body into a log. */
export class ApicError extends ScoutError {
  constructor(
    readonly failure: ApicFailure,
    message: string,
    /** How long the APIC asked us to wait. */
    readonly retryAfterMs = 0,
  ) {
    super(CODES[failure], message);
  }
}

export function failedWith(error: unknown, ...failures: readonly ApicFailure[]): error is ApicError {
  return error instanceof ApicError && failures.includes(error.failure);
}

/** Anything but a ScoutError is a bug, and must not pass for a failed read. */
export function reasonOf(error: unknown): string {
  if (error instanceof ScoutError) return error.message;
  throw error;
}
