import type { Command } from 'commander';
import type { Baseline } from '../../check/baseline.js';
import { type Check, switchesToCheck } from '../../check/checker.js';
import { focusOn } from '../../check/find-object.js';
import { type AnswerText, capacityText, diffText, explanationText } from '../../check/questions/answer-text.js';
import { answerTrace } from '../../check/questions/answer-trace.js';
import { capacity } from '../../check/questions/capacity.js';
import { diff, type Moment } from '../../check/questions/diff.js';
import { explainDeployed } from '../../check/questions/explain.js';
import { outlinePolicy } from '../../check/questions/outline.js';
import { readTraffic } from '../../check/questions/read-traffic.js';
import type { TraceQuestion } from '../../check/questions/trace.js';
import { traceText } from '../../check/questions/trace-text.js';
import { readTraceWords } from '../../check/questions/trace-words.js';
import type { Collection, Focus } from '../../fabrics/fabric.js';
import { ScoutError } from '../../model/errors.js';
import { EXIT } from '../exit.js';
import { BASELINE_HELP, SOURCE_HELP, withSource } from '../source.js';
import { answerText } from '../terminal/answer-text.js';
import { printJson } from '../terminal/style.js';

const TRACE_EXIT = { good: EXIT.consistent, plain: EXIT.consistent, bad: EXIT.inconsistent, unsure: EXIT.incomplete };

export function addQuestions(program: Command): void {
  const question = (name: string, description: string): Command =>
    program.command(name).description(description).option('--json', 'print the answer as JSON');

  question('trace', 'what the policy intends for some traffic, and what each switch does')
    .usage('[options] <source> <from> <to> [traffic]')
    .argument('<source>', SOURCE_HELP)
    .argument('[words...]', 'two EPGs or addresses, then traffic such as 443, ssh, udp/53 or ping; or a sentence')
    .option('--baseline <folder>', BASELINE_HELP)
    // An arrow looks like an option.
    .allowUnknownOption()
    .action(async (source: string, words: string[], _: unknown, command: Command) => {
      const question = traceQuestion(command, words);
      const answer = await ask(
        command,
        source,
        (collection, baseline) => answerTrace(collection, question, baseline),
        focusOn(question.from, question.to),
      );
      process.exitCode = TRACE_EXIT[print(command, answer, traceText).tone];
    });

  question('explain', 'what depends on an object, and what would break with it')
    .argument('<source>', SOURCE_HELP)
    .argument('<object>', 'a name, or kind:name')
    .option('--baseline <folder>', BASELINE_HELP)
    .action(async (source: string, object: string, _: unknown, command: Command) => {
      const answer = await ask(
        command,
        source,
        (collection, baseline) => explainDeployed(collection, object, baseline),
        focusOn(object),
      );
      print(command, answer, explanationText);
    });

  question('capacity', 'TCAM use by switch, how to make room, and the contracts and filters that cost the most')
    .argument('<source>', SOURCE_HELP)
    .option('--switch <id>', 'look at one switch only')
    .action(async (source: string, flags: { switch?: string }, command: Command) => {
      const answer = await ask(command, source, (collection) =>
        capacity(
          collection,
          flags.switch === undefined ? undefined : switchesToCheck(collection, { onlySwitch: flags.switch }),
        ),
      );
      print(command, answer, capacityText);
    });

  question('diff', 'what changed in policy and findings between two sources')
    .argument('<earlier>', 'usually a folder that `scout collect` saved')
    .argument('<later>', SOURCE_HELP)
    .action(async (earlier: string, later: string, _: unknown, command: Command) => {
      const before = momentOf(await withSource(command, earlier, ({ checker }) => checker.check()));
      const after = await withSource(command, later, ({ checker }) => checker.check());
      print(command, diff(before, momentOf(after), after.collection.changes), diffText);
    });
}

function traceQuestion(command: Command, words: string[]): TraceQuestion {
  const option = words.find((word) => /^--?[a-z]/i.test(word));
  if (option) command.error(`error: unknown option '${option}'`);
  // One argument is a whole question in quotes; among several, one with spaces is a name.
  const { from, to, traffic } = readTraceWords(words.length === 1 ? words[0]!.trim().split(/\s+/) : words);
  if (from === undefined || to === undefined)
    throw new ScoutError('bad-input', 'Name two EPGs or addresses, as in: scout trace SOURCE Web App 443');
  // Before the fabric is read, which takes time.
  if (traffic) readTraffic(traffic);
  return { from, to, traffic };
}

function ask<Answer>(
  command: Command,
  source: string,
  work: (collection: Collection, baseline?: Baseline) => Promise<Answer>,
  focus?: Focus,
): Promise<Answer> {
  return withSource(command, source, async ({ checker }) =>
    work(await checker.fabric.collect(focus), await checker.recall()),
  );
}

function print<Answer>(command: Command, answer: Answer, toText: (answer: Answer) => AnswerText): AnswerText {
  const text = toText(answer);
  if (command.opts().json) printJson(answer);
  else console.log(answerText(text));
  return text;
}

function momentOf({ report, collection }: Check): Moment {
  return { report, outline: outlinePolicy(collection.policy) };
}
