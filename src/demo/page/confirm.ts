import type { Confirmation } from '../slack/block-elements.js';
import { el, fill } from './dom.js';
import { drawText, labelOf } from './mrkdwn.js';

/** Asks the control's question, if it has one. */
export function confirmed(question: Confirmation | undefined): Promise<boolean> {
  if (!question) return Promise.resolve(true);
  const { title, text, confirm, deny, style = 'primary' } = question;
  const dialog = el('dialog.modal.confirm', { role: 'alertdialog' });
  const no = el('button.button', { onclick: () => dialog.close() }, deny ? labelOf(deny) : 'Cancel');
  const yes = el(`button.button.${style}`, { onclick: () => dialog.close('yes') }, confirm ? labelOf(confirm) : 'Yes');
  fill(
    dialog,
    el('header', {}, el('h2', {}, title ? labelOf(title) : 'Are you sure?')),
    el('div.modal-body.text', {}, ...drawText(text)),
    el('footer', {}, no, yes),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === 'yes');
    };
  });
}
