import { EventEmitter } from 'node:events';
import type { Channels } from './channels.js';
import { Conversations } from './conversations.js';
import type { StandInInstallation } from './installation.js';
import { type Call, Refusal, type SharedFile } from './records.js';
import { StandInResponseUrls } from './response-urls.js';
import { Views } from './views.js';

export interface Upload extends SharedFile {
  bytes?: Buffer;
  deleted?: boolean;
}

/** Everything that the stand-in knows. It emits `change` after each request and each act of a user. */
export class Workspace extends EventEmitter<{ change: [] }> {
  readonly conversations = new Conversations();
  readonly views: Views;
  readonly responseUrls: StandInResponseUrls;
  readonly files: Upload[] = [];
  readonly calls: Call[] = [];
  /** User groups and their members. */
  readonly groups = new Map<string, string[]>();

  constructor(
    readonly url: string,
    readonly installation: StandInInstallation,
    readonly channels: Channels,
    triggerLifeMs: number,
  ) {
    super();
    // Every waiting test and every open page listens.
    this.setMaxListeners(0);
    this.views = new Views(triggerLifeMs);
    this.responseUrls = new StandInResponseUrls(url, this.conversations);
  }

  /** Does what the app asked for, logs it, and gives Slack's answer. */
  perform(method: string, args: Call['args'], act: () => object | undefined, status = 200): object {
    try {
      const result = act();
      this.calls.push({ method, args, status });
      return { ok: true, ...result };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { code, problems } = error;
      this.calls.push({ method, args, status, error: code, problems });
      return { ok: false, error: code, errors: problems, response_metadata: { messages: problems ?? [] } };
    } finally {
      this.emit('change');
    }
  }
}
