// Who did what.
import { alarmLink } from './alarms.js';
import { download } from './controls.js';
import { card, h, table } from './dom.js';
import { capital, moment } from './format.js';

const verbs = { ack: 'Acknowledged', accept: 'Accepted', unaccept: 'Undid the accept of', comment: 'Commented on' };

export const logCard = (structure, log) => log?.entries.length > 0 &&
  card('Log', log.truncated && `The latest ${log.entries.length} actions. The CSV file has them all.`, table([
    { title: 'When', cell: entry => h('span.nowrap', {}, moment(entry.time)) },
    { title: 'Who', cell: ({ by, signed }) => [by || 'not known', signed && h('span.quiet', {}, ` (signed ${signed})`)] },
    { title: 'What', cell: what },
  ], log.entries), download('Log CSV', 'export', { structure: structure.name, table: 'log' }));

const what = ({ action, alarm, detail, comment }) => h('div.lines', {},
  h('p', {}, verbs[action] ?? capital(action), alarm && [' alarm ', alarmLink(alarm)], detail && ` ${detail}`),
  comment && h('p.quiet', {}, `“${comment}”`));
