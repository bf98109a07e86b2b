import type { RequestListener } from 'node:http';
import { App, HTTPReceiver, type ReceiverEvent, SocketModeReceiver } from '@slack/bolt';
import type { Services } from '../jobs/context.js';
import type { Bot } from './bot.js';
import { createClient, type SlackConnection, slackClientOptions, slackLogger } from './connection.js';
import { handleCommands } from './handlers/command-handlers.js';
import { handleIncidents } from './handlers/incident-handlers.js';
import { handleReports } from './handlers/report-handlers.js';
import { handlePredictions } from './predict/handlers.js';
import { SharedFiles } from './predict/shared-files.js';
import { handleRepairs } from './repair/handlers.js';
import { ResponseUrls } from './response-urls.js';
import { signIn, signInError } from './sign-in.js';

const HANDLERS: readonly ((app: App, bot: Bot) => void)[] = [
  handleCommands,
  handleReports,
  handleIncidents,
  handleRepairs,
  handlePredictions,
];

export interface SlackApp {
  bot: Bot;
  /** In HTTP mode, for POST /slack/events. It checks Slack's signature. */
  requestListener?: RequestListener;
  isConnected(): boolean;
  stop(): Promise<void>;
}

/** Bolt acknowledges an event before any listener has seen it. A mention is a command, so it is stored first. */
class MentionFirstApp extends App {
  override async processEvent(received: ReceiverEvent): Promise<void> {
    if (received.body.event?.type !== 'app_mention') return super.processEvent(received);
    await super.processEvent({ ...received, ack: async () => {} });
    await received.ack();
  }
}

/** Signs in, and in Socket Mode connects. */
export async function startSlackApp(services: Services, connection: SlackConnection): Promise<SlackApp> {
  const { log } = services;
  const client = createClient(connection, log);
  const { identity, installation } = await signIn(client, log);
  const bot: Bot = {
    ...services,
    client,
    installation,
    files: new SharedFiles(client, connection, identity.response_metadata?.scopes),
    responseUrls: new ResponseUrls(connection.botToken, connection.apiUrl, connection.fetch),
  };
  const receiver = createReceiver(connection, services);
  const app = new MentionFirstApp({
    receiver,
    logger: slackLogger(log),
    clientOptions: slackClientOptions(connection, log),
    authorize: async () => ({ botToken: connection.botToken, botId: identity.bot_id, botUserId: identity.user_id }),
    convoStore: false,
  });
  app.error(async (err) => log.error({ err }, 'a Slack event failed'));
  for (const register of HANDLERS) register(app, bot);

  if (receiver instanceof HTTPReceiver) {
    return { bot, requestListener: receiver.requestListener, isConnected: () => true, stop: async () => {} };
  }
  let connected = false;
  for (const state of ['connected', 'reconnecting', 'disconnected']) {
    receiver.client.on(state, () => {
      connected = state === 'connected';
    });
  }
  await receiver.start().catch((cause) => {
    throw signInError('SLACK_APP_TOKEN', cause);
  });
  return { bot, isConnected: () => connected, stop: () => receiver.stop() };
}

function createReceiver(connection: SlackConnection, { log }: Services): HTTPReceiver | SocketModeReceiver {
  const { transport, dispatcher } = connection;
  const logger = slackLogger(log);
  if ('signingSecret' in transport) return new HTTPReceiver({ ...transport, logger });
  // This receiver has a client of its own, which must keep trying for as long as Slack is away.
  const retryConfig = { forever: true, factor: 1.5, minTimeout: 500, maxTimeout: 30_000 };
  const options = { ...slackClientOptions(connection, log), retryConfig, rejectRateLimitedCalls: false };
  return new SocketModeReceiver({ ...transport, logger, dispatcher, installerOptions: { clientOptions: options } });
}
