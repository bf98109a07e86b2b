import { WebClient } from '@slack/web-api';
import { createLog } from '../io/log.js';
import { messageOf } from '../model/errors.js';
import { listOf } from '../model/words.js';
import type { Environment } from '../settings/environment.js';
import type { Settings } from '../settings/schema.js';
import { clientOptions, slackConnection } from '../slack/connection.js';
import type { Remark } from './doctor.js';

const NEEDED_SCOPES = ['commands', 'chat:write'];
const USEFUL_SCOPES = { 'app_mentions:read': 'commands in threads', 'files:write': 'exports and the risk graph' };

export async function diagnoseSlack(env: Environment, settings: Settings | undefined): Promise<Remark[]> {
  const remarks: Remark[] = [];
  let [test, mend] = ['Slack settings', 'Create the app from slack-manifest.yaml, and put its tokens in .env.'];
  try {
    const connection = slackConnection(env);
    const options = clientOptions(connection, createLog('silent', String));
    [test, mend] = [
      'Slack bot token',
      'Copy the Bot User OAuth Token from "OAuth & Permissions" to SLACK_BOT_TOKEN. Behind a proxy, set SLACK_PROXY_URL.',
    ];
    const { user, team, response_metadata: metadata } = await new WebClient(connection.botToken, options).auth.test();
    remarks.push({ test, ok: true, detail: `signed in as ${user ?? 'the bot'} in ${team ?? 'its workspace'}` });
    if (metadata?.scopes) remarks.push(...judgeScopes(metadata.scopes, settings));
    if ('appToken' in connection.transport) {
      [test, mend] = [
        'Slack app token',
        'Under "Basic Information", make an app-level token with connections:write, and turn Socket Mode on.',
      ];
      await new WebClient(connection.transport.appToken, options).apps.connections.open();
      remarks.push({ test, ok: true, detail: 'Socket Mode can connect' });
    }
  } catch (error) {
    remarks.push({ test, ok: false, detail: messageOf(error), mend });
  }
  return remarks;
}

function judgeScopes(granted: readonly string[], settings: Settings | undefined): Remark[] {
  const [test, mend] = ['Slack scopes', 'Add what is missing under "OAuth & Permissions", then reinstall the app.'];
  const forGroups = settings?.operators.some((id) => id.startsWith('S')) ? ['usergroups:read'] : [];
  const missing = [...NEEDED_SCOPES, ...forGroups].filter((scope) => !granted.includes(scope));
  if (missing.length > 0) return [{ test, ok: false, detail: `missing ${listOf(missing)}`, mend }];
  const lacking = Object.entries(USEFUL_SCOPES).filter(([scope]) => !granted.includes(scope));
  if (lacking.length === 0) return [{ test, ok: true, detail: granted.join(', ') }];
  return lacking.map(([scope, use]) => ({
    test,
    ok: true,
    advice: true,
    detail: `without ${scope} there are no ${use}`,
    mend,
  }));
}
