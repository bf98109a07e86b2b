// The form that asks for what a command lacks: first its fabric, then its other arguments.
import type { InputBlock, ModalView, PlainTextOption } from '@slack/types';
import * as z from 'zod';
import type { Parameter } from '../../check/questions/question.js';
import { capitalize, KIND_NAMES } from '../../check/report/wording.js';
import { digestOf } from '../../io/digest.js';
import { distinctBy, groupBy } from '../../model/lists.js';
import { type ObjectRef, objectKey } from '../../model/policy.js';
import { listOf } from '../../model/words.js';
import { ACTION } from '../action-ids.js';
import { button, input, MAX_OPTIONS, type Message, message, modal, option, plain, section } from '../blocks.js';
import { md } from '../markup.js';
import { type Place, place } from '../place.js';
import { type Command, usageOf } from './command.js';

const MAX_OPTION_VALUE = 75;
const MAX_DRAFT_ARGS = 750;

/** A command as far as it has been given. */
export const draft = z.object({ command: z.string(), fabric: z.string().optional(), args: z.array(z.string()) });
export type CommandDraft = z.output<typeof draft>;

export const pickerState = draft.extend({ place });
export const FABRIC_FIELD = 'fabric';

export function promptMessage(command: Command, given: CommandDraft, fabrics: readonly string[]): Message {
  const question =
    given.fabric === undefined ? `Which fabric? I know ${listOf(fabrics, 10)}.` : 'That needs a little more.';
  const text = md`${question} Usage: \`/scout ${usageOf(command)}\``;
  return message(question, [section(text, button('Choose…', ACTION.pick, bounded(given)))]);
}

export function pickerView(command: Command, given: CommandDraft, where: Place, fabrics: readonly string[]): ModalView {
  const options = fabrics.slice(0, MAX_OPTIONS).map((name) => option(name, name));
  const fields: InputBlock[] =
    given.fabric === undefined
      ? [input(FABRIC_FIELD, 'Fabric', { type: 'static_select', placeholder: plain('Choose a fabric'), options })]
      : missingParameters(command, given).map(parameterField);
  const known =
    given.fabric === undefined
      ? command.summary
      : `${command.summary}. On ${[given.fabric, ...given.args].join(', ')}.`;
  return modal(capitalize(command.name), [section(md`${known}`), ...fields], {
    callback_id: ACTION.pick,
    submit: plain(
      given.fabric === undefined && missingParameters(command, given).length > 0 ? 'Next' : capitalize(command.name),
    ),
    close: plain('Cancel'),
    private_metadata: JSON.stringify({ ...bounded(given), place: where }),
  });
}

export function missingParameters({ parameters = [] }: Command, { args }: CommandDraft): Parameter[] {
  const missing = parameters.slice(args.length).filter(({ optional, example }) => !optional || example);
  return missing.every(({ optional }) => optional) ? [] : missing;
}

/** Names that start with what was typed come first. What was typed is offered too: it may be an address. */
export function suggestions(objects: readonly ObjectRef[], { offers }: Parameter, typed: string): PlainTextOption[] {
  const wanted = typed.trim().toLowerCase();
  const found = objects.filter(
    ({ kind, name }) => (offers === 'object' || kind === offers) && name.toLowerCase().includes(wanted),
  );
  const leads = ({ name }: ObjectRef): number => Number(`/${name.toLowerCase()}`.includes(`/${wanted}`));
  const wordFor = ({ kind, name }: ObjectRef): string => (offers === 'object' ? `${kind}:${name}` : name);
  const distinct = distinctBy(
    found.sort((x, y) => leads(y) - leads(x)),
    objectKey,
  );
  const byWord = groupBy(distinct.slice(0, MAX_OPTIONS), wordFor);
  const options = [...byWord].flatMap(([word, alike]) =>
    alike.map((object) => {
      const label = offers === 'object' ? `${object.name} (${KIND_NAMES[object.kind]})` : object.name;
      return option(
        label,
        alike.length === 1 && word !== '' && word.length <= MAX_OPTION_VALUE ? word : digestValue(object),
      );
    }),
  );
  const asTyped = typed.trim().slice(0, MAX_OPTION_VALUE);
  return options.length === 0 && asTyped !== '' ? [option(`Use "${asTyped}"`, asTyped)] : options;
}

/** The word for a chosen option. A name that is too long, or not unique, travels as its digest. */
export function chosenWord(objects: readonly ObjectRef[], value: string): string {
  const object = value.startsWith('#') ? objects.find((candidate) => digestValue(candidate) === value) : undefined;
  return object ? objectKey(object) : value;
}

function digestValue(object: ObjectRef): string {
  return `#${digestOf(objectKey(object))}`;
}

function parameterField({ name, label, offers, optional, example = '' }: Parameter): InputBlock {
  if (!offers) return input(name, label, { type: 'plain_text_input', placeholder: plain(example) }, optional);
  const placeholder = plain(offers === 'epg' ? 'Type an EPG or an address' : 'Type a name');
  return input(name, label, { type: 'external_select', placeholder, min_query_length: 0 });
}

/** A draft travels in a button or a modal's metadata, and both are small. */
function bounded(given: CommandDraft): CommandDraft {
  return { ...given, args: JSON.stringify(given.args).length > MAX_DRAFT_ARGS ? [] : given.args };
}
