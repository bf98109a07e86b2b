import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { parseDuration } from '../io/forgiving.js';
import { validate } from '../io/validate.js';
import { readYaml } from '../io/yaml.js';
import { type Settings, type SettingsFile, settingsFile } from './schema.js';

const checkedSettings = settingsFile.superRefine(checkReferences);

export async function loadSettings(path: string): Promise<Settings> {
  return { ...(await readYaml(path, checkedSettings)), baseFolder: dirname(resolve(path)) };
}

/** Settings made in code, as the demo's are. */
export function parseSettings(data: unknown, baseFolder: string): Settings {
  return { ...validate(checkedSettings, data, 'settings'), baseFolder };
}

/** Settings that are each well formed can still contradict each other. */
function checkReferences({ fabrics, alerts }: SettingsFile, context: z.RefinementCtx): void {
  const refuse = (message: string, ...path: (string | number)[]): void =>
    context.addIssue({ code: 'custom', message, path });
  const known = (name: string): boolean => Object.hasOwn(fabrics, name);

  for (const [name, { channel, access, schedule }] of Object.entries(fabrics)) {
    if (channel && access.channels && !access.channels.includes(channel)) {
      refuse(`${channel} is not among access.channels`, 'fabrics', name, 'channel');
    }
    if (schedule !== undefined && !isSchedule(schedule)) {
      refuse('expected a duration of at least 1s, such as 15m, or a cron pattern', 'fabrics', name, 'schedule');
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
  return everyMs === undefined ? /^(\S+\s+){4,5}\S+$/.test(text) : everyMs >= 1000;
}
