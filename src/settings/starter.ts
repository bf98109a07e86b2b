// The files that `scout init` writes.
import { parseDocument } from 'yaml';

export const STARTER_SETTINGS = `# yaml-language-server: $schema=./scout.schema.json

# Slack users and user groups who may reinstall rules.
operators: []

fabrics:
  example:
    source: { type: snapshot, path: ./example }

  # dc1:
  #   channel: C0123ABCD # where automatic posts go
  #   schedule: 15m
  #   watch: true # check each change as it is made
  #   source:
  #     type: aci
  #     urls: ["https://apic1.example.com"]
  #     username: scout
  #     passwordEnv: DC1_PASSWORD
  #     caFile: ./ca.pem
`;

export function starterVariables(requestUrl: string | undefined): string {
  return `# Keep this file out of version control. Write each value in single quotes, so that a # or $ in it stays as it is.
SLACK_BOT_TOKEN=''
${requestUrl === undefined ? 'SLACK_APP_TOKEN' : 'SLACK_SIGNING_SECRET'}=''

# Without it, Scout's state ends with its process.
REDIS_URL=''

# The alert webhooks are off until this is set.
SCOUT_ALERT_TOKEN=''
`;
}

/** Turns the Socket Mode manifest into one that has Slack call `requestUrl`. */
export function manifestForHttp(manifest: string, requestUrl: string): string {
  const document = parseDocument(manifest);
  document.setIn(['settings', 'socket_mode_enabled'], false);
  document.setIn(['features', 'slash_commands', 0, 'url'], requestUrl);
  document.setIn(['settings', 'event_subscriptions', 'request_url'], requestUrl);
  document.setIn(['settings', 'interactivity', 'request_url'], requestUrl);
  document.setIn(['settings', 'interactivity', 'message_menu_options_url'], requestUrl);
  return document.toString();
}
