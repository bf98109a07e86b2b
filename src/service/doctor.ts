// Tests what the service needs, one part at a time, and says how to mend each failure.
import { WebClient } from '@slack/web-api';
import type { Checker } from '../check/checker.js';
import { openChecker } from '../check/open-fabric.js';
import { countSwitches } from '../check/report/wording.js';
import type { Diagnosis } from '../fabrics/fabric.js';
import { withDeadline } from '../io/deadline.js';
import { createLog } from '../io/log.js';
import { messageOf } from '../model/errors.js';
import { listOf } from '../model/words.js';
import type { Environment } from '../settings/environment.js';
import type { Settings } from '../settings/schema.js';
import { clientOptions, slackConnection } from '../slack/connection.js';
import { connectRedis, durabilityWarnings, REDIS_DOWN, redisKey, whenConnected } from '../store/redis.js';

const REDIS_WAIT_MS = 5000;
const NEEDED_SCOPES = ['commands', 'chat:write'];
const USEFUL_SCOPES = { 'app_mentions:read': 'commands in threads', 'files:write': 'exports and the risk graph' };

/** `advice` marks what works, but could bite. */
export interface Remark extends Diagnosis {
  advice?: boolean;
}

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

export async function diagnoseRedis({ REDIS_URL: url }: Environment): Promise<Remark[]> {
  const test = 'Redis';
  if (url === undefined) {
    return [
      {
        test,
        ok: true,
        advice: true,
        detail: "REDIS_URL is not set, so Scout's state ends with its process",
        mend: 'For production, set REDIS_URL.',
      },
    ];
  }
  let redis: ReturnType<typeof connectRedis> | undefined;
  try {
    redis = connectRedis(url, 'fail');
    await whenConnected(redis, REDIS_WAIT_MS);
    // A script that writes, since that is what the queues do.
    await withDeadline(
      redis.eval(`return redis.call('set', KEYS[1], 1, 'PX', 1000)`, 1, redisKey('doctor')),
      REDIS_WAIT_MS,
      REDIS_DOWN,
    );
    const warnings = await durabilityWarnings(redis);
    return [
      { test, ok: true, detail: 'connected, and may write' },
      ...warnings.map((detail) => ({ test, ok: true, advice: true, detail })),
    ];
  } catch (error) {
    return [
      {
        test,
        ok: false,
        detail: messageOf(error),
        mend: 'Check that Redis runs, and the address, user and password in REDIS_URL.',
      },
    ];
  } finally {
    redis?.disconnect();
  }
}

export async function diagnoseFabric(name: string, settings: Settings, env: Environment): Promise<Remark[]> {
  const { source, channel, schedule } = settings.fabrics[name]!;
  const unheard: Remark = {
    test: 'schedule',
    ok: true,
    advice: true,
    detail: 'scheduled checks have no channel to post in',
    mend: `Set fabrics.${name}.channel.`,
  };
  let checker: Checker | undefined;
  let remarks: Remark[];
  try {
    checker = await openChecker(source, name, { settings, env });
    remarks = (await checker.fabric.diagnose?.()) ?? (await tryCheck(checker));
  } catch (error) {
    remarks = [
      { test: 'reading', ok: false, detail: messageOf(error), mend: `Correct that, or fabrics.${name}.source.` },
    ];
  } finally {
    await checker?.fabric.close?.();
  }
  return [...remarks, ...(schedule && !channel ? [unheard] : [])].map((remark) => ({
    ...remark,
    test: `${name}: ${remark.test}`,
  }));
}

async function tryCheck(checker: Checker): Promise<Remark[]> {
  const { switches } = (await checker.check()).report;
  const unread = switches.filter(({ rules }) => rules === undefined);
  if (unread.length === 0)
    return [{ test: 'reading', ok: true, detail: `read the policy and ${countSwitches(switches.length)}` }];
  const detail = `could not read ${listOf(unread.map(({ name, reason }) => `${name} (${reason})`))}`;
  return [{ test: 'reading', ok: false, detail, mend: 'Supply their rules, or take them out of the policy.' }];
}
