// The one dialog in which an operator confirms a change.
import { byId, h } from './dom.js';

let refresh, subject;

export function setUpDialog(afterChange) { refresh = afterChange; }

// ask opens the dialog. Each of fields is {name, label, ...attributes}, and send gets their values by name.
// With an about, what was typed about the same subject survives a failed attempt or a slip of the finger.
export function ask({ id, about, title, message, note, fields = [], verb, send }) {
  const dialog = byId('dialog');
  const same = about !== undefined && subject === JSON.stringify([id, about]);
  subject = JSON.stringify([id, about]);
  const inputs = fields.map(({ name, label, rows, checked, ...attributes }) => {
    const input = (same && byId(`${id}-${name}`)) || h(rows ? 'textarea' : 'input', { id: `${id}-${name}`, name, rows, ...attributes });
    if (!same) input.checked = checked;
    return { name, label, input, tick: attributes.type === 'checkbox' };
  });
  const error = h('p.error', { role: 'alert' });
  const button = h('button.primary', { id: `${id}-send` }, verb);
  async function submit(event) {
    event.preventDefault();
    button.disabled = true;
    try {
      await send(Object.fromEntries(inputs.map(({ name, input, tick }) => [name, tick ? input.checked : input.value])));
      subject = undefined;
      dialog.close();
      refresh();
    } catch (failure) {
      error.textContent = failure.refused ? `Nothing was changed: ${failure.message}` : 'The daemon did not answer. Look at the page before you try again.';
      refresh();
    } finally {
      button.disabled = false;
    }
  }
  dialog.replaceChildren(h('form', { submit },
    h('h2', { id: 'dialog-title' }, title), message && h('p', {}, message), h('p.quiet', {}, note),
    inputs.map(({ label, input, tick }) => tick ? h('label.tick-box', {}, input, label) : h('label', {}, label, input)),
    error,
    h('div.buttons', {}, h('button', { type: 'button', click: () => dialog.close() }, 'Cancel'), button)));
  dialog.showModal();
}
