import type { Command } from 'commander';
import type { Check } from '../../check/checker.js';
import {
  type AnswerText,
  capacityText,
  diffText,
  explanationText,
  traceText,
} from '../../check/questions/answer-text.js';
import { capacity } from '../../check/questions/capacity.js';
import { diff, type Moment } from '../../check/questions/diff.js';
import { explain } from '../../check/questions/explain.js';
import { outlinePolicy } from '../../check/questions/outline.js';
import { trace } from '../../check/questions/trace.js';
import type { Collection } from '../../fabrics/fabric.js';
import { EXIT } from '../exit.js';
import { SOURCE_HELP, withSource } from '../source.js';
import { answerText } from '../terminal/answer-text.js';
import { printJson } from '../terminal/style.js';

const TRACE_EXIT = { good: EXIT.consistent, plain: EXIT.consistent, bad: EXIT.inconsistent, unsure: EXIT.incomplete };

export function addQuestions(program: Command): void {
  const question = (name: string, description: string): Command =>
    program.command(name).description(description).option('--json', 'print the answer as JSON');

  question('trace', 'what the policy intends for one packet, and what each switch does')
    .argument('<source>', SOURCE_HELP)
    .argument('<from>', "an EPG, or an endpoint's address")
    .argument('<to>', "an EPG, or an endpoint's address")
    .argument('<traffic>', 'such as tcp/443, udp/53 or icmp')
    .action(async (source: string, from: string, to: string, traffic: string, _: unknown, command: Command) => {
      const answer = await ask(command, source, (collection) => trace(collection, { from, to, traffic }));
      process.exitCode = TRACE_EXIT[print(command, answer, traceText).tone];
    });

  question('explain', 'what depends on an object, and what would break with it')
    .argument('<source>', SOURCE_HELP)
    .argument('<object>', 'a name, or kind:name')
    .action(async (source: string, object: string, _: unknown, command: Command) => {
      print(command, await ask(command, source, async (collection) => explain(collection, object)), explanationText);
    });

  question('capacity', 'TCAM use by switch, and the contracts and filters that cost the most')
    .argument('<source>', SOURCE_HELP)
    .action(async (source: string, _: unknown, command: Command) => {
      print(command, await ask(command, source, capacity), capacityText);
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

function ask<Answer>(
  command: Command,
  source: string,
  work: (collection: Collection) => Promise<Answer>,
): Promise<Answer> {
  return withSource(command, source, async ({ checker }) => work(await checker.fabric.collect()));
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
