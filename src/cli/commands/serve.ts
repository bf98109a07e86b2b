import { type Command, Option } from 'commander';
import { integer } from '../../io/forgiving.js';
import { validate } from '../../io/validate.js';
import { ScoutError } from '../../model/errors.js';
import { portOf } from '../../settings/environment.js';
import { closeOnSignal } from '../signals.js';
import { loadSurroundings } from '../source.js';

interface ServeFlags {
  role?: 'all' | 'bot' | 'worker';
  port?: string;
}

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('run the Slack bot and its workers')
    .addOption(new Option('--role <role>', 'which part to run').choices(['all', 'bot', 'worker']).default('all'))
    .option('--port <port>', 'the port of the HTTP routes, in place of listen.port')
    .action(serve);
}

export async function serve(flags: ServeFlags, command: Command): Promise<void> {
  const { settings, env } = await loadSurroundings(command);
  if (!settings)
    throw new ScoutError(
      'not-found',
      'There is no scout.yaml here. Write one with `scout init`, or name one with --config.',
    );
  const port = flags.port === undefined ? portOf(env) : validate(integer(0, 65535), flags.port, 'The port');
  const { startService } = await import('../../service/service.js');
  const service = await startService({ settings, env, role: flags.role, port });
  // A library's stray rejection must not take the bot down in the middle of an outage.
  process.on('unhandledRejection', (err) => service.log.error({ err }, 'unhandled rejection'));
  closeOnSignal(service.close);
}
