import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../../model/errors.js';
import { count, printable } from '../../model/words.js';
import type { Remark } from '../../service/doctor.js';
import { type Environment, loadEnvironment } from '../../settings/environment.js';
import { redactor } from '../../settings/redact.js';
import type { Settings } from '../../settings/schema.js';
import { loadSettings } from '../../settings/settings.js';
import { settingsPath } from '../source.js';
import { paint, TONE_SIGNS } from '../terminal/style.js';

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description(
      'test the settings, the variables, Slack, Redis, the ports and each fabric, and say how to mend what fails',
    )
    .action(async (_: unknown, command: Command) => {
      const path = settingsPath(command);
      const { settings, remark } = await trySettings(path);
      const folder = dirname(resolve(path));
      const { env, remarks: unread } = await tryEnvironment(folder);
      const mask = redactor(settings ?? { fabrics: {} }, env);

      let failures = 0;
      for (const remarks of [[remark], unread, ...(await startTests(settings, env, folder))]) {
        for (const each of await remarks) {
          console.log(describe(each, mask));
          if (!each.ok) failures++;
        }
      }
      console.log(failures === 0 ? '\nScout is ready.' : `\n${count(failures, 'test')} failed.`);
      process.exitCode = failures === 0 ? 0 : 1;
    });
}

/** The tests run side by side, and are listed in the order in which they are shown. */
async function startTests(
  settings: Settings | undefined,
  env: Environment,
  folder: string,
): Promise<(Remark[] | Promise<Remark[]>)[]> {
  const { diagnoseFabric } = await import('../../service/doctor.js');
  const { diagnoseRedis } = await import('../../service/doctor-redis.js');
  const setup = await import('../../service/doctor-setup.js');
  const { diagnoseSlack } = await import('../../service/doctor-slack.js');
  const common = [setup.diagnoseVariables(env, folder), diagnoseSlack(env, settings), diagnoseRedis(env, folder)];
  if (!settings) return common;
  return [
    ...common,
    setup.diagnosePorts(settings, env),
    setup.diagnoseAlerts(settings, env),
    ...Object.keys(settings.fabrics).map((name) => diagnoseFabric(name, settings, env)),
    setup.diagnoseReinstall(settings, env),
  ];
}

async function trySettings(path: string): Promise<{ settings?: Settings; remark: Remark }> {
  const test = 'Settings';
  try {
    const settings = await loadSettings(path);
    return {
      settings,
      remark: { test, ok: true, detail: `${path} names ${count(Object.keys(settings.fabrics).length, 'fabric')}` },
    };
  } catch (error) {
    return {
      remark: {
        test,
        ok: false,
        detail: messageOf(error),
        mend: 'Correct the file, or write a new one with `scout init`.',
      },
    };
  }
}

async function tryEnvironment(folder: string): Promise<{ env: Environment; remarks: Remark[] }> {
  try {
    return { env: await loadEnvironment(folder), remarks: [] };
  } catch (error) {
    const remark = { test: 'Variables', ok: false, detail: messageOf(error), mend: 'Correct the file.' };
    return { env: process.env, remarks: [remark] };
  }
}

function describe({ test, ok, advice, detail, mend }: Remark, mask: (text: string) => string): string {
  const passed = advice ? 'unsure' : 'good';
  const tone = ok ? passed : 'bad';
  const line = `${paint(tone, TONE_SIGNS[tone])} ${printable(mask(`${test}: ${detail}`))}`;
  return mend && tone !== 'good' ? `${line}\n    ${printable(mask(mend))}` : line;
}
