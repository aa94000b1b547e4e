// What the model and the sensors could say of a change, known before there is one.
import { notice } from './condition.js';
import { h } from './dom.js';
import { capital, percent } from './format.js';

export const roleOf = (check, id) => check?.modes?.find(mode => mode.id === id)?.name;

export const modelCheck = check => check && [
  h('h3', {}, 'Could a change be placed?'),
  check.fits ? h('p', {}, check.summary) : notice('warning', check.summary),
  check.parts?.length > 0 && [
    h('p.quiet', {}, 'The smallest loss of stiffness that these sensors could place:'),
    h('ul.chips', {}, check.parts.map(part =>
      h('li', {}, `${capital(part.name)} `, part.smallest_percent ? h('b', {}, percent(part.smallest_percent, 0)) : h('span.quiet', {}, 'none'))))],
];
