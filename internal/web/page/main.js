// Polls the daemon, and shows the view that the address names.
import { linkedAlarm } from './alarms.js';
import { getStatus, resource } from './api.js';
import { icon, leadingAlarm } from './condition.js';
import { setUpDialog } from './dialog.js';
import { byId, h, show } from './dom.js';
import { moment } from './format.js';
import { daemonNotices, overview } from './overview.js';
import { structureView } from './structure.js';

const pollMs = 2000;
// An answer older than this, as after a phone has slept, no longer counts as present.
const staleMs = 15000;

let status, answeredAt, failure, view, viewed, linked;

async function refresh() {
  try {
    status = await getStatus();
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
    route();
    byId('about').textContent = `Times are ${Intl.DateTimeFormat().resolvedOptions().timeZone} · version ${status.version}`;
    show(byId('notices'), [status, lost, viewed], () => !lost && daemonNotices(status, viewed));
    document.title = view.update(status, lost) + ' · modald';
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

// followLink shows the alarm that "#alarm=ID" names, unless it heads the page anyway, and returns its structure's name.
function followLink(id) {
  if (id !== (linked?.id ?? null)) {
    linked = id === null ? undefined : { id, alarm: resource('alarms/' + encodeURIComponent(id), render) };
    scrollTo(0, 0);
  }
  const open = [...status.alarms, ...status.structures.flatMap(s => s.alarms)].find(alarm => alarm.id === id);
  linked?.alarm.want({}, open);
  const structure = status.structures.find(s => s.name === (open ?? linked?.alarm.value)?.structure);
  const shown = linked && !(structure && leadingAlarm(structure)?.id === id);
  show(byId('linked'), shown ? linked.alarm : null, () => shown && linkedAlarm(linked.alarm));
  return structure?.name;
}

// route skips the overview when there is only one structure to choose.
function route() {
  const only = status.structures.length === 1 ? status.structures[0].name : null;
  const wanted = new URLSearchParams(location.hash.replace(/^#\/?/, ''));
  const name = followLink(wanted.get('alarm')) ?? wanted.get('structure') ?? only;
  if (name === viewed) return;
  viewed = name;
  view = name === null ? overview() : structureView(name, render);
  byId('view').replaceChildren(view.element);
  scrollTo(0, 0);
}

addEventListener('hashchange', render);
addEventListener('resize', render);
document.addEventListener('visibilitychange', render);
setUpDialog(refresh);
poll();
