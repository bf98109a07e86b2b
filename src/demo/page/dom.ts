// The page builds its elements with these helpers and never from markup, so outside text can only ever be text.

export type Child = Node | string | false | undefined;

type Tags = HTMLElementTagNameMap;

/** `spec` is a tag with its classes, such as `button.primary`. */
export function el<Tag extends keyof Tags>(
  spec: Tag | `${Tag}.${string}`,
  properties: Partial<Tags[Tag]> = {},
  ...children: Child[]
): Tags[Tag] {
  const [tag, ...classes] = spec.split('.');
  const element = Object.assign(document.createElement(tag as Tag), properties);
  element.classList.add(...classes.filter(Boolean));
  fill(element, ...children);
  return element;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.append(...children.filter((child) => child !== false && child !== undefined));
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

const drawnFrom = new WeakMap<Element, string>();

/** Shows `items` in `parent`. One that has not changed keeps its element, and with it the focus and any open menu. */
export function showList<Item>(
  parent: Element,
  items: readonly Item[],
  draw: (item: Item) => Element,
  versionOf: (item: Item) => unknown = (item) => item,
): void {
  const old = new Map([...parent.children].map((child) => [drawnFrom.get(child), child]));
  const wanted = items.map((item) => {
    const version = JSON.stringify(versionOf(item));
    const element = old.get(version) ?? draw(item);
    drawnFrom.set(element, version);
    return element;
  });
  for (const child of [...parent.children]) if (!wanted.includes(child)) child.remove();
  for (const [place, element] of wanted.entries()) {
    if (parent.children[place] !== element) parent.insertBefore(element, parent.children[place] ?? null);
  }
}
