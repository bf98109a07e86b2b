// Buttons, menus and fields. Each tells the server what the user did; the bot's answer comes back as new state.
import type { Control, ControlState, Option } from '../slack/block-elements.js';
import { initialState, optionsOf, takesSeveral } from '../slack/reading.js';
import { confirmed } from './confirm.js';
import { el } from './dom.js';
import { openMenu } from './menu.js';
import { drawText, labelOf } from './mrkdwn.js';
import { send } from './session.js';

/** Slack's default for `min_query_length`. */
const LEAST_QUERY_CHARS = 3;

export interface Address {
  surface: string;
  blockId: string;
  actionId: string;
}

type Kind<Type extends string> = Extract<Control, { type: Type }>;

export function drawControl(control: Control, address: Address, state = initialState(control)): HTMLElement {
  switch (control.type) {
    case 'button':
      return drawButton(control, address);
    case 'overflow':
      return drawOverflow(control, address);
    case 'plain_text_input':
      return drawField(control, address, state);
    case 'file_input':
      return drawFileInput(address);
    case 'checkboxes':
    case 'radio_buttons':
      return drawChoices(control, address, chosenIn(state));
    default:
      return drawSelect(control, address, chosenIn(state));
  }
}

function chosenIn({ selected_option, selected_options = [] }: ControlState): Option[] {
  return selected_option ? [selected_option] : selected_options;
}

function drawButton({ text, style, confirm }: Kind<'button'>, address: Address): HTMLElement {
  const onclick = async (): Promise<void> => {
    if (await confirmed(confirm)) await send({ type: 'click', ...address });
  };
  return el(`button.button.${style ?? ''}`, { type: 'button', onclick }, labelOf(text));
}

function drawOverflow({ options, confirm }: Kind<'overflow'>, address: Address): HTMLElement {
  const anchor = el('button.button.overflow', { type: 'button', ariaLabel: 'More', ariaHasPopup: 'listbox' }, '•••');
  const choose = async ({ value }: Option): Promise<void> => {
    if (await confirmed(confirm)) await send({ type: 'pick', ...address, entry: [value] });
  };
  anchor.onclick = () => openMenu({ anchor, searchable: false, find: async () => options, choose });
  return anchor;
}

function drawField(control: Kind<'plain_text_input'>, address: Address, { value }: ControlState): HTMLElement {
  const field = control.multiline ? el('textarea.field', { rows: 3 }) : el('input.field');
  field.value = value ?? '';
  field.placeholder = control.placeholder ? labelOf(control.placeholder) : '';
  field.maxLength = control.max_length ?? 3000;
  field.oninput = () => send({ type: 'pick', ...address, entry: field.value });
  return field;
}

function drawFileInput(address: Address): HTMLElement {
  const field = el('input.field', { type: 'file' });
  field.onchange = async () => {
    const file = field.files?.[0];
    if (file) await send({ type: 'attach', ...address, name: file.name, text: await file.text() });
  };
  return field;
}

function drawChoices(control: Kind<'checkboxes' | 'radio_buttons'>, address: Address, chosen: Option[]): HTMLElement {
  const type = takesSeveral(control) ? 'checkbox' : 'radio';
  const rows = control.options.map(({ text, description, value }) => {
    const checked = chosen.some((option) => option.value === value);
    const box = el('input', { type, name: Object.values(address).join(), value, checked });
    return el(
      'label',
      {},
      box,
      el('span', {}, ...drawText(text), description && el('small', {}, ...drawText(description))),
    );
  });
  const group = el('div.choices', { role: 'group' }, ...rows);
  group.onchange = () => {
    const entry = [...group.querySelectorAll<HTMLInputElement>(':checked')].map(({ value }) => value);
    return send({ type: 'pick', ...address, entry });
  };
  return group;
}

function drawSelect(control: Kind<`${string}_select`>, address: Address, initial: Option[]): HTMLElement {
  const anchor = el('button.select', { type: 'button', ariaHasPopup: 'listbox' });
  const placeholder = control.placeholder ? labelOf(control.placeholder) : 'Select an item';
  const asksApp = control.type === 'external_select' || control.type === 'multi_external_select';
  let chosen = initial;

  function showChosen(): void {
    anchor.textContent = chosen.map(({ text }) => labelOf(text)).join(', ') || placeholder;
    anchor.classList.toggle('empty', chosen.length === 0);
  }

  async function find(query: string): Promise<Option[] | string> {
    if (!asksApp) return optionsOf(control).filter(({ text }) => text.text.toLowerCase().includes(query.toLowerCase()));
    const least = control.min_query_length ?? LEAST_QUERY_CHARS;
    if (query.length < least) return `Type at least ${least} characters.`;
    return (await send({ type: 'suggest', ...address, query })).options ?? [];
  }

  async function choose(option: Option): Promise<void> {
    if (!(await confirmed(control.confirm))) return;
    const others = chosen.filter(({ value }) => value !== option.value);
    if (takesSeveral(control)) chosen = others.length < chosen.length ? others : [...others, option];
    else chosen = [option];
    showChosen();
    await send({ type: 'pick', ...address, entry: chosen });
  }

  anchor.onclick = () => openMenu({ anchor, searchable: asksApp || optionsOf(control).length > 8, find, choose });
  showChosen();
  return anchor;
}
