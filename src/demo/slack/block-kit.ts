// Checks messages and views against Slack's limits. Kinds of block that the demo page cannot draw are refused too.
import * as z from 'zod';
import { type Control, chars, optionList, plainText } from './block-elements.js';
import { type Block, block } from './blocks.js';
import { controlsIn, optionsOf, textOf } from './reading.js';

/** Slack states no limit for a whole message; `msg_blocks_too_long` is reported from about here. */
const MAX_MESSAGE_CHARS = 13_000;
const MAX_TABLE_CHARS = 10_000;
const MAX_VIEW_BYTES = 250_000;

function blockList(most: number, tables: number): z.ZodType<Block[]> {
  return z
    .array(block)
    .max(most)
    .superRefine((blocks, context) => {
      for (const message of problemsAcross(blocks, tables)) context.addIssue({ code: 'custom', message });
    });
}

function* problemsAcross(blocks: Block[], mostTables: number): Generator<string> {
  const repeatedBlock = firstRepeat(blocks.map(({ block_id }) => block_id));
  if (repeatedBlock) yield `block_id "${repeatedBlock}" is used twice`;
  for (const controls of blocks.map(controlsIn)) {
    const repeatedAction = firstRepeat(controls.map(({ action_id }) => action_id));
    if (repeatedAction) yield `action_id "${repeatedAction}" is used twice in one block`;
    yield* controls.flatMap(optionProblems);
  }
  const tables = blocks.filter(({ type }) => type === 'table');
  if (tables.length > mostTables) yield `at most ${mostTables} table blocks are allowed here`;
  if (textOf({ blocks: tables }).length > MAX_TABLE_CHARS) yield `a table holds at most ${MAX_TABLE_CHARS} characters`;
}

function optionProblems(control: Control): string[] {
  if (!/static_select|radio_buttons|checkboxes/.test(control.type)) return [];
  const offered = optionsOf(control);
  if (offered.length === 0) return [`${control.type} needs at least one option`];
  const initial = [
    ...('initial_options' in control ? (control.initial_options ?? []) : []),
    ...('initial_option' in control && control.initial_option ? [control.initial_option] : []),
  ];
  return initial
    .filter(({ value, text }) => !offered.some((option) => option.value === value && option.text.text === text.text))
    .map(({ value }) => `the initial option "${value}" is not among the options`);
}

function firstRepeat(ids: (string | undefined)[]): string | undefined {
  return ids.find((one, place) => one !== undefined && ids.indexOf(one) < place);
}

export const messageContent = z
  .object({
    // The limit of chat.update, which any message of the bot may meet.
    text: z.string().max(4000).optional(),
    blocks: blockList(50, 1).optional(),
    metadata: z
      .strictObject({ event_type: z.string().regex(/^[\w.-]{1,255}$/), event_payload: z.record(z.string(), z.json()) })
      .optional(),
  })
  .refine(({ text, blocks }) => text || blocks?.length, 'a message needs text or blocks')
  .refine(
    ({ blocks = [] }) => textOf({ blocks }).length <= MAX_MESSAGE_CHARS,
    `a message's blocks hold at most ${MAX_MESSAGE_CHARS} characters`,
  );
export type MessageContent = z.infer<typeof messageContent>;

const surface = {
  blocks: blockList(100, 0),
  private_metadata: z.string().max(3000).optional(),
  callback_id: z.string().max(255).optional(),
  external_id: chars(255).optional(),
};

export const viewContent = z
  .discriminatedUnion('type', [
    z.strictObject({ ...surface, type: z.literal('home') }),
    z
      .strictObject({
        ...surface,
        type: z.literal('modal'),
        title: plainText(24),
        close: plainText(24).optional(),
        submit: plainText(24).optional(),
        clear_on_close: z.boolean().optional(),
        notify_on_close: z.boolean().optional(),
      })
      .refine(
        ({ submit, blocks }) => submit || !blocks.some(({ type }) => type === 'input'),
        'a modal with an input block needs a submit button',
      ),
  ])
  .refine(
    (view) => new TextEncoder().encode(JSON.stringify(view)).length <= MAX_VIEW_BYTES,
    `a view holds at most ${MAX_VIEW_BYTES} bytes`,
  );
export type ViewContent = z.infer<typeof viewContent>;

/** Why Slack would refuse a message (`text`, `blocks`, `metadata`). Empty when it would not. */
export function messageProblems(message: unknown): string[] {
  return problemsOf(messageContent, message);
}

/** Why Slack would refuse a modal or a Home tab. Empty when it would not. */
export function viewProblems(view: unknown): string[] {
  return problemsOf(viewContent, view);
}

/** Why Slack would refuse an answer to a type-ahead. Empty when it would not. */
export function suggestionProblems(answer: unknown): string[] {
  return problemsOf(optionList, answer);
}

function problemsOf(schema: z.ZodType, data: unknown): string[] {
  // As on the wire, where a field that is undefined is absent.
  const issues = schema.safeParse(JSON.parse(JSON.stringify(data ?? null))).error?.issues ?? [];
  return issues.map(({ path, message }) => `${message} [json-pointer:/${path.join('/')}]`);
}
