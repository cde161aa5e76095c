import { clamp } from '../dom';
import type { Chart } from './chart';
import type { Hit } from './sections';
import { type Bar, middleOf } from './track';

const ZOOM_STEP = 1.6;
const PAN_STEP = 0.15;

/** Whether the key did something. */
export function pressChartKey(chart: Chart, key: string): boolean {
  const { viewport, cursor } = chart;
  const anchor = cursor && clamp(viewport.xOf(middleOf(cursor.bar)), 0, viewport.width);
  switch (key) {
    case 'w':
    case '+':
    case '=':
      viewport.zoomBy(ZOOM_STEP, anchor);
      break;
    case 's':
    case '-':
      viewport.zoomBy(1 / ZOOM_STEP, anchor);
      break;
    case 'a':
      viewport.panBy(-PAN_STEP * viewport.width);
      break;
    case 'd':
      viewport.panBy(PAN_STEP * viewport.width);
      break;
    case '0':
      viewport.show(undefined);
      break;
    case 'f':
      if (cursor) chart.zoomTo(cursor.bar);
      break;
    case 'r':
      chart.events.selectRange?.(viewport.zoomed);
      break;
    case 'Enter':
      if (cursor) chart.select(cursor, true);
      break;
    case 'ArrowLeft':
    case 'ArrowRight':
    case 'ArrowUp':
    case 'ArrowDown': {
      const hit = cursor ? neighbour(chart, cursor, key) : firstInSight(chart);
      if (!hit) break;
      chart.select(hit, false);
      chart.reveal(hit);
      break;
    }
    default:
      return false;
  }
  return true;
}

function firstInSight({ placed, viewport }: Chart): Hit | undefined {
  const section = placed.find(({ rows }) => rows > 0)?.section;
  const bar = section && nearestBar({ section, row: 0 }, viewport.window.start);
  return bar && { section, bar };
}

function nearestBar(
  { section: { track }, row }: { section: Hit['section']; row: number },
  position: number,
): Bar | undefined {
  return (
    track.barAt(row, position, 0) ??
    track.barBeyond(row, position, 1) ??
    track.barBeyond(row, position, -1)
  );
}

function neighbour(
  { placed, viewport }: Chart,
  { section, bar }: Hit,
  key: string,
): Hit | undefined {
  const { track } = section;
  const within = (found: Bar | undefined): Hit | undefined => found && { section, bar: found };
  if (key === 'ArrowLeft') return within(track.barBeyond(bar.row, bar.start, -1));
  if (key === 'ArrowRight') return within(track.barBeyond(bar.row, bar.end, 1));
  const direction = key === 'ArrowDown' ? 1 : -1;
  const row = bar.row + direction;
  if (row >= 0 && row < track.rows) {
    const from =
      direction === 1
        ? Math.max(bar.start, Math.min(viewport.window.start, middleOf(bar)))
        : middleOf(bar);
    const found = nearestBar({ section, row }, from);
    if (direction === -1 || (found && found.start < bar.end && found.end > bar.start))
      return within(found);
  }
  const open = placed.filter(({ rows }) => rows > 0).map((place) => place.section);
  const next = open[open.findIndex(({ key }) => key === section.key) + direction];
  const found = next && nearestBar({ section: next, row: 0 }, middleOf(bar));
  return found && { section: next, bar: found };
}
