// The kinds of block that the demo page can draw, with Slack's limits on each.
import * as z from 'zod';
import {
  accessory,
  actionElement,
  anyText,
  chars,
  imageElement,
  inputElement,
  plainText,
  richTextElement,
} from './block-elements.js';

const id = { block_id: chars(255).optional() };
const richText = z.strictObject({ ...id, type: z.literal('rich_text'), elements: z.array(richTextElement) });
const cell = z.discriminatedUnion('type', [
  richText,
  z.strictObject({ type: z.literal('raw_text'), text: z.string().min(1) }),
]);

export const block = z.discriminatedUnion('type', [
  z.strictObject({ ...id, type: z.literal('header'), text: plainText(150) }),
  z.strictObject({ ...id, type: z.literal('divider') }),
  z
    .strictObject({
      ...id,
      type: z.literal('section'),
      text: anyText(3000).optional(),
      fields: z.array(anyText(2000)).min(1).max(10).optional(),
      accessory: accessory.optional(),
      expand: z.boolean().optional(),
    })
    .refine(({ text, fields }) => text || fields, 'a section needs text or fields'),
  z.strictObject({
    ...id,
    type: z.literal('context'),
    elements: z
      .array(z.union([anyText(3000), imageElement]))
      .min(1)
      .max(10),
  }),
  z.strictObject({ ...id, type: z.literal('actions'), elements: z.array(actionElement).min(1).max(25) }),
  imageElement
    .extend({ ...id, title: plainText(2000).optional() })
    .refine((image) => !image.image_url !== !image.slack_file, 'an image needs either image_url or slack_file'),
  z.strictObject({
    ...id,
    type: z.literal('input'),
    label: plainText(2000),
    element: inputElement,
    hint: plainText(2000).optional(),
    optional: z.boolean().optional(),
    dispatch_action: z.boolean().optional(),
  }),
  richText,
  z.strictObject({
    ...id,
    type: z.literal('table'),
    rows: z.array(z.array(cell).min(1).max(20)).min(1).max(100),
    column_settings: z
      .array(z.strictObject({ align: z.enum(['left', 'center', 'right']), is_wrapped: z.boolean() }).partial())
      .max(20)
      .optional(),
  }),
]);
export type Block = z.infer<typeof block>;
