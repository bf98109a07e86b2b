import type { Parameter } from '../../check/questions/question.js';
import type { Destination } from '../../store/destination.js';
import type { Message } from '../blocks.js';
import type { Bot } from '../bot.js';
import type { Asker, Place } from '../place.js';

/** A command from a slash, a mention or a picker. */
export interface Request extends Asker {
  /** The same when Slack sends the command again. */
  id: string;
  place: Place;
  /** The message that a worker's answer becomes. */
  reply: Destination;
  /** The command as it was typed, and the files that came with it. They can hold secrets. */
  text?: string;
  fileIds?: string[];
}

interface Described {
  name: string;
  summary: string;
  parameters?: readonly Parameter[];
  /** Lets people type more freely, before the words are counted. */
  tidy?(words: string[], fabrics: readonly string[]): string[];
}

/** `run` returns what only the asker sees, or nothing when a worker will answer. */
export type Command =
  | (Described & {
      about: 'one fabric';
      run(bot: Bot, request: Request, fabric: string, args: string[]): Promise<Message | undefined>;
    })
  | (Described & { about: 'all fabrics'; run(bot: Bot, request: Request, fabrics: string[]): Promise<Message> });

export function usageOf({ name, parameters = [] }: Command): string {
  return [
    name,
    '[fabric]',
    ...parameters.map((parameter) => (parameter.optional ? `[${parameter.name}]` : parameter.name.toUpperCase())),
  ].join(' ');
}
