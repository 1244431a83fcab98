// The page is built from elements and text nodes alone, never from markup, so that a row's contents stay text.

export type Content = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  made.append(...children);
  return made;
}

/** An element of index.html. */
export function part<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no ${kind.name} called ${id}`);
}

export function area(id: string): HTMLElement {
  return part(id, HTMLElement);
}

/** Replaces what an element holds, unless that would change nothing, or take away text that the user has selected. */
export function fill(target: HTMLElement, ...children: Content[]): void {
  const fresh = element('div', '', ...children);
  const selection = getSelection();
  const isSelected = selection?.isCollapsed === false && target.contains(selection.anchorNode);
  if (isSelected || fresh.innerHTML === target.innerHTML) return;

  const positions = Array.from(target.querySelectorAll('.rows'), (rows) => [rows.scrollLeft, rows.scrollTop]);
  target.replaceChildren(...fresh.childNodes);
  target.querySelectorAll('.rows').forEach((rows, index) => {
    const [left, top] = positions.at(index) ?? [0, 0];
    rows.scrollTo(left, top);
  });
}

/** A labelled figure, for a `dl`. */
export function term(label: string, className: string, ...values: HTMLElement[]): HTMLElement {
  return element('div', className, element('dt', '', label), ...values);
}

export function table(
  headings: readonly string[],
  rows: readonly Content[][],
  whenEmpty: string,
): HTMLElement {
  if (rows.length === 0) return element('p', 'empty', whenEmpty);
  const line = (tag: 'th' | 'td', cells: readonly Content[]): HTMLElement =>
    element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  const body = element('tbody', '', ...rows.map((cells) => line('td', cells)));
  return element('div', 'rows', element('table', '', element('thead', '', line('th', headings)), body));
}
