import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packageFile } from '../io/package-file.js';
import { addCheck } from './commands/check.js';
import { addCollect } from './commands/collect.js';
import { addDemo } from './commands/demo.js';
import { addDoctor } from './commands/doctor.js';
import { addEval } from './commands/eval.js';
import { addInit } from './commands/init.js';
import { addPredict } from './commands/predict.js';
import { addQuestions } from './commands/questions.js';
import { addReinstall } from './commands/reinstall.js';
import { addServe } from './commands/serve.js';
import { addSimulate } from './commands/simulate.js';

/** A command imports what is heavy inside its action, so that `scout check` does not pay for Slack or BullMQ. */
const COMMANDS: ((program: Command) => void)[] = [
  addCheck,
  addQuestions,
  addPredict,
  addCollect,
  addReinstall,
  addServe,
  addInit,
  addDoctor,
  addDemo,
  addSimulate,
  addEval,
];

export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
  const program = new Command('scout')
    .description(description)
    .version(version)
    .option('-c, --config <file>', 'the settings file (default: scout.yaml)')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  for (const add of COMMANDS) add(program);
  return program;
}
