export type ErrorCode =
  /** A file, argument or setting is wrong. */
  | 'bad-input'
  | 'not-found'
  /** Input or work is past a stated limit. */
  | 'too-large'
  /** A login or a right was refused. */
  | 'denied'
  /** Something did not answer; trying again may help. */
  | 'unavailable'
  /** The request is well formed, but doing it now would be wrong. */
  | 'refused';

/** A failure whose message is fit to show to the user: it names the place and the cause, and holds no secret. */
export class ScoutError extends Error {
  override readonly name = 'ScoutError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get retryable(): boolean {
    return this.code === 'unavailable';
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
