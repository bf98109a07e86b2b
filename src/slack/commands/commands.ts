import { readTraffic } from '../../check/questions/read-traffic.js';
import { latestUnrouted } from '../../incidents/unrouted-alerts.js';
import { parseDuration } from '../../io/forgiving.js';
import type { Question, WorkOf } from '../../jobs/job-data.js';
import { ScoutError } from '../../model/errors.js';
import { describeMatch } from '../../model/traffic.js';
import type { Bot } from '../bot.js';
import { historyMessage, mutesMessage, statusMessage } from '../messages/fabric-messages.js';
import { PREDICT_COMMAND } from '../predict/command.js';
import { AUDIT_COMMAND } from '../repair/audit-command.js';
import { refusalsOf, viewsOf } from '../standing.js';
import type { Command, Request } from './command.js';
import { traceArguments } from './trace-arguments.js';
import { glue } from './words.js';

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
        ' ',
      ),
    run: (bot, { id, reply }, fabric, [onlySwitch]) =>
      startWork(
        bot,
        { type: 'check', id, fabric, reply, onlySwitch },
        `Checking ${onlySwitch ? `${onlySwitch} on ` : ''}${fabric}…`,
      ),
  },
  {
    name: 'trace',
    about: 'one fabric',
    summary:
      'Whether one EPG or address can reach another, as in: trace Web App 443. Without traffic, all that may pass',
    parameters: [
      { name: 'from', label: 'From', offers: 'epg' },
      { name: 'to', label: 'To', offers: 'epg' },
      { name: 'traffic', label: 'Traffic', optional: true, example: '443, ssh, udp/53 or ping' },
    ],
    tidy: traceArguments,
    run: (bot, request, fabric, [from = '', to = '', traffic = '']) => {
      const readAs = traffic.trim() === '' ? 'any traffic' : readTraffic(traffic).map(describeMatch).join(', ');
      return ask(bot, request, fabric, { type: 'trace', from, to, traffic }, `Tracing ${from} to ${to}, ${readAs}…`);
    },
  },
  {
    name: 'explain',
    about: 'one fabric',
    summary: 'What depends on a policy object or a switch, and what would break with it',
    parameters: [{ name: 'object', label: 'Object', offers: 'object' }],
    tidy: (words) => glue(words, /^(switch|vrf|epg|contract|filter|leaf)$/i, ' '),
    run: (bot, request, fabric, [object = '']) =>
      ask(bot, request, fabric, { type: 'explain', object }, `Looking into ${object}…`),
  },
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
  {
    name: 'capacity',
    about: 'one fabric',
    summary: 'TCAM use by switch, and the contracts and filters that cost the most',
    run: (bot, request, fabric) =>
      ask(bot, request, fabric, { type: 'capacity' }, `Reading the TCAM use of ${fabric}…`),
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

/** Queues the work, and a line of progress that its answer will replace. */
export async function startWork(
  { queues }: Bot,
  work: WorkOf<'check' | 'question'>,
  progress: string,
): Promise<undefined> {
  await Promise.all([queues.request(work), queues.post(work.id, work.reply, { type: 'progress', text: progress }, 0)]);
}

function ask(
  bot: Bot,
  { id, reply }: Request,
  fabric: string,
  question: Question,
  progress: string,
): Promise<undefined> {
  return startWork(bot, { type: 'question', id, fabric, reply, question }, progress);
}
