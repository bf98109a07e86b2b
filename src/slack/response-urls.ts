import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import type { Message } from './blocks.js';

const IV_BYTES = 12;
const TAG_BYTES = 16;
const TIMEOUT_MS = 10_000;

/** Anyone who holds a response URL can post with it, so it goes into a job only encrypted under the bot's token. */
export class ResponseUrls {
  private readonly key: Buffer;

  constructor(
    botToken: string,
    private readonly apiUrl: string | undefined,
    private readonly send: typeof fetch,
  ) {
    this.key = Buffer.from(hkdfSync('sha256', botToken, '', 'scout response url', 32));
  }

  /** Undefined for an address that is not Slack's: a payload does not get to choose where Scout connects. */
  seal(url: string | undefined): string | undefined {
    if (url === undefined || !this.isSlacks(url)) return undefined;
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.key, iv);
    const sealed = Buffer.concat([cipher.update(url), cipher.final()]);
    return Buffer.concat([iv, cipher.getAuthTag(), sealed]).toString('base64');
  }

  /** Shows `message` to the person who asked, and to nobody else. Says whether Slack took it. */
  async respond(sealedUrl: string | undefined, message: Message): Promise<boolean> {
    const url = sealedUrl && this.unseal(Buffer.from(sealedUrl, 'base64'));
    if (!url) return false;
    const response = await this.send(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ ...message, response_type: 'ephemeral', replace_original: false }),
      redirect: 'error',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    await response.body?.cancel();
    if (response.status === 429 || response.status >= 500)
      throw new Error(`Slack answered a response URL with ${response.status}`);
    return response.ok;
  }

  private unseal(bytes: Buffer): string | undefined {
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.key, bytes.subarray(0, IV_BYTES));
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]).toString();
    } catch {
      // The token has been rotated since.
      return undefined;
    }
  }

  private isSlacks(text: string): boolean {
    const url = URL.parse(text);
    if (!url) return false;
    if (this.apiUrl !== undefined && url.origin === new URL(this.apiUrl).origin) return true;
    return url.protocol === 'https:' && /^hooks\.slack(-gov)?\.com$/.test(url.host);
  }
}
