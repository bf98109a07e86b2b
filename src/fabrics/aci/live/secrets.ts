const TOKENS_KEPT = 32;
const SIGNATURE = /(APIC-Request-Signature=)[^;\s]+/g;

/** Keeps what an APIC or a proxy echoes of a request out of messages. The fields are hidden from loggers too. */
export class Secrets {
  readonly #passwords: string[] = [];
  #tokens: string[] = [];

  addPassword(password: string): void {
    this.#passwords.push(JSON.stringify(password).slice(1, -1), password);
  }

  addToken(token: string): void {
    this.#tokens = [token, ...this.#tokens].slice(0, TOKENS_KEPT);
  }

  mask(text: string): string {
    return [...this.#tokens, ...this.#passwords].reduce(
      (masked, secret) => masked.replaceAll(secret, '***'),
      text.replace(SIGNATURE, '$1***'),
    );
  }
}
