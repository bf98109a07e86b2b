import type { OpenView } from '../slack/records.js';
import { BOT } from '../slack/records.js';
import { drawBlocks } from './blocks.js';
import { byId, el, showList } from './dom.js';
import { drawAvatar } from './messages.js';
import { labelOf } from './mrkdwn.js';
import { send } from './session.js';

type Modal = Extract<OpenView, { type: 'modal' }>;

/** Shows the top of the stack. */
export function showModals(stack: OpenView[]): void {
  const dialog = byId<HTMLDialogElement>('modal');
  const top = stack.filter((view) => view.type === 'modal').slice(-1);
  // What the user enters is already on the screen; drawing it again would take the focus away.
  showList(
    dialog,
    top,
    (view) => drawModal(view, stack.length > 1),
    ({ id, hash, errors }) => [id, hash, errors],
  );
  dialog.oncancel = (event) => {
    event.preventDefault();
    void send({ type: 'close', which: 'all' });
  };
  if (top.length === 0) dialog.close();
  else if (!dialog.open) dialog.showModal();
}

function drawModal(view: Modal, stacked: boolean): HTMLElement {
  const { title, close, submit } = view;
  const closer = (which: 'one' | 'all', ariaLabel?: string): Partial<HTMLButtonElement> => ({
    type: 'button',
    ariaLabel,
    onclick: () => send({ type: 'close', which }),
  });
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    if (submit) void send({ type: 'submit' });
  };
  const header = el(
    'header',
    {},
    stacked ? el('button.icon', closer('one', 'Previous view'), '‹') : drawAvatar(BOT.userId),
    el('h2', { id: 'modal-title' }, labelOf(title)),
    el('button.icon', closer('all', 'Close all'), '×'),
  );
  const footer = el(
    'footer',
    {},
    el('button.button', closer('one'), close ? labelOf(close) : 'Close'),
    submit && el('button.button.primary', {}, labelOf(submit)),
  );
  const body = el('div.modal-body', { tabIndex: -1, autofocus: true }, drawBlocks(view));
  return el('form', { onsubmit }, header, body, (close || submit) && footer);
}
