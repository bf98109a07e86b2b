import { didYouMean } from '../../check/find-object.js';
import { ScoutError } from '../../model/errors.js';
import { listOf, shorten } from '../../model/words.js';
import type { Settings } from '../../settings/schema.js';
import { requireAccess, requireAllowance, visibleFabrics } from '../access.js';
import type { Message } from '../blocks.js';
import { type Bot, inTime } from '../bot.js';
import { type Command, type Request, usageOf } from './command.js';
import { COMMANDS } from './commands.js';
import { helpMessage } from './help.js';
import { type CommandDraft, promptMessage } from './picker.js';
import { isTraceSentence } from './trace-arguments.js';

/** `message` is for the asker alone. `incomplete` is a command that needs a picker before it can run. */
export interface CommandOutcome {
  message?: Message;
  incomplete?: CommandDraft;
}

/** Parses, authorizes and runs the words of a command. */
export async function dispatch(bot: Bot, request: Request, words: string[]): Promise<CommandOutcome> {
  const { settings } = bot;
  const fabrics = Object.keys(settings.fabrics);
  const [typedName = 'help', ...typed] = isTraceSentence(words, fabrics) ? ['trace', ...words] : words;
  const name = typedName.toLowerCase();
  const visible = visibleFabrics(settings, request);
  const fallback = defaultFabric(settings, visible, request);
  if (/^(-*h(elp)?|\?)$/.test(name)) return { message: helpMessage(visible, fallback) };

  const command = findCommand(name);
  const { named, args } = takeFabric(settings, command, command.tidy?.(typed, fabrics) ?? typed);
  if (named !== undefined) requireAccess(settings, request, named);
  else if (visible.length === 0) throw new ScoutError('denied', 'No fabric is open to you here.');
  else refuseUnknownFabric(command, args, visible, fallback);
  return runDraft(bot, request, {
    command: name,
    fabric: named ?? (command.about === 'one fabric' ? fallback : undefined),
    args,
  });
}

/** Runs a command whose words have been sorted, or asks for what it lacks. */
export async function runDraft(bot: Bot, request: Request, draft: CommandDraft): Promise<CommandOutcome> {
  const { fabric, args } = draft;
  const command = findCommand(draft.command);
  const parameters = command.parameters ?? [];
  const visible = visibleFabrics(bot.settings, request);
  if (fabric !== undefined) requireAccess(bot.settings, request, fabric);
  if (args.length > parameters.length)
    throw new ScoutError('bad-input', `That is too many words. Usage: /scout ${usageOf(command)}`);

  return inTime(bot, async () => {
    await requireAllowance(bot, request);
    bot.log.info({ id: request.id, user: request.user, command: command.name, fabric }, 'command');
    if (command.about === 'all fabrics')
      return { message: await command.run(bot, request, fabric === undefined ? visible : [fabric]) };
    if (fabric === undefined || args.length < parameters.filter(({ optional }) => !optional).length) {
      return { message: promptMessage(command, draft, visible), incomplete: draft };
    }
    return { message: await command.run(bot, request, fabric, args) };
  });
}

export function findCommand(name: string): Command {
  const command = COMMANDS.find((known) => known.name === name);
  if (command) return command;
  const hint = didYouMean(name, [...COMMANDS.map((known) => known.name), 'help']);
  throw new ScoutError('not-found', `I do not know "${shorten(name, 40)}".${hint} /scout help lists the commands.`);
}

/** The only fabric that the asker may see, or the one that belongs to this channel. */
function defaultFabric(
  { fabrics }: Settings,
  visible: readonly string[],
  { place: { channel } }: Request,
): string | undefined {
  const groups = [
    visible.filter((name) => fabrics[name]!.defaultIn.includes(channel)),
    visible.filter((name) => fabrics[name]!.channel === channel),
    visible,
  ];
  return groups.find((group) => group.length === 1)?.[0];
}

/** The fabric's name is the first word, or a last word that is one too many. */
function takeFabric(
  { fabrics }: Settings,
  { parameters = [] }: Command,
  words: string[],
): { named?: string; args: string[] } {
  const names = Object.keys(fabrics);
  const fabricNamed = (word = ''): string | undefined =>
    names.find((name) => name === word) ?? names.find((name) => name.toLowerCase() === word.toLowerCase());
  const [first, last] = [fabricNamed(words[0]), fabricNamed(words.at(-1))];
  if (first !== undefined) return { named: first, args: words.slice(1) };
  return last !== undefined && words.length > parameters.length
    ? { named: last, args: words.slice(0, -1) }
    : { args: words };
}

/** Tells a mistyped fabric from an argument that is meant for the default one. */
function refuseUnknownFabric(
  { parameters = [] }: Command,
  args: readonly string[],
  visible: readonly string[],
  fallback?: string,
): void {
  const [first] = args;
  if (first === undefined) return;
  const hint = didYouMean(first, visible);
  const allOptional = parameters.every(({ optional }) => optional);
  if (args.length > parameters.length || (allOptional && (hint !== '' || fallback === undefined))) {
    throw new ScoutError(
      'not-found',
      `There is no fabric "${shorten(first, 80)}".${hint} I know ${listOf(visible, 10)}.`,
    );
  }
}
