// Reads Block Kit as a user would: its words, and the controls on offer. The demo page loads this file too.
import type { Control, ControlState, Option, OptionList } from './block-elements.js';
import type { Block } from './blocks.js';

export function controlsIn(block: Block): Control[] {
  if (block.type === 'actions') return block.elements;
  if (block.type === 'input') return [block.element];
  return block.type === 'section' && block.accessory && block.accessory.type !== 'image' ? [block.accessory] : [];
}

export function optionsOf(holder: Control | OptionList): Option[] {
  if ('option_groups' in holder && holder.option_groups) return holder.option_groups.flatMap(({ options }) => options);
  return ('options' in holder && holder.options) || [];
}

export function takesSeveral({ type }: Control): boolean {
  return type === 'checkboxes' || type.startsWith('multi_');
}

export function initialState(control: Control): ControlState {
  const { type } = control;
  if (control.type === 'plain_text_input') return { type, value: control.initial_value || null };
  if (control.type === 'file_input') return { type, files: [] };
  if (!takesSeveral(control))
    return { type, selected_option: ('initial_option' in control && control.initial_option) || null };
  return { type, selected_options: ('initial_options' in control && control.initial_options) || [] };
}

/** Every text that a message or a view shows, a line each, with its markup. Without blocks, the message's `text`. */
export function textOf(surface: { text?: string; title?: unknown; blocks?: readonly Block[] }): string {
  if (!surface.blocks?.length) return surface.text ?? '';
  return textsIn([surface.title, surface.blocks]).join('\n');
}

function textsIn(node: unknown): string[] {
  if (typeof node !== 'object' || node === null) return [];
  return Object.entries(node).flatMap(([key, inner]) =>
    key === 'text' && typeof inner === 'string' ? [inner] : textsIn(inner),
  );
}
