import type { Command } from 'commander';
import type { Check } from '../../check/checker.js';
import { type AnswerText, diffText } from '../../check/questions/answer-text.js';
import { diff, type Moment } from '../../check/questions/diff.js';
import { outlinePolicy } from '../../check/questions/outline.js';
import type { Question } from '../../check/questions/question.js';
import { CAPACITY_QUESTION, QUESTIONS, TRACE_QUESTION } from '../../check/questions/questions.js';
import { readTraceWords } from '../../check/questions/trace-words.js';
import { ScoutError } from '../../model/errors.js';
import { EXIT } from '../exit.js';
import { BASELINE_HELP, SOURCE_HELP, withSource } from '../source.js';
import { answerText } from '../terminal/answer-text.js';
import { printJson } from '../terminal/style.js';

const TRACE_EXIT = { good: EXIT.consistent, plain: EXIT.consistent, bad: EXIT.inconsistent, unsure: EXIT.incomplete };

/** By question, what it takes on the command line where that is more than its parameters. */
const OWN_ARGUMENTS: Record<string, typeof addParameters> = {
  trace: (command) =>
    command
      .usage('[options] <source> <from> <to> [traffic]')
      .argument('[words...]', 'two EPGs or addresses, then traffic such as 443, ssh, udp/53 or ping; or a sentence')
      .option('--baseline <folder>', BASELINE_HELP)
      // An arrow looks like an option.
      .allowUnknownOption()
      .action(async (source: string, words: string[]) => {
        const asked = TRACE_QUESTION.read(traceWords(command, words));
        process.exitCode = TRACE_EXIT[(await ask(command, source, TRACE_QUESTION, asked)).tone];
      }),
  capacity: (command) =>
    command.option('--switch <id>', 'look at one switch only').action(async (source: string) => {
      const only: string | undefined = command.opts().switch;
      await ask(command, source, CAPACITY_QUESTION, {
        type: 'capacity',
        switchIds: only === undefined ? only : [only],
      });
    }),
};

export function addQuestions(program: Command): void {
  const commandOf = (name: string, description: string): Command =>
    program.command(name).description(description).option('--json', 'print the answer as JSON');

  for (const question of QUESTIONS) {
    const { name, summary } = question;
    const command = commandOf(name, summary.replace(/^./, (letter) => letter.toLowerCase()).replace(/, as in:.*/, ''));
    (OWN_ARGUMENTS[name] ?? addParameters)(command.argument('<source>', SOURCE_HELP), question);
  }

  commandOf('diff', 'what changed in policy and findings between two sources')
    .argument('<earlier>', 'usually a folder that `scout collect` saved')
    .argument('<later>', SOURCE_HELP)
    .action(async (earlier: string, later: string, _: unknown, command: Command) => {
      const before = momentOf(await withSource(command, earlier, ({ checker }) => checker.check()));
      const after = await withSource(command, later, ({ checker }) => checker.check());
      print(command, diff(before, momentOf(after), after.collection.changes), diffText);
    });
}

function addParameters(command: Command, question: Question): void {
  for (const { name, optional, offers } of question.parameters ?? []) {
    command.argument(optional ? `[${name}]` : `<${name}>`, offers === 'object' ? 'a name, or kind:name' : undefined);
  }
  command.option('--baseline <folder>', BASELINE_HELP).action(async (source: string) => {
    await ask(command, source, question, question.read(command.args.slice(1)));
  });
}

function traceWords(command: Command, words: string[]): string[] {
  const option = words.find((word) => /^--?[a-z]/i.test(word));
  if (option) command.error(`error: unknown option '${option}'`);
  // One argument is a whole question in quotes; among several, one with spaces is a name.
  const { from, to, traffic } = readTraceWords(words.length === 1 ? words[0]!.trim().split(/\s+/) : words);
  if (from === undefined || to === undefined)
    throw new ScoutError('bad-input', 'Name two EPGs or addresses, as in: scout trace SOURCE Web App 443');
  return [from, to, traffic];
}

async function ask<Asked extends { type: string }, Answer>(
  command: Command,
  source: string,
  question: Question<Asked, Answer>,
  asked: Asked,
): Promise<AnswerText> {
  const answer = await withSource(command, source, ({ checker }) => question.answer(checker, asked));
  return print(command, answer, question.text);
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
