import { setTimeout as sleep } from 'node:timers/promises';
import { type AuthTestResponse, WebAPIRequestError, type WebClient } from '@slack/web-api';
import type { Log } from '../io/log.js';
import { messageOf, ScoutError } from '../model/errors.js';
import { backoffMs, isFinal, refusalOf, retryAfterMs } from './delivery/slack-errors.js';
import { Installation } from './installation.js';

type TokenVariable = 'SLACK_BOT_TOKEN' | 'SLACK_APP_TOKEN';

export const WHERE_TO_GET: Record<TokenVariable, string> = {
  SLACK_BOT_TOKEN: 'Copy the Bot User OAuth Token (xoxb-…) from "OAuth & Permissions" to SLACK_BOT_TOKEN.',
  SLACK_APP_TOKEN:
    'Under "Basic Information", make an app-level token (xapp-…) with connections:write for SLACK_APP_TOKEN, and turn Socket Mode on.',
};

const NOT_THE_TOKEN: Record<string, string> = {
  account_inactive: 'The app has been removed from the workspace. Install it again, and copy its new token.',
  token_expired: 'The app has token rotation, which Scout does not do. Make the app anew, without it.',
  accesslimited: 'The app admits only some IP addresses. Add this machine\'s under "OAuth & Permissions".',
};

/** Who the bot is and where it is installed. It waits for as long as Slack is busy or failing. */
export async function signIn(
  client: WebClient,
  log: Log,
): Promise<{ identity: AuthTestResponse; installation: Installation }> {
  for (let attempt = 1; ; attempt++) {
    try {
      const identity = await client.auth.test();
      return { identity, installation: await installationOf(client, identity) };
    } catch (err) {
      // No answer at all is most often a wrong address or proxy, which waiting does not mend.
      if (isFinal(err) || err instanceof WebAPIRequestError) throw signInError('SLACK_BOT_TOKEN', err);
      const waitMs = retryAfterMs(err) ?? backoffMs(attempt);
      log.warn({ err, waitMs }, 'Slack did not let Scout sign in, which will try again');
      await sleep(waitMs);
    }
  }
}

export async function installationOf(client: WebClient, identity: AuthTestResponse): Promise<Installation> {
  const workspaces: string[] = [];
  try {
    for await (const page of identity.is_enterprise_install ? client.paginate('auth.teams.list') : []) {
      workspaces.push(...((page as { teams?: { id: string }[] }).teams ?? []).map(({ id }) => id));
    }
  } catch (error) {
    // Without the list, each workspace becomes known with its first command.
    if (!isFinal(error)) throw error;
  }
  return new Installation(identity.team_id, identity.enterprise_id ?? undefined, workspaces);
}

export function signInError(variable: TokenVariable, cause: unknown): ScoutError {
  const message = `Could not sign in to Slack with ${variable}: ${messageOf(cause)}. ${signInAdvice(variable, cause)}`;
  return new ScoutError('denied', message, { cause });
}

export function signInAdvice(variable: TokenVariable, error: unknown): string {
  return troubleAdvice(error) ?? NOT_THE_TOKEN[refusalOf(error) ?? ''] ?? WHERE_TO_GET[variable];
}

/** For a call that failed without Slack having judged it. */
export function troubleAdvice(error: unknown): string | undefined {
  const waitMs = retryAfterMs(error);
  if (waitMs !== undefined)
    return `Slack is limiting this app's calls, which is no fault of the set-up. Try again in ${waitMs / 1000} s.`;
  if (error instanceof WebAPIRequestError || (isFinal(error) && refusalOf(error) === undefined))
    return "Slack's API was not reached. Check the network, and SLACK_API_URL if it is set. Behind a proxy, set SLACK_PROXY_URL.";
  return isFinal(error) ? undefined : 'Slack is failing, which is no fault of the set-up. Try again in a minute.';
}
