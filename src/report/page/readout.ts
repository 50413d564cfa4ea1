// Reads a chart's values out: that of the mark nearest to a pointer or a finger, or the one that the arrow keys lead to.
import { element } from './dom.js';

/** A mark of a chart. Its position is in pixels from the picture's corner. */
interface Mark {
  x: number;
  y: number;
  text: string;
  /** The curve that it lies on, if there are several. */
  series?: string;
  /** Half the width and the height of a map's cell, which is read only from within. */
  reach?: [number, number];
}

/** Vega hangs each mark's item on its element. */
type Drawn = Element & { __data__?: { tooltip?: string | Record<string, unknown>; datum?: { series?: string } } };

const GAP = 14;

/** The marks from left to right, and downwards where they are level. */
function marksIn(picture: HTMLElement): Mark[] {
  const origin = picture.getBoundingClientRect();
  return [...picture.querySelectorAll<Drawn>('.role-mark > path')]
    .flatMap((node) => {
      const tooltip = node.__data__?.tooltip;
      if (!tooltip) return [];
      const { left, top, width, height } = node.getBoundingClientRect();
      const text =
        typeof tooltip === 'string'
          ? tooltip
          : Object.entries(tooltip)
              .map(([name, value]) => `${name}: ${value}`)
              .join('\n');
      const [x, y] = [left + width / 2 - origin.left, top + height / 2 - origin.top].map(
        (at) => Math.round(100 * at) / 100,
      );
      const reach: Mark['reach'] = node.closest('.mark-rect') ? [width / 2, height / 2] : undefined;
      return [{ x, y, text, series: node.__data__?.datum?.series, reach }];
    })
    .sort((a, b) => a.x - b.x || a.y - b.y);
}

function closestTo(marks: Mark[], x: number, y: number): Mark | undefined {
  const distanceTo = (mark: Mark): number => Math.hypot(mark.x - x, mark.y - y);
  return marks.reduce((best, mark) => (distanceTo(mark) < distanceTo(best) ? mark : best), marks[0]);
}

/** The mark under a pointer. Over a blank cell of a map it is one that says so. */
function pointedAt(marks: Mark[], x: number, y: number): Mark | undefined {
  const mark = closestTo(marks, x, y);
  const isBeside =
    mark?.reach && (Math.abs(mark.x - x) > mark.reach[0] + 1 || Math.abs(mark.y - y) > mark.reach[1] + 1);
  return isBeside ? { x, y, text: 'No row here' } : mark;
}

/** Each arrow leads the way that it points: along the same curve, row or column if there is one, and else to the next level. */
function stepped(marks: Mark[], from: Mark | undefined, key: string): Mark | undefined {
  if (key === 'Home' || key === 'End') return marks.at(key === 'Home' ? 0 : -1);
  if (!key.startsWith('Arrow')) return undefined;
  if (!from) return marks[0];
  const [along, across] = key === 'ArrowLeft' || key === 'ArrowRight' ? (['x', 'y'] as const) : (['y', 'x'] as const);
  const sign = key === 'ArrowLeft' || key === 'ArrowUp' ? -1 : 1;
  const isInLine = (mark: Mark): boolean =>
    mark !== from &&
    (along === 'x' && from.series ? mark.series === from.series : Math.abs(mark[across] - from[across]) < 0.05);
  const isGrid =
    along === 'x' ? (from.reach ?? from.series) : (from.reach ?? marks.some((mark) => mark.series !== from.series));
  const ahead = (isGrid ? marks.filter(isInLine) : marks).filter((mark) => sign * (mark[along] - from[along]) > 0);
  const order = (a: Mark, b: Mark): number =>
    sign * (a[along] - b[along]) || Math.abs(a[across] - from[across]) - Math.abs(b[across] - from[across]);
  return ahead.sort(order)[0] ?? from;
}

/** Adds the readout to `frame`, which holds the picture. Returns what to call when the picture has been drawn anew. */
export function addReadout(frame: HTMLElement, picture: HTMLElement): () => void {
  const ring = element('div', 'ring');
  const box = element('div', 'readout');
  let marks: Mark[] | undefined;
  let shown: Mark | undefined;
  const show = (mark?: Mark): void => {
    shown = mark;
    ring.hidden = box.hidden = !mark;
    if (!mark) return;
    box.textContent = mark.text;
    box.style.left = '0';
    const isRoomAbove = mark.y - GAP - box.offsetHeight >= Math.max(0, -frame.getBoundingClientRect().top);
    const left = Math.max(0, Math.min(mark.x - box.offsetWidth / 2, frame.clientWidth - box.offsetWidth));
    Object.assign(ring.style, { left: `${mark.x}px`, top: `${mark.y}px` });
    Object.assign(box.style, {
      left: `${left}px`,
      top: `${isRoomAbove ? mark.y - GAP - box.offsetHeight : mark.y + GAP}px`,
    });
  };
  const point = ({ clientX, clientY }: PointerEvent): void => {
    const { left, top } = picture.getBoundingClientRect();
    show(pointedAt((marks ??= marksIn(picture)), clientX - left, clientY - top));
  };
  frame.addEventListener('pointermove', point);
  frame.addEventListener('pointerdown', point);
  // A finger leaves as soon as it is lifted, and what it tapped should stay.
  frame.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'mouse' && show());
  frame.addEventListener('blur', () => show());
  frame.addEventListener('keydown', (event) => {
    const mark = stepped((marks ??= marksIn(picture)), shown, event.key);
    if (mark) event.preventDefault();
    if (mark || event.key === 'Escape') show(mark);
  });
  box.role = 'status';
  frame.tabIndex = 0;
  frame.append(ring, box);
  return () => {
    marks = undefined;
    show();
  };
}
