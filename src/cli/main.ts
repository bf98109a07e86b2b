#!/usr/bin/env node
import { CommanderError } from 'commander';
import { EXIT } from './exit.js';
import { createProgram } from './program.js';
import { printError } from './terminal/print-error.js';

const program = await createProgram(process.argv[2]);

// A reader such as `head` may leave early; that is not an error of ours.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? process.exitCode : EXIT.error);
});

// Node would print such an error whole, with every property.
process.on('uncaughtException', (error) => void printError(program, error).finally(() => process.exit(EXIT.error)));

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) await printError(program, error);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : EXIT.error;
}
