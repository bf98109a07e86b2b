import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Command } from 'commander';
import { claimFolder } from '../arguments.js';
import { SOURCE_HELP, withSource } from '../source.js';

export function addCollect(program: Command): void {
  program
    .command('collect')
    .description('save what a later check needs to give the same report, without secrets')
    .argument('<source>', SOURCE_HELP)
    .requiredOption('--out <folder>', 'a new or empty folder')
    .action(async (source: string, { out }: { out: string }, command: Command) => {
      await withSource(command, source, async ({ checker }) => {
        await claimFolder(out);
        try {
          await checker.fabric.save(out);
        } catch (error) {
          // Half a collection could later be mistaken for a whole one.
          for (const name of await readdir(out)) await rm(join(out, name), { recursive: true });
          throw error;
        }
      });
      console.log(`Saved ${source}. Check it with: scout check ${out}`);
    });
}
