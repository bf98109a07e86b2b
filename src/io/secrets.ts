import { createHash, timingSafeEqual } from 'node:crypto';

/** Compares in constant time. Comparing digests also hides the secret's length. */
export function matchesSecret(given: string, secret: string): boolean {
  return timingSafeEqual(digestOf(given), digestOf(secret));
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
