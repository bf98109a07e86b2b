// Tests the Slack app against the settings, without posting anything that a person sees.
import { WebClient } from '@slack/web-api';
import { createLog } from '../io/log.js';
import { messageOf } from '../model/errors.js';
import { listOf } from '../model/words.js';
import type { Environment } from '../settings/environment.js';
import { isUserGroup, type Settings } from '../settings/schema.js';
import { type SlackConnection, slackClientOptions, slackConnection } from '../slack/connection.js';
import { installationOf, signInAdvice, WHERE_TO_GET } from '../slack/sign-in.js';
import { advice, failure, type Remark } from './doctor.js';
import { diagnoseChannels } from './doctor-slack-channels.js';
import { diagnosePeople } from './doctor-slack-people.js';

const NEEDED_SCOPES = ['commands', 'chat:write'];
const USEFUL_SCOPES = {
  'app_mentions:read': 'commands in threads',
  'files:write': 'exports and the risk graph',
  'files:read': 'uploaded changes to predict',
};

export async function diagnoseSlack(env: Environment, settings: Settings | undefined): Promise<Remark[]> {
  let connection: SlackConnection;
  try {
    connection = slackConnection(env);
  } catch (error) {
    const mend = 'Create the app from slack-manifest.yaml, and put its tokens in .env.';
    return [failure('Slack settings', messageOf(error), mend)];
  }
  const options = slackClientOptions(connection, createLog('silent', String));
  const clientOf = (token: string): WebClient => new WebClient(token, options);
  const { botToken, transport } = connection;
  const parts = await Promise.all([
    diagnoseBot(clientOf(botToken), settings),
    'appToken' in transport
      ? diagnoseSocketMode(clientOf(transport.appToken), env)
      : judgeSecret(transport.signingSecret),
  ]);
  return parts.flat();
}

async function diagnoseBot(client: WebClient, settings: Settings | undefined): Promise<Remark[]> {
  const test = 'Slack bot token';
  try {
    const identity = await client.auth.test();
    const { user = 'the bot', team = 'its workspace', user_id: botUser = '', response_metadata: metadata } = identity;
    if (/^(xoxe\.)?(xoxp|xapp)-/.test(client.token ?? ''))
      return [failure(test, "it is a user's or an app-level token, and not the bot's", WHERE_TO_GET.SLACK_BOT_TOKEN)];
    if (client.token?.startsWith('xoxe.')) {
      const mend = 'Scout does not rotate tokens. Make the app anew from slack-manifest.yaml, without token rotation.';
      return [failure(test, 'it is a rotating token, which expires within 12 hours', mend)];
    }
    const scopes = metadata?.scopes;
    return [
      { test, ok: true, detail: `signed in as ${user} in ${team}` },
      ...(scopes ? judgeScopes(scopes, settings) : []),
      ...(settings ? await diagnoseChannels({ client, botUser, scopes }, settings) : []),
      ...(settings ? await diagnosePeople(client, await installationOf(client, identity), settings) : []),
    ];
  } catch (error) {
    return [failure(test, messageOf(error), signInAdvice('SLACK_BOT_TOKEN', error))];
  }
}

async function diagnoseSocketMode(client: WebClient, env: Environment): Promise<Remark[]> {
  const test = 'Slack app token';
  try {
    await client.apps.connections.open();
  } catch (error) {
    return [failure(test, messageOf(error), signInAdvice('SLACK_APP_TOKEN', error))];
  }
  if (!env.SLACK_SIGNING_SECRET) return [{ test, ok: true, detail: 'Socket Mode can connect' }];
  const detail = 'Socket Mode can connect, so SLACK_SIGNING_SECRET is not used';
  return [advice(test, detail, 'If Slack is to call Scout by HTTP, unset SLACK_APP_TOKEN.')];
}

/** Only a request from Slack can prove the secret right. */
function judgeSecret(secret: string): Remark[] {
  if (!/^(xox.|xapp)[-.]/.test(secret)) return [];
  const mend =
    'Copy the Signing Secret from "Basic Information" to SLACK_SIGNING_SECRET. An xapp- token goes in SLACK_APP_TOKEN.';
  return [failure('Slack signing secret', 'it is a token, and not a signing secret', mend)];
}

function judgeScopes(granted: readonly string[], settings: Settings | undefined): Remark[] {
  const [test, mend] = ['Slack scopes', 'Add what is missing under "OAuth & Permissions", then reinstall the app.'];
  const forGroups = settings?.operators.some(isUserGroup) ? ['usergroups:read'] : [];
  const missing = [...NEEDED_SCOPES, ...forGroups].filter((scope) => !granted.includes(scope));
  if (missing.length > 0) return [failure(test, `missing ${listOf(missing)}`, mend)];
  const lacking = Object.entries(USEFUL_SCOPES).filter(([scope]) => !granted.includes(scope));
  if (lacking.length === 0) return [{ test, ok: true, detail: granted.join(', ') }];
  return lacking.map(([scope, use]) => advice(test, `without ${scope} there are no ${use}`, mend));
}
