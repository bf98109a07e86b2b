// Block Kit's text objects and elements, with the limits of https://docs.slack.dev/reference/block-kit.
import * as z from 'zod';

export function chars(most: number): z.ZodString {
  return z.string().min(1).max(most);
}

type PlainText = { type: 'plain_text'; text: string; emoji?: boolean };
export type Text = PlainText | { type: 'mrkdwn'; text: string; verbatim?: boolean };

export function plainText(most: number): z.ZodType<PlainText> {
  return z.strictObject({ type: z.literal('plain_text'), text: chars(most), emoji: z.boolean().optional() });
}

export function anyText(most: number): z.ZodType<Text> {
  return z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('plain_text'), text: chars(most), emoji: z.boolean().optional() }),
    z.strictObject({ type: z.literal('mrkdwn'), text: chars(most), verbatim: z.boolean().optional() }),
  ]);
}

const style = z.enum(['primary', 'danger']).optional();

const confirmation = z.strictObject({
  title: plainText(100).optional(),
  text: anyText(300),
  confirm: plainText(30).optional(),
  deny: plainText(30).optional(),
  style,
});
export type Confirmation = z.infer<typeof confirmation>;

// Slack's reference allows an option's value 150 characters and its SDK 75; the lower limit is safe with both.
const plainOption = z.strictObject({ text: plainText(75), value: chars(75), description: plainText(75).optional() });
export const markedOption = plainOption.extend({ text: anyText(75), description: anyText(75).optional() });
export type Option = z.infer<typeof markedOption>;

function options<Item extends z.ZodType<Option>>(item: Item, least: number, most: number): z.ZodArray<Item> {
  return z
    .array(item)
    .min(least)
    .max(most)
    .refine((all) => new Set(all.map(({ value }) => value)).size === all.length, 'option values must be unique');
}

/** What a static select holds, and what the app answers to a type-ahead. */
export const optionList = z.strictObject({
  options: options(plainOption, 0, 100).optional(),
  option_groups: z
    .array(z.strictObject({ label: plainText(75), options: options(plainOption, 1, 100) }))
    .max(100)
    .optional(),
});
export type OptionList = z.infer<typeof optionList>;

const action = { action_id: chars(255).optional(), confirm: confirmation.optional() };
const field = { ...action, focus_on_load: z.boolean().optional() };
const select = { ...field, placeholder: plainText(150).optional() };
const single = { ...select, initial_option: plainOption.optional() };
const multiple = {
  ...select,
  initial_options: z.array(plainOption).optional(),
  max_selected_items: z.int().optional(),
};
const typeAhead = { min_query_length: z.int().min(0).optional() };

const button = z.strictObject({
  ...action,
  type: z.literal('button'),
  text: plainText(75),
  value: chars(2000).optional(),
  url: chars(3000).optional(),
  style,
  accessibility_label: chars(75).optional(),
});

const overflow = z.strictObject({
  ...action,
  type: z.literal('overflow'),
  options: options(plainOption.extend({ url: chars(3000).optional() }), 1, 5),
});

const choices = [
  z.strictObject({ ...single, ...optionList.shape, type: z.literal('static_select') }),
  z.strictObject({ ...multiple, ...optionList.shape, type: z.literal('multi_static_select') }),
  z.strictObject({ ...single, ...typeAhead, type: z.literal('external_select') }),
  z.strictObject({ ...multiple, ...typeAhead, type: z.literal('multi_external_select') }),
  z.strictObject({
    ...field,
    type: z.literal('radio_buttons'),
    options: options(markedOption, 1, 10),
    initial_option: markedOption.optional(),
  }),
  z.strictObject({
    ...field,
    type: z.literal('checkboxes'),
    options: options(markedOption, 1, 10),
    initial_options: z.array(markedOption).min(1).optional(),
  }),
] as const;

const textInput = z.strictObject({
  type: z.literal('plain_text_input'),
  action_id: action.action_id,
  placeholder: select.placeholder,
  focus_on_load: field.focus_on_load,
  initial_value: z.string().max(3000).optional(),
  multiline: z.boolean().optional(),
  min_length: z.int().min(0).max(3000).optional(),
  max_length: z.int().min(1).max(3000).optional(),
});

const fileInput = z.strictObject({
  type: z.literal('file_input'),
  action_id: action.action_id,
  filetypes: z.array(z.string()).optional(),
  max_files: z.int().min(1).max(10).optional(),
});

export const imageElement = z.strictObject({
  type: z.literal('image'),
  alt_text: chars(2000),
  image_url: chars(3000).optional(),
  slack_file: z.strictObject({ id: z.string().optional(), url: z.string().optional() }).optional(),
});
export type Image = z.infer<typeof imageElement>;

export const actionElement = z.discriminatedUnion('type', [button, overflow, ...choices]);
export const accessory = z.discriminatedUnion('type', [button, overflow, imageElement, ...choices]);
export const inputElement = z.discriminatedUnion('type', [textInput, fileInput, ...choices]);

/** An element that a user can work. */
export type Control = z.infer<typeof actionElement | typeof inputElement>;

/** A control's value, in the shape that Slack sends to the app. */
export interface ControlState {
  type: string;
  value?: string | null;
  selected_option?: Option | null;
  selected_options?: Option[];
  files?: { id: string }[];
}

const emphasis = z.partialRecord(z.enum(['bold', 'italic', 'strike', 'code']), z.boolean()).optional();
const span = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('text'), text: z.string().min(1), style: emphasis }),
  z.strictObject({ type: z.literal('link'), url: chars(3000), text: z.string().optional(), style: emphasis }),
  z.strictObject({ type: z.literal('user'), user_id: z.string(), style: emphasis }),
  z.strictObject({ type: z.literal('usergroup'), usergroup_id: z.string(), style: emphasis }),
  z.strictObject({ type: z.literal('date'), timestamp: z.int(), format: z.string(), fallback: z.string().optional() }),
]);
export type Span = z.infer<typeof span>;

const paragraph = z.strictObject({ type: z.literal('rich_text_section'), elements: z.array(span) });
export const richTextElement = z.discriminatedUnion('type', [
  paragraph,
  paragraph.extend({ type: z.literal(['rich_text_preformatted', 'rich_text_quote']), border: z.int().optional() }),
  z.strictObject({
    type: z.literal('rich_text_list'),
    style: z.enum(['bullet', 'ordered']),
    elements: z.array(paragraph),
    indent: z.int().min(0).max(8).optional(),
  }),
]);
