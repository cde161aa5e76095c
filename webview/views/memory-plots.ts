/**
 * A thread's heap over time: its size, the memory outside it, its collections and its largest
 * holders.
 */
import { valueAt } from '../../src/analysis/memory/rise';
import { NOTABLE_BYTES } from '../../src/analysis/memory/wording';
import { formatBytes, formatMs, plainText } from '../../src/analysis/text/format';
import { frameName } from '../../src/profile/access';
import type { Heap } from '../../src/profile/memory';
import type { Profile } from '../../src/profile/model';
import { el, fill, whenResized } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { type SeriesPlot, seriesPlot } from '../widgets/series-plot';
import type { Part } from './view';

const NARROWEST_PLOT = 250;
const COLORS = ['var(--series-0)', 'var(--series-1)', 'var(--series-2)'];
const MAX_NAME_LENGTH = 24;
/** Shorter pauses are not worth the room, which the flame graph needs. The footnote has them. */
const NOTABLE_PAUSE_MS = 100;

/** The heap of the chosen thread or, with all threads shown, the largest. */
function shownHeap({ profile, state }: Session): Heap | undefined {
  const heaps = profile.memory?.heaps ?? [];
  return state.thread === undefined
    ? heaps[0]
    : heaps.find(({ thread }) => thread === state.thread);
}

export function memoryPlots(session: Session): Part {
  const element = el('div.plots');
  const draw = memoizeLast((profile: Profile, heap: Heap | undefined, outerWidth: number) => {
    const times = heap?.points.map(({ timeMs }) => timeMs) ?? [];
    if (!heap || times.length < 2) return fill(element);
    const plots = plotsOf(profile, heap, times);
    const across = Math.max(1, Math.min(plots.length, Math.floor(outerWidth / NARROWEST_PLOT)));
    const width = Math.floor(outerWidth / across) - 1;
    const shown = { startMs: times[0], endMs: times[times.length - 1] };
    const figures = plots.map((plot) =>
      seriesPlot(plot, times, shown, width, (range) => session.change({ range })),
    );
    return fill(element, ...figures);
  });

  function update(): void {
    const heap = shownHeap(session);
    element.hidden = (heap?.points.length ?? 0) < 2;
    draw(session.profile, heap, element.clientWidth);
  }

  whenResized(element, update);
  return { element, update };
}

function plotsOf(profile: Profile, heap: Heap, times: number[]): SeriesPlot[] {
  const { points, readings } = heap;
  const readingTimes = readings.map(({ timeMs }) => timeMs);
  // Live bytes are known only at the readings, and are drawn as straight lines between them.
  const between = (values: number[]): (number | undefined)[] =>
    times.map((timeMs) =>
      timeMs >= readingTimes[0] - 1 ? valueAt(readingTimes, values, timeMs) : undefined,
    );
  const threadName = plainText(profile.threads[heap.thread].name, MAX_NAME_LENGTH * 2);
  const sizes = {
    used: points.map((point) => point.heapBytes),
    live: between(readings.map((reading) => reading.liveBytes)),
    Buffers: points.map((point) => point.externalBytes),
  };
  const holders = heap.holders
    .filter(({ liveBytes }) => liveBytes.some((bytes) => bytes >= NOTABLE_BYTES))
    .slice(0, COLORS.length)
    .map(({ frame, liveBytes }, index) => ({
      label: plainText(frameName(profile, frame), MAX_NAME_LENGTH),
      color: COLORS[index],
      values: between(liveBytes),
    }));
  const pauses = points.map((point) => point.longestPauseMs);
  const fullPauses = points.map((point) => (point.fullCollections > 0 ? point.longestPauseMs : 0));
  const plots: SeriesPlot[] = [
    {
      title: profile.threads.length > 1 ? `Heap of ${threadName}` : 'Heap',
      format: formatBytes,
      series: Object.entries(sizes).map(([label, values], index) => {
        return { label, color: COLORS[index], values };
      }),
    },
    { title: 'Kept by function', format: formatBytes, series: holders },
  ];
  if (pauses.some((ms) => ms >= NOTABLE_PAUSE_MS)) {
    plots.push({
      title: 'Pauses for collections',
      format: formatMs,
      showsPeaks: true,
      series: [
        { label: 'full', color: 'var(--danger)', values: fullPauses },
        { label: 'any', color: COLORS[0], values: pauses },
      ],
    });
  }
  return plots.filter(({ series }) => series.length > 0);
}
