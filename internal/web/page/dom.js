// Builds elements. Strings always become text nodes, so users' text is never markup.
import { account } from './account.js';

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

// show redraws a slot only when its inputs have changed, so that updates do not disturb a selection. It
// keeps what was unfolded and how far tables were scrolled, and gives the focus back to the control with the same data-key.
export function show(slot, inputs, build) {
  const signature = JSON.stringify([inputs, account]);
  if (drawnFrom.get(slot) === signature) return;
  drawnFrom.set(slot, signature);
  const all = selector => [...slot.querySelectorAll(selector)];
  const focused = slot.contains(document.activeElement) && document.activeElement.dataset.key;
  const unfolded = new Set(all('details[open] > summary').map(summary => summary.dataset.key));
  const scrolled = all('.scroll').map(box => [box.scrollLeft, box.scrollTop]);
  // The slot keeps its height until its charts are drawn, or the page would jump.
  slot.style.minHeight = `${slot.offsetHeight}px`;
  slot.replaceChildren(...nodes(build()));
  queueMicrotask(() => slot.style.removeProperty('min-height'));
  for (const summary of all('details > summary')) summary.parentElement.open = unfolded.has(summary.dataset.key);
  all('.scroll').forEach((box, i) => scrolled[i] && box.scrollTo(...scrolled[i]));
  if (focused) slot.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

export const fold = (key, title, ...body) => h('details', {}, h('summary', { 'data-key': key }, title), body);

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
