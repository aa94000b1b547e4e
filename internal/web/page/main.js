// Polls the daemon, and shows the view that the address names.
import { account, may, setAccount } from './account.js';
import { linkedAlarm } from './alarms.js';
import { getStatus, resource } from './api.js';
import { icon, leadingAlarm } from './condition.js';
import { download } from './controls.js';
import { setUpDialog } from './dialog.js';
import { byId, h, show } from './dom.js';
import { moment } from './format.js';
import { daemonNotices, overview } from './overview.js';
import { place } from './place.js';
import { structureView } from './structure.js';

const pollMs = 2000;
// An answer older than this, as after a phone has slept, no longer counts as present.
const staleMs = 15000;

let status, answeredAt, failure, view, viewed, linked;

async function refresh() {
  try {
    status = await getStatus();
    setAccount(status.account);
    answeredAt = Date.now();
    failure = undefined;
  } catch (error) {
    failure = error;
  }
  render();
}

async function poll() {
  try {
    await refresh();
  } finally {
    setTimeout(poll, pollMs);
  }
}

function render() {
  const lost = failure !== undefined || Date.now() - answeredAt > staleMs;
  document.body.classList.toggle('lost', lost);
  byId('lost').hidden = !lost;
  show(byId('lost'), [lost, lost && answeredAt, failure?.message], () => lost && lostBanner());
  if (lost || status) byId('link').textContent = lost ? 'No connection' : 'Live';
  byId('link').classList.toggle('live', Boolean(status) && !lost);
  if (status) {
    const alarm = route();
    byId('account').textContent = account.shared ? '' : `${account.name} (${account.role})`;
    show(byId('backup'), [], () => may('engineer') && download('Backup', 'backup'));
    byId('about').textContent = `Times are ${Intl.DateTimeFormat().resolvedOptions().timeZone} · version ${status.version}`;
    show(byId('notices'), [status, lost, viewed], () => !lost && daemonNotices(status, viewed));
    document.title = view.update(status, lost, alarm) + ' · modald';
  }
  if (lost) document.title = 'No connection · modald';
}

function lostBanner() {
  return h('div.column', {}, icon('critical'), h('div', {},
    h('b', {}, 'No connection to the daemon. '),
    answeredAt && `What you see is from ${moment(answeredAt)} and may no longer be true. `,
    failure?.refused && `The server said: ${failure.message}. `,
    'Check the gateway and the network. This page keeps trying.'));
}

// followLink shows the alarm that "#alarm=ID" names, unless it heads the page anyway, and returns it.
function followLink(id) {
  if (id !== (linked?.id ?? null)) {
    linked = id === null ? undefined : { id, alarm: resource('alarms/' + encodeURIComponent(id), render) };
    scrollTo(0, 0);
  }
  const open = [...status.alarms, ...status.structures.flatMap(s => s.alarms)].find(alarm => alarm.id === id);
  linked?.alarm.want({}, status.time);
  const structure = status.structures.find(s => s.name === (open ?? linked?.alarm.value)?.structure);
  const shown = linked && !(structure && leadingAlarm(structure)?.id === id);
  show(byId('linked'), shown ? [linked.alarm, structure?.undoable] : null, () => shown && linkedAlarm(linked.alarm, structure));
  return structure && (open ?? linked.alarm.value);
}

// route skips the overview when there is only one structure to choose. It returns the structure's alarm that the address names.
function route() {
  const only = status.structures.length === 1 ? status.structures[0].name : null;
  const alarm = followLink(place().alarm ?? null);
  const name = alarm?.structure ?? place().structure ?? only;
  if (name !== viewed) {
    viewed = name;
    view = name === null ? overview() : structureView(name, render);
    byId('view').replaceChildren(view.element);
    scrollTo(0, 0);
  }
  return alarm;
}

addEventListener('hashchange', render);
addEventListener('resize', render);
document.addEventListener('visibilitychange', render);
setUpDialog(refresh);
poll();
