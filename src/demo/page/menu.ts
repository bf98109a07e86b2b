import type { Option } from '../slack/block-elements.js';
import { el } from './dom.js';
import { labelOf } from './mrkdwn.js';

const EDGE_PX = 8;

interface Menu {
  anchor: HTMLElement;
  /** Whether it has a field to type in. */
  searchable: boolean;
  /** The options for what has been typed, or a line that says why there are none. */
  find(query: string): Promise<Option[] | string>;
  choose(option: Option): void;
}

/** The list under a select or an overflow button. Escape or a click elsewhere closes it. */
export function openMenu({ anchor, searchable, find, choose }: Menu): void {
  const search = el('input', {
    type: 'search',
    placeholder: 'Type to search',
    ariaLabel: 'Search',
    hidden: !searchable,
  });
  const list = el('div', { role: 'listbox' });
  const menu = el('div.menu', { popover: 'auto' }, search, list);

  function drawOption(option: Option): HTMLElement {
    const onclick = (): void => {
      menu.hidePopover();
      choose(option);
    };
    const description = option.description && el('small', {}, labelOf(option.description));
    return el('button', { type: 'button', role: 'option', onclick }, labelOf(option.text), description);
  }

  async function refresh(): Promise<void> {
    const found = await find(search.value);
    if (typeof found !== 'string' && found.length > 0) list.replaceChildren(...found.map(drawOption));
    else list.replaceChildren(el('p', {}, typeof found === 'string' ? found : 'Nothing could be found.'));
    position(menu, anchor);
    if (!searchable) list.querySelector('button')?.focus();
  }

  search.oninput = refresh;
  menu.onkeydown = (event) => steer(event, [...menu.querySelectorAll<HTMLElement>('input:not([hidden]), button')]);
  menu.ontoggle = ({ newState }) => newState === 'closed' && menu.remove();
  anchor.after(menu);
  menu.showPopover();
  position(menu, anchor);
  search.focus();
  void refresh();
}

function steer(event: KeyboardEvent, stops: HTMLElement[]): void {
  const place = stops.indexOf(event.target as HTMLElement);
  if (event.key === 'ArrowDown') stops[place + 1]?.focus();
  else if (event.key === 'ArrowUp') stops[place - 1]?.focus();
  else if (event.key === 'Enter' && event.target instanceof HTMLInputElement) stops[place + 1]?.click();
  else return;
  event.preventDefault();
}

/** Below its anchor if there is room, else above, and always on the screen. */
function position(menu: HTMLElement, anchor: HTMLElement): void {
  const { left, top, bottom, width } = anchor.getBoundingClientRect();
  menu.style.minWidth = `${Math.max(width, 240)}px`;
  const fitsBelow = bottom + menu.offsetHeight + EDGE_PX < innerHeight;
  menu.style.top = `${fitsBelow ? bottom + 4 : Math.max(EDGE_PX, top - menu.offsetHeight - 4)}px`;
  menu.style.left = `${Math.max(EDGE_PX, Math.min(left, innerWidth - menu.offsetWidth - EDGE_PX))}px`;
}
