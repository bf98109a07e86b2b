import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { kindOf } from '../fabrics/kinds.js';
import { parseDuration } from '../io/forgiving.js';
import { validate } from '../io/validate.js';
import { readYaml } from '../io/yaml.js';
import { type Settings, type SettingsFile, settingsFile } from './schema.js';

const checkedSettings = z.preprocess((data) => withoutBlanks(data ?? {}), settingsFile.superRefine(checkReferences));

export async function loadSettings(path: string): Promise<Settings> {
  return { ...(await readYaml(path, checkedSettings)), baseFolder: dirname(resolve(path)) };
}

/** Settings made in code, as the demo's are. */
export function parseSettings(data: unknown, baseFolder: string): Settings {
  return { ...validate(checkedSettings, data, 'settings'), baseFolder };
}

/** YAML reads a key with nothing after it as null, and people mean "not set". An empty access list stays an error. */
function withoutBlanks(data: unknown): unknown {
  if (typeof data !== 'object' || data === null || Array.isArray(data)) return data;
  const given = Object.entries(data).filter(([, value]) => value !== null);
  return Object.fromEntries(
    given.map(([key, value]) => [key, key.toLowerCase() === 'access' ? value : withoutBlanks(value)]),
  );
}

/** Settings that are each well formed can still contradict each other. */
function checkReferences({ fabrics, alerts }: SettingsFile, context: z.RefinementCtx): void {
  const refuse = (message: string, ...path: (string | number)[]): void =>
    context.addIssue({ code: 'custom', message, path });
  const known = (name: string): boolean => Object.hasOwn(fabrics, name);

  for (const [name, { source, channel, access, schedule, timezone, watch }] of Object.entries(fabrics)) {
    if (channel && access.channels && !access.channels.includes(channel)) {
      refuse(`${channel} is not among access.channels`, 'fabrics', name, 'channel');
    }
    if (schedule !== undefined && !isSchedule(schedule)) {
      refuse('expected a duration of at least 1s, such as 15m, or a cron pattern', 'fabrics', name, 'schedule');
    }
    if (watch && !kindOf(source).canWatch) {
      refuse(`a source of type ${source.type} has no logs to follow; give it a schedule`, 'fabrics', name, 'watch');
    }
    if (timezone !== 'UTC' && !succeeds(() => new Intl.DateTimeFormat('en', { timeZone: timezone }))) {
      refuse('expected a time zone such as Europe/Berlin', 'fabrics', name, 'timezone');
    }
  }
  alerts.routes.forEach(({ fabric }, place) => {
    if (fabric !== undefined && !known(fabric))
      refuse(`no fabric is named ${fabric}`, 'alerts', 'routes', place, 'fabric');
  });
  for (const [sender, fabric] of Object.entries(alerts.syslog?.senders ?? {})) {
    if (!known(fabric)) refuse(`no fabric is named ${fabric}`, 'alerts', 'syslog', 'senders', sender);
  }
}

function isSchedule(text: string): boolean {
  const everyMs = parseDuration(text);
  if (everyMs !== undefined) return everyMs >= 1000;
  // BullMQ's own parser, loaded only here because it is slow to load.
  const { CronExpressionParser }: typeof import('cron-parser') = createRequire(import.meta.url)('cron-parser');
  return /^(@\w+|\S+(\s+\S+){4,5})$/.test(text) && succeeds(() => CronExpressionParser.parse(text));
}

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}
