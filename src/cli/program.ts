import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packageFile } from '../io/package-file.js';

type AddCommands = (program: Command) => void;

/** A command imports what is heavy inside its action, so that `scout --help` does not pay for Slack or BullMQ. */
const COMMANDS = new Map<string, () => Promise<AddCommands>>([
  ['check', async () => (await import('./commands/check.js')).addCheck],
  ['trace', async () => (await import('./commands/questions.js')).addQuestions],
  ['predict', async () => (await import('./commands/predict.js')).addPredict],
  ['collect', async () => (await import('./commands/collect.js')).addCollect],
  ['reinstall', async () => (await import('./commands/reinstall.js')).addReinstall],
  ['serve', async () => (await import('./commands/serve.js')).addServe],
  ['init', async () => (await import('./commands/init.js')).addInit],
  ['doctor', async () => (await import('./commands/doctor.js')).addDoctor],
  ['demo', async () => (await import('./commands/demo.js')).addDemo],
  ['simulate', async () => (await import('./commands/simulate.js')).addSimulate],
  ['eval', async () => (await import('./commands/eval.js')).addEval],
]);

/** Where the `first` argument names one of those, no other is loaded. */
export async function createProgram(first = ''): Promise<Command> {
  const { version, description } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  const program = new Command('scout')
    .description(description)
    .version(version)
    .option('-c, --config <file>', 'the settings file (default: scout.yaml)')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  const loaders = COMMANDS.has(first) ? [COMMANDS.get(first)!] : [...COMMANDS.values()];
  for (const add of await Promise.all(loaders.map((load) => load()))) add(program);
  return program;
}
