import { listOf } from '../../model/words.js';
import { context, type Message, message, section } from '../blocks.js';
import { lines, md } from '../markup.js';
import { usageOf } from './command.js';
import { COMMANDS } from './commands.js';

export function helpMessage(fabrics: readonly string[], defaultFabric: string | undefined): Message {
  const summary = 'Scout finds where switches differ from the policy, and why.';
  return message(`${summary} Try /scout check.`, [
    section(md`*${summary}*`),
    ...COMMANDS.map((command) => section(lines(md`\`/scout ${usageOf(command)}\``, command.summary))),
    context(
      fabrics.length > 0 ? `Fabrics: ${listOf(fabrics, 10)}` : 'No fabric is open to you here',
      fabrics.length > 1 && defaultFabric !== undefined && `Here the default is ${defaultFabric}`,
      'In a thread, mention Scout in place of /scout',
    ),
  ]);
}
