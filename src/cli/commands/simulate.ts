import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { ScoutError } from '../../model/errors.js';
import { count } from '../../model/words.js';
import { CHANGE_LOGS } from '../../simulation/change-log.js';
import { OTHER_KINDS } from '../../simulation/other-kinds.js';
import type { SimulationOptions } from '../../simulation/simulation.js';
import { claimFolder, wholeNumber } from '../arguments.js';

export function addSimulate(program: Command): void {
  const choice = (flags: string, description: string, choices: string[]): Option =>
    new Option(flags, description).choices(choices).default(choices[0]);
  program
    .command('simulate')
    .description('write a generated fabric with injected faults as a snapshot folder, with its ground truth')
    .requiredOption('--out <folder>', 'a new or empty folder')
    .addOption(choice('--shape <name>', "the paper's policy to imitate", ['cluster', 'testbed']))
    .option('--switches <number>', 'grow or shrink the cluster (default: 30)', wholeNumber(1, 1000))
    .option('--faults <number>', 'how many objects fail', wholeNumber(0, 1000), 3)
    .addOption(choice('--change-log <kind>', 'how well the change log foretells the faults', Object.keys(CHANGE_LOGS)))
    .addOption(choice('--spread <where>', 'where the objects fail', ['everywhere', 'one-switch', 'scattered']))
    .addOption(
      choice('--unit <name>', 'what a partial fault takes a share of', ['pair', 'triplet', 'direction', 'rule']),
    )
    .addOption(
      new Option('--also <kind>', 'one more fault, of a kind that the paper does not have').choices(OTHER_KINDS),
    )
    .option('--seed <number>', 'fixes the policy and the faults', wholeNumber(0, 2 ** 31), 1)
    .action(async ({ out, ...options }: SimulationOptions & { out: string }) => {
      if (options.shape === 'testbed' && options.switches !== undefined) {
        throw new ScoutError('bad-input', 'The testbed has a fixed size. Leave out --switches, or use the cluster.');
      }
      await claimFolder(out);
      const { TRUTH_FILE, writeSimulation } = await import('../../simulation/simulation.js');
      const { rules, absent, faults } = await writeSimulation(out, options);
      console.log(
        `Left ${count(absent, 'rule')} of ${count(rules, 'expected rule')} out, for ${count(faults.length, 'fault')}.`,
      );
      console.log(`The faults are in ${join(out, TRUTH_FILE)}. Look for them with: scout check ${out}`);
    });
}
