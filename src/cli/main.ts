#!/usr/bin/env node
import { CommanderError } from 'commander';
import { messageOf } from '../model/errors.js';
import { EXIT } from './exit.js';
import { createProgram } from './program.js';
import { printable } from './terminal/style.js';

// A reader such as `head` may leave early; that is not an error of ours.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? process.exitCode : EXIT.error);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.error;
  } else {
    console.error(process.env.SCOUT_LOG_LEVEL === 'debug' ? error : `scout: ${printable(messageOf(error))}`);
    process.exitCode = EXIT.error;
  }
}
