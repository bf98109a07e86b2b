import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Prediction } from '../../check/predict/prediction.js';
import { EXIT } from '../exit.js';
import { SOURCE_HELP, withSource } from '../source.js';
import { answerText } from '../terminal/answer-text.js';
import { printJson } from '../terminal/style.js';

const PREDICT_EXIT = { safe: EXIT.consistent, unsafe: EXIT.inconsistent, incomplete: EXIT.incomplete };

/** What `--fail-on` can name. */
const FINDINGS = {
  gain: ({ gained, bypassed }: Prediction) => gained.length + bypassed.length > 0,
  bypass: ({ bypassed }: Prediction) => bypassed.length > 0,
  loss: ({ lost }: Prediction) => lost.length > 0,
  dangling: ({ dangling }: Prediction) => dangling.length > 0,
  warning: ({ switches }: Prediction) => switches.some(({ warning }) => warning),
};

type Finding = keyof typeof FINDINGS;

interface PredictFlags {
  json?: boolean;
  markdown?: boolean;
  replace?: boolean;
  failOn?: Finding[];
}

export function addPredict(program: Command): void {
  program
    .command('predict')
    .description('what a change would open, break and overflow, before it is made')
    .argument('<source>', SOURCE_HELP)
    .argument(
      '<change...>',
      'an APIC payload, a Terraform plan as JSON, an Ansible output_path file, or a second policy',
    )
    .option('--requirements <file>', 'hold the changed policy to these')
    .option('--json', 'print the prediction as JSON')
    .addOption(new Option('--markdown', 'print it as a comment for a pull request').conflicts('json'))
    .option('--fail-on <findings>', `also exit 1 on any of ${Object.keys(FINDINGS).join(', ')}`, parseFindings)
    .option('--replace', "take each payload's root object whole, and delete what it leaves out")
    .action(async (source: string, paths: string[], flags: PredictFlags, command: Command) => {
      const { readProposalAt } = await import('../../fabrics/read-proposal.js');
      const { predict } = await import('../../check/predict/predict.js');
      const { predictionText } = await import('../../check/predict/prediction-text.js');
      const { asMarkdown } = await import('../../check/predict/markdown.js');
      // First the changes, so that a mistake in one shows before the fabric is asked for anything.
      const proposals = await Promise.all(paths.map((path) => readProposalAt(path, flags)));
      const prediction = await withSource(command, source, async ({ checker }) => {
        const requirements = await checker.requirements();
        return predict(await checker.fabric.collect(), proposals, requirements);
      });
      const failed = flags.failOn?.some((finding) => FINDINGS[finding](prediction));
      process.exitCode = failed ? EXIT.inconsistent : PREDICT_EXIT[prediction.verdict];
      if (flags.json) printJson(prediction);
      else console.log((flags.markdown ? asMarkdown : answerText)(predictionText(prediction)));
    });
}

function parseFindings(text: string, earlier: Finding[] = []): Finding[] {
  const words = text.split(',').map((word) => word.trim().toLowerCase());
  if (words.every((word) => Object.hasOwn(FINDINGS, word))) return [...earlier, ...(words as Finding[])];
  throw new InvalidArgumentError(`Give one or more of ${Object.keys(FINDINGS).join(', ')}, with commas between.`);
}
