import type { Question } from '../../check/questions/question.js';
import { QUESTIONS } from '../../check/questions/questions.js';
import { latestUnrouted } from '../../incidents/unrouted-alerts.js';
import { parseDuration } from '../../io/forgiving.js';
import type { Asked, WorkOf } from '../../jobs/job-data.js';
import { ScoutError } from '../../model/errors.js';
import type { Bot } from '../bot.js';
import { historyMessage, mutesMessage, statusMessage } from '../messages/fabric-messages.js';
import { PREDICT_COMMAND } from '../predict/command.js';
import { AUDIT_COMMAND } from '../repair/audit-command.js';
import { refusalsOf, viewsOf } from '../standing.js';
import type { Command, Request } from './command.js';
import { traceArguments } from './trace-arguments.js';
import { glue } from './words.js';

/** By question, how its words may be typed more freely. */
const TIDYING: Record<string, Command['tidy']> = {
  trace: traceArguments,
  explain: (words) => glue(words, /^(switch|vrf|epg|contract|filter|leaf)$/i),
};

export const COMMANDS: readonly Command[] = [
  {
    name: 'check',
    about: 'one fabric',
    summary: 'Find where the switches differ from the policy, and why',
    parameters: [{ name: 'switch', label: 'Switch', optional: true }],
    tidy: (words) =>
      glue(
        words.filter((word) => word !== '--switch'),
        /^(leaf|switch)$/i,
      ),
    run: (bot, { id, reply }, fabric, [onlySwitch]) =>
      startWork(
        bot,
        { type: 'check', id, fabric, reply, onlySwitch },
        `Checking ${onlySwitch ? `${onlySwitch} on ` : ''}${fabric}…`,
      ),
  },
  ...QUESTIONS.map(commandOf),
  {
    name: 'diff',
    about: 'one fabric',
    summary: 'What changed in policy and findings since an earlier check, as in: diff 2h',
    parameters: [{ name: 'age', label: 'Since', optional: true }],
    run: (bot, request, fabric, [age]) => {
      const agoMs = age === undefined ? undefined : parseDuration(age);
      if (age !== undefined && agoMs === undefined)
        throw new ScoutError('bad-input', `"${age}" is not an age. Write it like 30m, 2h or 1d.`);
      return ask(bot, request, fabric, { type: 'diff', agoMs }, `Comparing ${fabric} with an earlier check…`);
    },
  },
  PREDICT_COMMAND,
  {
    name: 'status',
    about: 'all fabrics',
    summary: "Each fabric's state and open incident",
    run: async (bot, _, fabrics) =>
      statusMessage(
        await viewsOf(bot, fabrics),
        await refusalsOf(bot, fabrics),
        await bot.store.workers.count(),
        bot.now(),
        await latestUnrouted(bot.store),
      ),
  },
  {
    name: 'history',
    about: 'one fabric',
    summary: 'The latest checks',
    run: async (bot, _, fabric) => historyMessage(await bot.incidents.view(fabric)),
  },
  {
    name: 'mutes',
    about: 'all fabrics',
    summary: 'List muted findings, and lift a mute',
    run: async (bot, _, fabrics) => mutesMessage(await viewsOf(bot, fabrics), bot.now()),
  },
  AUDIT_COMMAND,
];

function commandOf(question: Question): Command {
  const { name, summary, parameters } = question;
  return {
    name,
    about: 'one fabric',
    summary,
    parameters,
    tidy: TIDYING[name],
    run: (bot, request, fabric, words) => {
      const asked = question.read(words);
      return ask(bot, request, fabric, asked as Asked, question.progress(asked, fabric));
    },
  };
}

/** Queues the work, and a line of progress that its answer will replace. */
export async function startWork(
  { queues }: Bot,
  work: WorkOf<'check' | 'question'>,
  progress: string,
): Promise<undefined> {
  await Promise.all([queues.request(work), queues.post(work.id, work.reply, { type: 'progress', text: progress }, 0)]);
}

function ask(bot: Bot, { id, reply }: Request, fabric: string, question: Asked, progress: string): Promise<undefined> {
  return startWork(bot, { type: 'question', id, fabric, reply, question }, progress);
}
