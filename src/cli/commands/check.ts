import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Check } from '../../check/checker.js';
import { Findings } from '../../check/report/findings.js';
import { standingOf } from '../../check/requirements/standing.js';
import { ScoutError } from '../../model/errors.js';
import { ALGORITHMS, type Algorithm } from '../../model/report.js';
import { EXIT } from '../exit.js';
import { BASELINE_HELP, SOURCE_HELP, withSource } from '../source.js';
import { withProgress } from '../terminal/progress.js';
import { reportText } from '../terminal/report-text.js';
import { printJson } from '../terminal/style.js';

interface CheckFlags {
  json?: boolean;
  csv?: boolean;
  algorithm: Algorithm;
  threshold?: number;
  switch?: string;
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('find where the switches differ from the policy, and why')
    .argument('<source>', SOURCE_HELP)
    .option('--json', 'print the report as JSON')
    .addOption(new Option('--csv', 'print every missing and extra rule as CSV').conflicts('json'))
    .addOption(new Option('--algorithm <name>', 'the localizer').choices(ALGORITHMS).default('ranked'))
    .option('--threshold <ratio>', "SCORE's least hit ratio (default: 1)", parseRatio)
    .option('--switch <id>', 'check one switch only')
    .option('--baseline <folder>', BASELINE_HELP)
    .option('--requirements <file>', 'also hold the policy and the switches to these')
    .option('--signatures <folder>', 'fault signatures to add to the shipped ones')
    .action(async (source: string, flags: CheckFlags, command: Command) => {
      const options = { algorithm: flags.algorithm, scoreThreshold: flags.threshold, onlySwitch: flags.switch };
      const check = await withSource(command, source, ({ checker }) =>
        withProgress((onProgress) => checker.check({ ...options, onProgress })),
      );
      const mistake = check.report.requirements?.find(({ status }) => status === 'error');
      if (mistake) throw new ScoutError('bad-input', mistake.reason!);
      process.exitCode = EXIT[standingOf(check.report)];
      if (flags.csv) await printCsv(check);
      else if (flags.json) printJson(check.report);
      else console.log(reportText(check.report, performance.now()));
    });
}

async function printCsv({ report, collection, results, culprits }: Check): Promise<void> {
  const { findingsAsCsv } = await import('../../check/report/export.js');
  const findings = new Findings(collection.policy, results, culprits).all();
  await pipeline(Readable.from(findingsAsCsv(report, findings)), process.stdout, { end: false });
}

function parseRatio(text: string): number {
  const ratio = Number(text);
  if (!(ratio > 0 && ratio <= 1)) throw new InvalidArgumentError('Give a number above 0 and at most 1.');
  return ratio;
}
