import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { wholeNumber } from '../arguments.js';
import { EXIT } from '../exit.js';
import { printJson } from '../terminal/style.js';

interface EvalFlags {
  seed: number;
  runs?: number;
  quick?: boolean;
  tenants?: string;
  export?: string;
  out?: string;
  json?: boolean;
  ovn?: boolean;
}

const FULL = { runs: 30, faultCounts: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] };
const QUICK = { runs: 3, faultCounts: [1, 10] };
const OVN_ROUNDS = { full: 20, quick: 1 };

export function addEval(program: Command): void {
  program
    .command('eval')
    .description("measure the localizers on simulated faults, as the paper's evaluation does")
    .option('--seed <number>', 'fixes the policies and the faults', wholeNumber(0, 2 ** 31), 1)
    .option('--runs <number>', `trials for each point (default: ${FULL.runs})`, wholeNumber(1, 1000))
    .option('--quick', `${QUICK.runs} runs, of 1 and 10 faults only`)
    .option('--tenants <folder>', 'also measure on the tenants in a folder of APIC JSON')
    .option('--export <folder>', "also measure on the policy of an APIC's configuration export")
    .option('--out <folder>', 'also write the plots there, as SVG')
    .option('--json', 'print every figure as JSON')
    .addOption(
      new Option('--ovn', `provoke faults in a real OVN instead, ${OVN_ROUNDS.full} runs of each kind`).conflicts([
        'tenants',
        'export',
        'out',
      ]),
    )
    .action(async ({ ovn, ...flags }: EvalFlags) => {
      if (ovn) return evaluateOnOvn(flags);
      const { seed, runs, quick, out, json, ...folders } = flags;
      const { evaluate } = await import('../../evaluation/evaluate.js');
      const { plotsOf } = await import('../../evaluation/plots.js');
      const { tablesOf } = await import('../../evaluation/tables.js');
      // A folder that cannot be made should fail now, not after minutes of work.
      if (out) await mkdir(out, { recursive: true });
      const size = quick ? QUICK : FULL;
      const evaluation = await evaluate({ ...size, runs: runs ?? size.runs, seed, ...folders, onProgress });
      if (json) printJson(evaluation);
      else console.log(tablesOf(evaluation));
      if (out) for (const [name, svg] of plotsOf(evaluation)) await writeFile(join(out, name), svg);
    });
}

async function evaluateOnOvn({ seed, runs, quick, json }: EvalFlags): Promise<void> {
  const { evaluateOvn } = await import('../../evaluation/ovn/evaluate-ovn.js');
  const { ovnTablesOf } = await import('../../evaluation/ovn/ovn-tables.js');
  // An exit stops the lab's daemons, and a signal alone would not.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(EXIT.error));
  const evaluation = await evaluateOvn({ seed, rounds: runs ?? OVN_ROUNDS[quick ? 'quick' : 'full'], onProgress });
  if (json) printJson(evaluation);
  else console.log(ovnTablesOf(evaluation));
}

function onProgress(step: string): void {
  console.error(`Measuring ${step}…`);
}
