// What the stand-in remembers. The demo page receives the same records as JSON.
import type { ControlState } from './block-elements.js';
import type { MessageContent, ViewContent } from './block-kit.js';
import type { Block } from './blocks.js';

export const BOT = { userId: 'U0SCOUT', botId: 'B0SCOUT', appId: 'A0SCOUT', name: 'Scout' } as const;
export const TEAM_ID = 'T0STANDIN';

export function directChannelOf(user: string): string {
  return user.replace(/^[UW]/, 'D');
}

/** Who acts, and where. */
export interface Actor {
  user: string;
  channel: string;
  team: string;
  /** Of a partner whose company is on Enterprise Grid. */
  organization?: string;
}

export interface PostedMessage {
  channel: string;
  ts: string;
  /** The author: BOT.userId, or the user who typed it. */
  user: string;
  text: string;
  blocks: Block[];
  metadata?: MessageContent['metadata'];
  /** Set on a reply. */
  threadTs?: string;
  /** A reply that also shows in the channel. */
  broadcast?: boolean;
  /** Set on an ephemeral message: the one user who sees it. */
  visibleTo?: string;
  fileIds?: string[];
  /** The users and groups that it mentioned when it was posted. A mention that an edit adds notifies nobody. */
  notified: string[];
  /** What it said before each edit, oldest first. */
  edits: { text: string; blocks: Block[] }[];
}

export type OpenView = ViewContent & {
  id: string;
  hash: string;
  user: string;
  team: string;
  /** By block id, then action id: what the user has entered or picked. */
  entered: Record<string, Record<string, ControlState>>;
  /** By block id: why the last submission was refused. */
  errors: Record<string, string>;
};

export interface SharedFile {
  id: string;
  name: string;
  title: string;
  altText?: string;
  size: number;
  /** Left out until it is shared. */
  channel?: string;
  threadTs?: string;
}

/** A request from the app. `method` is a Web API method, `response_url`, or `ack` for what an acknowledgement asks. */
export interface Call {
  method: string;
  args: Record<string, unknown>;
  status: number;
  error?: string;
  /** Which of Slack's limits it broke. */
  problems?: string[];
}

/** The app's acknowledgement of something that a user did. */
export interface Ack {
  /** False when none came within Slack's three seconds. */
  ok: boolean;
  body?: Record<string, unknown>;
  delayMs: number;
}

/** Slack's `ok: false`. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    readonly problems?: string[],
  ) {
    super(code);
  }
}
