// Builds elements. Strings always become text nodes, so users' text is never markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...nodes(children));
  return element;
}

// nodes flattens children and drops those that a failed condition left behind.
const nodes = children => [children].flat(Infinity).filter(Boolean);

// h makes an HTML element from "tag.class.class". A function among the attributes is an event listener.
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split('.');
  return fill(document.createElement(tag), { class: classes.join(' ') || undefined, ...attributes }, children);
}

// s is h for SVG.
export function s(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  return fill(element, { class: classes.join(' ') || undefined, ...attributes }, children);
}

export const byId = id => document.getElementById(id);

const drawnFrom = new WeakMap();

// show redraws a slot only when its inputs have changed, so that updates do
// not disturb a selection or a scrolled table, and gives the focus back to the
// control with the same data-key.
export function show(slot, inputs, build) {
  const signature = JSON.stringify(inputs);
  if (drawnFrom.get(slot) === signature) return;
  drawnFrom.set(slot, signature);
  const focused = slot.contains(document.activeElement) && document.activeElement.dataset.key;
  slot.replaceChildren(...nodes(build()));
  if (focused) slot.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

export const empty = (title, advice) => h('div.empty', {}, h('b', {}, title), h('span', {}, advice));

export function card(title, subtitle, body, tools) {
  return h('section.card', {},
    h('header', {}, h('div', {}, h('h2', {}, title), subtitle && h('p.quiet', {}, subtitle)), tools), body);
}

// table takes columns of {title, cell(row), number}. On a phone each cell is labelled with its column's title.
export function table(columns, rows) {
  const align = column => column.number ? '.number' : '';
  return h('div.scroll', {}, h('table', {},
    h('thead', {}, h('tr', {}, columns.map(c => h('th' + align(c), { scope: 'col' }, c.title)))),
    h('tbody', {}, rows.map(row => h('tr', {}, columns.map(c => h('td' + align(c), { 'data-title': c.title }, c.cell(row))))))));
}

// facts lists [name, value] pairs.
export function facts(pairs) {
  return h('dl.facts', {}, pairs.filter(Boolean).map(([name, value]) => h('div', {}, h('dt', {}, name), h('dd', {}, value))));
}
