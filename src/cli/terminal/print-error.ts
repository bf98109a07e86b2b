import { dirname } from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../../model/errors.js';
import { printable } from '../../model/words.js';
import { loadEnvironment } from '../../settings/environment.js';
import { redactor } from '../../settings/redact.js';
import { loadSettings } from '../../settings/settings.js';
import { settingsPath } from '../source.js';

/** Masks first, since any other change to the text could hide a secret from the mask. */
export async function printError(program: Command, error: unknown): Promise<void> {
  // Either file may be what failed.
  const path = settingsPath(program);
  const settings = await loadSettings(path).catch(() => ({ fabrics: {} }));
  const env = await loadEnvironment(dirname(path)).catch(() => process.env);
  const mask = redactor(settings, env);
  const lines =
    env.SCOUT_LOG_LEVEL === 'debug' ? mask(stacksOf(error)).split('\n') : [`scout: ${mask(messageOf(error))}`];
  console.error(lines.map(printable).join('\n'));
}

/** No other property, since a client's error can carry its whole request. */
function stacksOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return `${error.stack}${error.cause === undefined ? '' : `\nCaused by: ${stacksOf(error.cause)}`}`;
}
