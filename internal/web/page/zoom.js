// Zooming and panning along a chart's horizontal axis, by buttons and by the pointer.
import { h, s } from './dom.js';

// A press that moves less than this is a click.
const dragPx = 6;

// zoomButtons calls move with a new [from, to]. It zooms in on focus, if that is in view.
export function zoomButtons(chart, [from, to], focus, move) {
  const half = (to - from) / 2, middle = focus >= from && focus <= to ? focus : from + half;
  const button = (key, sign, title, range) => h('button', { title, 'aria-label': title, 'data-key': `${chart}-${key}`, click: () => move(range) }, sign);
  return [
    button('left', '‹', 'Pan left', [from - half, to - half]),
    button('out', '−', 'Zoom out', [from - half, to + half]),
    button('in', '+', 'Zoom in', [middle - half / 2, middle + half / 2]),
    button('right', '›', 'Pan right', [from + half, to + half]),
  ];
}

// pointing gives an SVG's listeners, and an element that shows a selection. A mouse selects by dragging, and a
// finger that drags only reads. The callbacks get pixels from the left, kept between left and right.
export function pointing({ left, right, top, bottom }, { read, leave, pick, select }) {
  const element = s('rect.selection', { y: top, height: bottom - top, width: 0 });
  const at = event => Math.min(right, Math.max(left, event.clientX - event.currentTarget.getBoundingClientRect().left));
  let pressed;
  const release = () => { pressed = undefined; element.setAttribute('width', 0); };
  return {
    element,
    listeners: {
      pointerdown(event) {
        if (event.button !== 0) return;
        pressed = at(event);
        event.currentTarget.setPointerCapture(event.pointerId);
        read(pressed);
      },
      pointermove(event) {
        read(at(event));
        if (pressed === undefined || event.pointerType === 'touch') return;
        element.setAttribute('x', Math.min(pressed, at(event)));
        element.setAttribute('width', Math.abs(at(event) - pressed));
      },
      pointerup(event) {
        const [from, to] = [pressed, at(event)].sort((a, b) => a - b);
        release();
        if (to - from < dragPx) pick?.(from);
        else if (to > from && event.pointerType !== 'touch') select(from, to);
      },
      pointercancel: release,
      // A finger leaves as soon as it lifts, before its values have been read.
      pointerleave: event => event.pointerType !== 'touch' && leave(),
    },
  };
}
