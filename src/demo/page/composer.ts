import { el, fill } from './dom.js';
import { send } from './session.js';

interface Composer {
  placeholder: string;
  /** Lines to try, each sent with one click. */
  examples: string[];
  threadTs?(): string | undefined;
}

export function setUpComposer(form: HTMLFormElement, { placeholder, examples, threadTs }: Composer): void {
  const say = (text: string): Promise<unknown> => send({ type: 'say', text, threadTs: threadTs?.() });
  const field = el('input', {
    placeholder,
    ariaLabel: placeholder,
    autocomplete: 'off',
    maxLength: 3000,
    spellcheck: false,
  });
  const chips = examples.map((text) => el('button.chip', { type: 'button', onclick: () => say(text) }, text));
  fill(form, el('div.chips', {}, ...chips), el('div.box', {}, field, el('button.button.primary', {}, 'Send')));
  form.onsubmit = (event) => {
    event.preventDefault();
    if (field.value.trim()) void say(field.value);
    field.value = '';
  };
}
