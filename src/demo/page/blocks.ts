import type { Control, Image } from '../slack/block-elements.js';
import type { Block } from '../slack/blocks.js';
import type { OpenView } from '../slack/records.js';
import { drawControl } from './controls.js';
import { type Child, el } from './dom.js';
import { drawSpan, drawText, labelOf } from './mrkdwn.js';

/** A message or a view. Only a view remembers what was entered. */
interface Surface extends Partial<Pick<OpenView, 'entered' | 'errors'>> {
  id: string;
  blocks: Block[];
}

type Kind<Type extends Block['type']> = Extract<Block, { type: Type }>;

export function drawBlocks(surface: Surface): HTMLElement {
  return el('div.blocks', {}, ...surface.blocks.map((block) => drawBlock(block, surface)));
}

function drawBlock(block: Block, { id, entered, errors }: Surface): HTMLElement {
  const blockId = block.block_id!;
  const control = (element: Control): HTMLElement => {
    const actionId = element.action_id!;
    return drawControl(element, { surface: id, blockId, actionId }, entered?.[blockId]?.[actionId]);
  };
  switch (block.type) {
    case 'header':
      return el('h3', {}, labelOf(block.text));
    case 'divider':
      return el('hr');
    case 'section': {
      const { accessory } = block;
      return drawSection(block, accessory && (accessory.type === 'image' ? drawImage(accessory) : control(accessory)));
    }
    case 'context': {
      const parts = block.elements.map((part) =>
        part.type === 'image' ? drawImage(part) : el('span.text', {}, ...drawText(part)),
      );
      return el('div.context', {}, ...parts);
    }
    case 'actions':
      return el('div.actions', {}, ...block.elements.map(control));
    case 'image':
      return el('figure', {}, block.title && el('figcaption', {}, labelOf(block.title)), drawImage(block));
    case 'input':
      return drawInput(block, control(block.element), errors?.[blockId]);
    case 'rich_text':
      return drawRichText(block);
    case 'table':
      return drawTable(block);
  }
}

function drawSection({ text, fields }: Kind<'section'>, accessory: Child): HTMLElement {
  const cells = fields?.map((field) => el('div.text', {}, ...drawText(field)));
  const words = el('div', {}, text && el('div.text', {}, ...drawText(text)), cells && el('div.fields', {}, ...cells));
  return el('div.section', {}, words, accessory);
}

/** An image from elsewhere shows as its alt text, since the page loads nothing from the network. */
function drawImage({ slack_file, alt_text }: Image): HTMLElement {
  const fileId = slack_file?.id ?? slack_file?.url?.split('/').at(-1);
  return fileId ? el('img.picture', { src: `/files/${fileId}`, alt: alt_text }) : el('span', {}, alt_text);
}

function drawInput({ label, optional, hint }: Kind<'input'>, control: HTMLElement, error?: string): HTMLElement {
  control.ariaLabel = labelOf(label);
  control.ariaInvalid = String(Boolean(error));
  return el(
    'div.input',
    {},
    el('strong', {}, labelOf(label), optional && el('span.soft', {}, ' (optional)')),
    control,
    error && el('small.error', { role: 'alert' }, error),
    hint && el('small', {}, labelOf(hint)),
  );
}

function drawRichText({ elements }: Kind<'rich_text'>): HTMLElement {
  const tags = { rich_text_section: 'div', rich_text_preformatted: 'pre', rich_text_quote: 'blockquote' } as const;
  const parts = elements.map((part) => {
    if (part.type !== 'rich_text_list') return el(tags[part.type], {}, ...part.elements.map(drawSpan));
    const items = part.elements.map((item) => el('li', {}, ...item.elements.map(drawSpan)));
    return el(part.style === 'ordered' ? 'ol' : 'ul', {}, ...items);
  });
  return el('div.text', {}, ...parts);
}

function drawTable({ rows, column_settings = [] }: Kind<'table'>): HTMLElement {
  const drawn = rows.map((cells, row) => {
    const drawnCells = cells.map((cell, column) => {
      const content = cell.type === 'raw_text' ? cell.text : drawRichText(cell);
      return el(row === 0 ? 'th' : 'td', { className: column_settings[column]?.align ?? 'left' }, content);
    });
    return el('tr', {}, ...drawnCells);
  });
  return el('div.table', {}, el('table', {}, ...drawn));
}
