import type { WebClient } from '@slack/web-api';
import { MIB } from '../../io/text.js';
import { ScoutError } from '../../model/errors.js';
import { shorten } from '../../model/words.js';
import type { SlackConnection } from '../connection.js';
import { isFinal } from '../delivery/slack-errors.js';

/** Slack's own limit for a form: https://docs.slack.dev/reference/block-kit/block-elements/file-input-element */
export const MAX_FILE_BYTES = 10 * MIB;
const TIMEOUT_MS = 30_000;

export const NO_SCOPE = 'Scout cannot read files until its Slack app has the scope files:read.';

/** Reads the files that people hand to the bot. */
export class SharedFiles {
  readonly canRead: boolean;

  constructor(
    private readonly client: WebClient,
    private readonly connection: SlackConnection,
    scopes: readonly string[] | undefined,
  ) {
    this.canRead = scopes?.includes('files:read') ?? false;
  }

  async download(id: string): Promise<{ name: string; bytes: Buffer }> {
    const { file = {} } = await this.client.files.info({ file: id }).catch((error) => {
      if (!isFinal(error)) throw error;
      throw new ScoutError(
        'not-found',
        this.canRead ? 'Slack no longer has that file, or does not show it to Scout.' : NO_SCOPE,
      );
    });
    const name = shorten(file.name ?? 'the file', 100);
    const url = file.url_private_download ?? '';
    if ((file.size ?? 0) > MAX_FILE_BYTES) {
      const limit = `the limit of ${MAX_FILE_BYTES / MIB} MiB in Slack`;
      throw new ScoutError(
        'too-large',
        `${name} is larger than ${limit}. Give it to scout predict on the command line.`,
      );
    }
    if (!this.isSlacks(url)) throw new ScoutError('refused', `${name} is only a link. Upload the file itself.`);
    const response = await this.connection.fetch(url, {
      headers: { authorization: `Bearer ${this.connection.botToken}` },
      // Slack sends whoever may not read a file to its login page.
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return { name, bytes: Buffer.from(await response.arrayBuffer()) };
    await response.body?.cancel();
    const mayPass = response.status === 429 || response.status >= 500;
    throw new ScoutError(mayPass ? 'unavailable' : 'denied', `Slack did not hand over ${name} (${response.status}).`);
  }

  /** The token goes to Slack alone. */
  private isSlacks(text: string): boolean {
    const [url, api] = [URL.parse(text), URL.parse(this.connection.apiUrl ?? '')];
    return url !== null && (url.origin === api?.origin || /^https:\/\/files\.slack(-gov)?\.com$/.test(url.origin));
  }
}
