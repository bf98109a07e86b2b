import { dirname } from 'node:path';
import type { Command } from 'commander';
import { integer } from '../../io/forgiving.js';
import { validate } from '../../io/validate.js';
import { loadEnvironment } from '../../settings/environment.js';
import { closeOnSignal } from '../signals.js';
import { settingsPath } from '../source.js';
import { serve } from './serve.js';

const SLACK_VARIABLES = ['SLACK_BOT_TOKEN', 'SLACK_APP_TOKEN', 'SLACK_SIGNING_SECRET'];

interface PortFlag {
  port?: string;
}

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('try Scout in a browser, on a simulated fabric, with no Slack account')
    .option('--port <port>', 'the port of the page (default: PORT, else 3000, else a free one)')
    .option('--ovn', 'on a real OVN of three chassis, which it starts from the installed programs')
    .action(demo);
  program
    .command('start')
    .description('run the bot if a Slack token is set, and else the demo')
    .option('--port <port>', "the port of the bot's HTTP routes, or of the demo's page")
    .action(start);
}

/** One token is enough to mean the bot: a half-made setup must get its error, and not a demo. */
async function start(flags: PortFlag, command: Command): Promise<void> {
  const env = await loadEnvironment(dirname(settingsPath(command)));
  if (SLACK_VARIABLES.some((name) => env[name])) return serve(flags, command);
  console.log('SLACK_BOT_TOKEN is not set, so this is the demo.');
  return demo(flags);
}

async function demo(flags: PortFlag & { ovn?: boolean }): Promise<void> {
  const portText = flags.port ?? (process.env.PORT || undefined);
  const port = portText === undefined ? undefined : validate(integer(0, 65535), portText, 'The port');
  const { startDemo } = await import('../../demo/demo.js');
  const { url, close } = await startDemo({ port, ovn: flags.ovn });
  closeOnSignal(close);
  console.log(`The Scout demo is at ${url}\nOpen it, break the fabric and type /scout check. Ctrl-C stops it.`);
}
