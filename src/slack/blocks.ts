// Block Kit pieces that keep to Slack's limits: https://docs.slack.dev/reference/block-kit/blocks
import type {
  ActionsBlockElement,
  Button,
  InputBlock,
  KnownBlock,
  ModalView,
  MrkdwnElement,
  PlainTextElement,
  PlainTextOption,
  SectionBlockAccessory,
} from '@slack/types';
import { shorten } from '../model/words.js';
import { cut, defuse, joined, literal, type Markup, type MarkupPart } from './markup.js';

const MAX_SECTION_TEXT = 3000;
const MAX_FIELD_TEXT = 2000;
const MAX_LABEL = 75;
export const MAX_OPTIONS = 100;
const MAX_MODAL_TITLE = 24;
/** Slack has refused messages near 13,000 characters in all. */
const MAX_MESSAGE_JSON = 11_000;
const MAX_MESSAGE_BLOCKS = 50;

export interface Message {
  /** What notifications and screen readers get. */
  text: string;
  blocks: KnownBlock[];
}

/** A block that may be absent, so that a layout can be written as one list. */
export type Maybe<Item> = Item | false | undefined;

export function message(summary: string, blocks: readonly Maybe<KnownBlock>[]): Message {
  let fitted = present(blocks).slice(0, MAX_MESSAGE_BLOCKS);
  for (
    let most = MAX_SECTION_TEXT / 2;
    most >= 50 && JSON.stringify(fitted).length > MAX_MESSAGE_JSON;
    most = Math.floor(most * 0.7)
  ) {
    fitted = fitted.map((block) => narrowed(block, most));
  }
  return { text: literal(summary).text, blocks: fitted };
}

/** A message of one plain paragraph. */
export function notice(text: string, mark = ''): Message {
  return message(text, [section(joined([mark, literal(text, MAX_SECTION_TEXT - 10)], ' '))]);
}

export function modal(title: string, blocks: readonly Maybe<KnownBlock>[], rest: Partial<ModalView> = {}): ModalView {
  return {
    type: 'modal',
    title: plain(title, MAX_MODAL_TITLE),
    close: plain('Close'),
    blocks: present(blocks),
    ...rest,
  };
}

/** Absent when there is no text. */
export function section(text: Markup, accessory?: SectionBlockAccessory): KnownBlock | undefined {
  return text.text === ''
    ? undefined
    : { type: 'section', text: mrkdwn(text.text, MAX_SECTION_TEXT), ...(accessory && { accessory }) };
}

export function fieldSection(fields: readonly Maybe<Markup>[]): KnownBlock {
  return { type: 'section', fields: present(fields).map(({ text }) => mrkdwn(text, MAX_FIELD_TEXT)) };
}

export function context(...parts: MarkupPart[]): KnownBlock | undefined {
  const { text } = joined(parts, '  ·  ');
  return text === '' ? undefined : { type: 'context', elements: [mrkdwn(text, MAX_SECTION_TEXT)] };
}

export function header(text: string): KnownBlock {
  return { type: 'header', text: plain(text, 150) };
}

export const DIVIDER: KnownBlock = { type: 'divider' };

export function actions(...elements: Maybe<ActionsBlockElement>[]): KnownBlock | undefined {
  return present(elements).length > 0 ? { type: 'actions', elements: present(elements) } : undefined;
}

/** `value` comes back as it is, from whoever clicks: it is parsed and authorized like any outside data. */
export function button(label: string, actionId: string, value: object, rest: Partial<Button> = {}): Button {
  return { type: 'button', text: plain(label), action_id: actionId, value: JSON.stringify(value), ...rest };
}

/** A field of a form. Its value comes back under `name`. */
export function input(name: string, label: string, element: InputBlock['element'], optional?: boolean): InputBlock {
  return { type: 'input', block_id: name, label: plain(label), element: { ...element, action_id: name }, optional };
}

export function option(label: string, value: string): PlainTextOption {
  return { text: plain(label), value };
}

export function plain(text: string, most: number = MAX_LABEL): PlainTextElement {
  const inert = defuse(text.slice(0, 2 * most))
    .replaceAll('<', '‹')
    .replaceAll('>', '›');
  return { type: 'plain_text', text: shorten(inert, most) || '(blank)', emoji: false };
}

export function present<Item>(items: readonly Maybe<Item>[]): Item[] {
  return items.filter((item): item is Item => item !== false && item !== undefined);
}

/** `verbatim` keeps Slack from turning addresses and names in the text into links and mentions. */
function mrkdwn(text: string, most: number): MrkdwnElement {
  return { type: 'mrkdwn', text: cut(text, most), verbatim: true };
}

function narrowed(block: KnownBlock, most: number): KnownBlock {
  if (block.type === 'section' && block.text?.type === 'mrkdwn')
    return { ...block, text: mrkdwn(block.text.text, most) };
  if (block.type !== 'context') return block;
  return {
    ...block,
    elements: block.elements.map((element) => (element.type === 'mrkdwn' ? mrkdwn(element.text, most) : element)),
  };
}
