// A Slack of our own, on loopback, for the demo and the tests. It follows Slack's documentation, and so proves
// nothing about Slack itself.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parse } from 'yaml';
import { packageFile } from '../../io/package-file.js';
import { messageOf, ScoutError } from '../../model/errors.js';
import { shorten } from '../../model/words.js';
import { Channels, type ChannelTraits } from './channels.js';
import { StandInUser } from './driver.js';
import { HttpApi } from './http-api.js';
import { type Organization, StandInInstallation } from './installation.js';
import { AppTransport } from './link.js';
import { SlackMisbehaviour } from './misbehaviour.js';
import { textOf } from './reading.js';
import { type Actor, BOT, type Call, type OpenView, type PostedMessage, TEAM_ID } from './records.js';
import { type Upload, Workspace } from './workspace.js';

const DEFAULT_ACTOR: Actor = { user: 'U0ONCALL', channel: 'C0NETOPS', team: TEAM_ID };
/** Those that `slack-manifest.yaml` asks for. */
export const MANIFEST_SCOPES: readonly string[] = parse(readFileSync(packageFile('slack-manifest.yaml'), 'utf8'))
  .oauth_config.scopes.bot;

export interface StandInOptions {
  /** By default, the manifest's. */
  scopes?: readonly string[];
  /** The channels that the bot is in at first. By default, that of the default user. */
  invitedTo?: readonly string[] | 'every channel';
  organization?: Organization;
  /** Slack allows 3 s. */
  ackWithinMs?: number;
  /** Slack allows 3 s. */
  triggerLifeMs?: number;
}

export async function startSlackStandIn(options: StandInOptions = {}): Promise<SlackStandIn> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  return new SlackStandIn(server, options);
}

export class SlackStandIn {
  readonly botToken = `xoxb-${randomUUID()}`;
  readonly appToken = `xapp-${randomUUID()}`;
  readonly signingSecret = randomUUID();
  readonly misbehave = new SlackMisbehaviour();
  readonly workspace: Workspace;
  private readonly link: AppTransport;

  constructor(
    private readonly server: Server,
    options: StandInOptions,
  ) {
    const { scopes = MANIFEST_SCOPES, invitedTo = [DEFAULT_ACTOR.channel], organization } = options;
    const { ackWithinMs = 3000, triggerLifeMs = 3000 } = options;
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const channels = new Channels(invitedTo === 'every channel');
    this.workspace = new Workspace(url, new StandInInstallation(scopes, organization), channels, triggerLifeMs);
    if (invitedTo !== 'every channel') for (const channel of invitedTo) this.invite(channel);
    this.link = new AppTransport(server, this.signingSecret, ackWithinMs).on('change', () =>
      this.workspace.emit('change'),
    );
    const api = new HttpApi(this.workspace, this.misbehave, this);
    server.on('request', (request, response) => {
      // Only a browser sends Origin, and no web page may pose as the app.
      if (request.headers.origin) return void response.writeHead(403).end();
      api.handle(request, response).catch((error) => response.writeHead(400).end(messageOf(error)));
    });
  }

  get apiUrl(): string {
    return `${this.workspace.url}/api/`;
  }

  /** The variables that point Scout here in Socket Mode. */
  get env(): Record<string, string> {
    return { SLACK_API_URL: this.apiUrl, SLACK_BOT_TOKEN: this.botToken, SLACK_APP_TOKEN: this.appToken };
  }

  /** The variables for HTTP mode, which also needs `deliverTo`. */
  get httpEnv(): Record<string, string> {
    return { SLACK_API_URL: this.apiUrl, SLACK_BOT_TOKEN: this.botToken, SLACK_SIGNING_SECRET: this.signingSecret };
  }

  /** Sends payloads as signed requests, to an address such as `http://127.0.0.1:3000/slack/events`. */
  deliverTo(requestUrl: string): void {
    this.link.requestUrl = requestUrl;
  }

  /** A user to act as: by default U0ONCALL in C0NETOPS. */
  as(actor: Partial<Actor> = {}): StandInUser {
    return new StandInUser({ ...DEFAULT_ACTOR, ...actor }, this.workspace, this.link);
  }

  /** All that the bot has posted, oldest first: replies, ephemeral messages and file shares too. Edits change them in place. */
  get messages(): PostedMessage[] {
    return this.workspace.conversations.messages.filter(({ user }) => user === BOT.userId);
  }

  /** The bot's top-level messages that everyone sees. */
  get posts(): PostedMessage[] {
    return this.messages.filter(({ threadTs, visibleTo }) => !threadTs && !visibleTo);
  }

  repliesTo(parent: PostedMessage): PostedMessage[] {
    return this.messages.filter(({ threadTs }) => threadTs === parent.ts);
  }

  /** The one on top comes last. */
  modalsOf(user: string): OpenView[] {
    return this.workspace.views.modalsOf(user);
  }

  get files(): Upload[] {
    return this.workspace.files;
  }

  /** The app's requests, oldest first. */
  get calls(): Call[] {
    return this.workspace.calls;
  }

  /** Each limit of Slack's that the app has broken. A test expects none. */
  get problems(): string[] {
    return this.calls.flatMap(({ method, problems = [] }) => problems.map((problem) => `${method}: ${problem}`));
  }

  get connections(): number {
    return this.link.open.length;
  }

  setGroup(group: string, members: string[]): void {
    this.workspace.groups.set(group, members);
  }

  invite(channel: string, traits: ChannelTraits = {}): void {
    this.workspace.channels.change(channel, { is_member: true, ...traits });
  }

  /** From now on the Web API refuses this channel. A `response_url` still works there. */
  removeBotFrom(channel: string, traits: ChannelTraits = {}): void {
    this.workspace.channels.change(channel, { is_member: false, ...traits });
  }

  /** Cuts the Socket Mode connections. What was not acknowledged is sent again over the next. */
  dropSockets(): void {
    this.link.drop();
  }

  /** Resolves with the first truthy result of `probe`, which runs now and after each change. */
  async waitFor<Result>(probe: () => Result, timeoutMs = 30_000): Promise<Exclude<NonNullable<Result>, false>> {
    const signal = AbortSignal.timeout(timeoutMs);
    for (;;) {
      const result = probe();
      if (result) return result as Exclude<NonNullable<Result>, false>;
      if (signal.aborted) throw new ScoutError('unavailable', `Waited in vain for ${probe}\n${this.recentActivity()}`);
      await once(this.workspace, 'change', { signal }).catch(() => undefined);
    }
  }

  /** The newest of the bot's messages that shows this text. */
  waitForMessage(wanted: string | RegExp, timeoutMs?: number): Promise<PostedMessage> {
    return this.waitFor(() => this.messages.findLast((message) => shows(message, wanted)), timeoutMs);
  }

  /** The user's top modal, once it shows this text. */
  waitForModal(wanted: string | RegExp, user = DEFAULT_ACTOR.user): Promise<OpenView> {
    return this.waitFor(() =>
      this.modalsOf(user)
        .slice(-1)
        .find((view) => shows(view, wanted)),
    );
  }

  async close(): Promise<void> {
    await this.link.close();
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private recentActivity(): string {
    const calls = this.calls.slice(-8).map(({ method, error = 'ok' }) => `${method} ${error}`);
    const shown = [...this.messages.slice(-3), ...this.modalsOf(DEFAULT_ACTOR.user).slice(-1)];
    const texts = shown.map((surface) => shorten(textOf(surface), 1000));
    return [`Last calls: ${calls.join(', ')}`, ...this.problems, ...texts].join('\n---\n');
  }
}

function shows(surface: PostedMessage | OpenView, wanted: string | RegExp): boolean {
  return typeof wanted === 'string' ? textOf(surface).includes(wanted) : wanted.test(textOf(surface));
}
