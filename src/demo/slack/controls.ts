// Finds the control that a user means, and what it holds after their choice.
import type { Control, ControlState, Option } from './block-elements.js';
import type { Block } from './blocks.js';
import { controlsIn, optionsOf, takesSeveral } from './reading.js';

/**
 * A control by its label, placeholder, action id or block id, or by a pattern for one of them; the first that fits
 * is taken. `{ blockId, actionId }` names one exactly.
 */
export type ControlQuery = string | RegExp | { blockId: string; actionId: string };

/**
 * Text to type, options by label or value, or the ids of uploads. A whole Option is sent unchecked, as after a
 * type-ahead or a forgery.
 */
export type Entry = string | RegExp | Option | (string | Option)[];

export interface Found {
  block: Block;
  control: Control;
}

export function findControl(blocks: Block[], target: ControlQuery): Found {
  const all = blocks.flatMap((block) => controlsIn(block).map((control) => ({ block, control })));
  const found = all.find(({ block, control }) =>
    typeof target === 'object' && 'blockId' in target
      ? block.block_id === target.blockId && control.action_id === target.actionId
      : namesOf({ block, control }).some((name) => fits(name, target)),
  );
  if (found) return found;
  const offered = all.map((one) => namesOf(one)[0]).join(', ');
  throw new Error(
    `No control fits ${target instanceof RegExp ? target : JSON.stringify(target)}. There are: ${offered}`,
  );
}

function namesOf({ block, control }: Found): string[] {
  return [
    control.type === 'button' && control.text.text,
    block.type === 'input' && block.label.text,
    'placeholder' in control && control.placeholder?.text,
    control.action_id,
    block.block_id,
  ].filter((name) => typeof name === 'string');
}

function fits(name: string, wanted: string | RegExp): boolean {
  return typeof wanted === 'string' ? name === wanted : wanted.test(name);
}

export function stateAfter(control: Control, entry: Entry): ControlState {
  const { type } = control;
  if (type === 'plain_text_input') return { type, value: String(entry) || null };
  if (type === 'file_input') return { type, files: [entry].flat().map((id) => ({ id: String(id) })) };
  const chosen = [entry].flat().map((choice) => chooseOption(control, choice));
  return takesSeveral(control) ? { type, selected_options: chosen } : { type, selected_option: chosen[0] ?? null };
}

function chooseOption(control: Control, choice: string | RegExp | Option): Option {
  if (typeof choice === 'object' && 'value' in choice) return choice;
  if (typeof choice === 'string' && control.type.includes('external')) {
    return { text: { type: 'plain_text', text: choice }, value: choice };
  }
  const offered = optionsOf(control);
  const option = offered.find(({ text, value }) => fits(text.text, choice) || fits(value, choice));
  if (!option)
    throw new Error(`No option fits ${choice}. There are: ${offered.map(({ text }) => text.text).join(', ')}`);
  return option;
}
