import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { MIB, readText } from '../io/text.js';
import { ScoutError } from '../model/errors.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Those with a fixed name. The settings name more, for the fabrics' passwords. */
export const ENVIRONMENT_VARIABLES: readonly string[] = [
  'SLACK_BOT_TOKEN',
  'SLACK_APP_TOKEN',
  'SLACK_SIGNING_SECRET',
  'SLACK_API_URL',
  'SLACK_PROXY_URL',
  'REDIS_URL',
  'REDIS_SENTINEL_PASSWORD',
  'REDIS_CA_FILE',
  'REDIS_CERT_FILE',
  'REDIS_KEY_FILE',
  'SCOUT_ALERT_TOKEN',
  'SCOUT_GRAFANA_SECRET',
  'SCOUT_PAGERDUTY_SECRET',
  'SCOUT_METRICS_TOKEN',
  'SCOUT_HOST',
  'SCOUT_PORT',
  'SCOUT_LOG_LEVEL',
  'SCOUT_CONFIG',
];

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];
/** A character for private use, which stands for `#` while Node parses. */
const HASH = '\ue023';

/** The process's variables, over `.env` here, over `.env` beside the settings. An empty one counts as unset. */
export async function loadEnvironment(settingsFolder: string = process.cwd()): Promise<Environment> {
  const fromFiles = await Promise.all(environmentFiles(settingsFolder).map(readEnvironmentFile));
  const variables = [...fromFiles, process.env].flatMap((layer) => Object.entries(layer));
  // A value that was pasted or read from a file often ends in a line break. In a password, a space may be meant.
  const trimmed = variables.map(([name, value]) => [
    name,
    ENVIRONMENT_VARIABLES.includes(name) && !name.endsWith('PASSWORD') ? value?.trim() : value,
  ]);
  return Object.fromEntries(trimmed.filter(([, value]) => value));
}

export function environmentFiles(settingsFolder: string): string[] {
  return [...new Set([resolve(settingsFolder, '.env'), resolve('.env')])].filter((path) => existsSync(path));
}

/** Node ends a value at any `#`. Shells and Docker Compose do so only after a space, and so does Scout. */
async function readEnvironmentFile(path: string): Promise<Environment> {
  const text = (await readText(path, MIB)).replace(/(?<=\S)#/g, HASH).replace(/^[ \t]+#/gm, '#');
  return Object.fromEntries(
    Object.entries(parseEnv(text)).map(([name, value]) => [
      // Node 20 takes a line of spaces, or any other stray line, for the start of the next name.
      name.split(/\s/).at(-1),
      value?.replaceAll(HASH, '#'),
    ]),
  );
}

// These errors do not quote the value: a secret may have been pasted into the wrong line.

export function logLevelOf({ SCOUT_LOG_LEVEL: level = 'info' }: Environment): string {
  if (LOG_LEVELS.includes(level.toLowerCase())) return level.toLowerCase();
  throw new ScoutError('bad-input', 'SCOUT_LOG_LEVEL must be debug, info, warn, error or silent.');
}

export function portOf({ SCOUT_PORT: port }: Environment): number | undefined {
  if (port === undefined) return undefined;
  if (/^\d+$/.test(port) && Number(port) <= 65535) return Number(port);
  throw new ScoutError('bad-input', 'SCOUT_PORT must be a number from 0 to 65535.');
}

/** Refuses a token before `fetch` does, which would quote it. */
export function tokenOf(env: Environment, name: string): string | undefined {
  const token = env[name]?.trim();
  if (token === undefined || !/[^!-~]/.test(token)) return token;
  throw new ScoutError(
    'bad-input',
    `${name} has a space, a line break or another stray character in it. Copy it again.`,
  );
}
