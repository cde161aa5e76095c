import { formatMs } from '../../src/analysis/text/format';
import { clamp, el, followDrag } from '../dom';
import { hideTooltip, showTooltip } from '../widgets/tooltip';
import type { Hit } from './sections';
import type { Extent } from './track';
import type { Viewport } from './viewport';

/** What the pointer can do to a chart. */
interface PointedChart {
  readonly ruler: HTMLElement;
  readonly viewport: Viewport;
  readonly events: { selectRange?(range: Extent | undefined): void };
  hitAt(x: number, y: number): Hit | undefined;
  select(hit: Hit | undefined, activated: boolean): void;
  zoomTo(extent: Extent): void;
  showHover(hit: Hit | undefined): void;
  showDraftRange(range: Extent | undefined): void;
}

const SHORTEST_DRAG = 4;

/**
 * Hover, clicks and the dragging out of a range. Returns a function that redoes the hover after the
 * chart has moved.
 */
export function followPointer(chart: PointedChart, canvas: HTMLCanvasElement): () => void {
  let hovering: MouseEvent | undefined;
  const hitOf = (event: MouseEvent): Hit | undefined => {
    const { left, top } = canvas.getBoundingClientRect();
    return chart.hitAt(event.clientX - left, event.clientY - top);
  };
  const hover = (event: MouseEvent | undefined): void => {
    hovering = event;
    const hit = event && hitOf(event);
    chart.showHover(hit);
    canvas.classList.toggle('over-bar', hit !== undefined);
    if (event && hit) showTooltip(event, hit.section.describe(hit.bar));
    else hideTooltip();
  };
  canvas.addEventListener('pointermove', (event) => hover(event.buttons === 0 ? event : undefined));
  canvas.addEventListener('pointerleave', () => hover(undefined));
  canvas.addEventListener(
    'click',
    (event) => !event.shiftKey && event.detail < 2 && chart.select(hitOf(event), true),
  );
  canvas.addEventListener('dblclick', (event) => {
    const hit = hitOf(event);
    if (hit) chart.zoomTo(hit.bar);
    else chart.viewport.show(undefined);
  });
  if (chart.events.selectRange) {
    chart.ruler.classList.add('selects');
    chart.ruler.title = 'Drag to select a time range';
    chart.ruler.addEventListener('pointerdown', (event) => dragRange(chart, chart.ruler, event));
    canvas.addEventListener(
      'pointerdown',
      (event) => event.shiftKey && dragRange(chart, canvas, event),
    );
  }
  return () => hovering && hover(hovering);
}

function dragRange(chart: PointedChart, surface: HTMLElement, down: PointerEvent): void {
  const { viewport } = chart;
  const positionOf = (event: MouseEvent): number =>
    viewport.positionAt(
      clamp(event.clientX - surface.getBoundingClientRect().left, 0, viewport.width),
    );
  const anchor = positionOf(down);
  const rangeTo = (event: MouseEvent): Extent | undefined => {
    const position = positionOf(event);
    return Math.abs(event.clientX - down.clientX) < SHORTEST_DRAG || position === anchor
      ? undefined
      : { start: Math.min(anchor, position), end: Math.max(anchor, position) };
  };
  followDrag(
    down,
    (event) => {
      const range = rangeTo(event);
      chart.showDraftRange(range);
      if (range) showTooltip(event, [el('strong', {}, formatMs(range.end - range.start))]);
    },
    (event) => {
      if (event.type === 'pointerup') chart.events.selectRange!(rangeTo(event));
      chart.showDraftRange(undefined);
      hideTooltip();
    },
  );
}
