import type { Command } from 'commander';
import { messageOf } from '../../model/errors.js';
import { count } from '../../model/words.js';
import type { Remark } from '../../service/doctor.js';
import { loadEnvironment } from '../../settings/environment.js';
import { redactor } from '../../settings/redact.js';
import type { Settings } from '../../settings/schema.js';
import { loadSettings } from '../../settings/settings.js';
import { settingsPath } from '../source.js';
import { MARKS, paint, printable } from '../terminal/style.js';

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('test the settings, Slack, Redis and each fabric, and say how to mend what fails')
    .action(async (_: unknown, command: Command) => {
      const { diagnoseFabric, diagnoseRedis } = await import('../../service/doctor.js');
      const { diagnoseSlack } = await import('../../service/doctor-slack.js');
      const { settings, remark } = await trySettings(settingsPath(command));
      const env = await loadEnvironment(settings?.baseFolder);
      const redact = redactor(settings ?? { fabrics: {} }, env);
      const fabrics = settings ? Object.keys(settings.fabrics).map((name) => diagnoseFabric(name, settings, env)) : [];

      let failures = 0;
      for (const remarks of [[remark], diagnoseSlack(env, settings), diagnoseRedis(env), ...fabrics]) {
        for (const each of await remarks) {
          console.log(redact(describe(each)));
          if (!each.ok) failures++;
        }
      }
      console.log(failures === 0 ? '\nScout is ready.' : `\n${count(failures, 'test')} failed.`);
      process.exitCode = failures === 0 ? 0 : 1;
    });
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

function describe({ test, ok, advice, detail, mend }: Remark): string {
  const passed = advice ? 'unsure' : 'good';
  const tone = ok ? passed : 'bad';
  const line = `${paint(tone, MARKS[tone])} ${printable(`${test}: ${detail}`)}`;
  return mend && tone !== 'good' ? `${line}\n    ${printable(mend)}` : line;
}
