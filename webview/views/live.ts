import { liveHealth } from '../../src/analysis/functions/health';
import { overlapMs } from '../../src/analysis/shared/intervals';
import { memoize } from '../../src/analysis/shared/memo';
import { formatBytes, formatCount, formatMs, formatPercent } from '../../src/analysis/text/format';
import { type CallFigures, callFigures } from '../../src/analysis/functions/timings';
import type { LiveBucket, LiveRow, LiveSeries, Profile } from '../../src/profile/model';
import { el, fill, whenResized } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { type SeriesPlot, seriesPlot } from '../widgets/series-plot';
import { timingTable } from './calls';
import { nameText } from './pieces';
import { tableView } from './table-view';
import type { Part, View, ViewKind } from './view';

const NARROWEST_PLOT = 236;
const COLORS = ['var(--series-0)', 'var(--series-1)', 'var(--series-2)'];
/**
 * A short script has a few seconds of history too, but only something that serves or reports is
 * worth the view.
 */
const LONG_RUN_BUCKETS = 10;

const isServed = ({ kind }: Profile['timings'][number]): boolean =>
  kind === 'route' || kind === 'reported';

const figuresByTiming = memoize((profile: Profile) => {
  const known: CallFigures[] = [];
  return (timing: number): CallFigures =>
    (known[timing] ??= callFigures(profile, profile.timings[timing]));
});

export const liveView: ViewKind = {
  id: 'live',
  label: 'Live',
  showsOwnDetails: true,
  hasData: ({ profile: { live, meta, timings } }) =>
    live !== undefined &&
    (meta.running === true || live.buckets.length >= LONG_RUN_BUCKETS || timings.some(isServed)),
  create,
};

function create(session: Session): View {
  const rowsOf = memoizeLast(({ live, timings }: Profile) => {
    const seen = [
      ...new Set(live?.buckets.flatMap(({ rows }) => rows.map(({ timing }) => timing))),
    ];
    return seen.sort(
      (a, b) =>
        Number(isServed(timings[b])) - Number(isServed(timings[a])) ||
        timings[b].calls - timings[a].calls,
    );
  });
  // The name last seen failing stays, so that the plots do not jump away as it recovers.
  let failing: number | undefined;
  function plotted(): number | undefined {
    const health = liveHealth(session.profile);
    if (health && !health.healthy) failing = health.names[0].timing;
    return session.selectedTiming ?? failing ?? rowsOf(session.profile).at(0);
  }

  return tableView(session, {
    ...timingTable(session, (row) => figuresByTiming(session.profile)(row)),
    label: 'Live',
    controls: [],
    top: plots(session, plotted),
    rows: () => rowsOf(session.profile),
    footnote: () =>
      'Select a row to plot it, and drag across a plot to narrow every view. The table is for the whole run; ~ marks an estimate.',
  });
}

function plots(session: Session, plotted: () => number | undefined): Part {
  const element = el('div.plots');

  function update(): void {
    const { live, meta, timings } = session.profile;
    if (!live) return;
    const recorded = {
      startMs: live.buckets[0]?.startMs ?? 0,
      endMs: (live.buckets.at(-1)?.startMs ?? 0) + live.bucketMs,
    };
    const { range = recorded } = session.state;
    const buckets = live.buckets.filter(
      ({ startMs }) => overlapMs(startMs, startMs + live.bucketMs, range) > 0,
    );
    const shown =
      buckets.length > 0
        ? { startMs: buckets[0].startMs, endMs: buckets.at(-1)!.startMs + live.bucketMs }
        : range;
    const timing = plotted();
    const all = [
      ...(timing === undefined
        ? []
        : callPlots(nameText(timings[timing].name), timing, { ...live, buckets })),
      ...vitalPlots(buckets),
    ];
    const across = Math.max(1, Math.min(3, Math.floor(element.clientWidth / NARROWEST_PLOT)));
    const times = buckets.map(({ startMs }) => startMs + live.bucketMs / 2);
    const select = (selected: typeof range): void => session.change({ range: selected });
    const known = all.filter(({ series }) =>
      series.some(({ values }) => values.some((value) => value !== undefined)),
    );
    const width = Math.floor(element.clientWidth / across) - 1;
    // Once the run is over, its last second says nothing.
    const showsPeaks = !meta.running;
    fill(
      element,
      ...known.map((each) => seriesPlot({ ...each, showsPeaks }, times, shown, width, select)),
    );
  }

  whenResized(element, update);
  return { element, update };
}

function callPlots(name: string, timing: number, { buckets, bucketMs }: LiveSeries): SeriesPlot[] {
  const rows = buckets.map((bucket) => bucket.rows.find((row) => row.timing === timing));
  const perSecond = (count: (row: LiveRow) => number): number[] =>
    rows.map((row) => (row ? (count(row) * 1000) / bucketMs : 0));
  const rate = (value: number): string =>
    `${value < 10 ? Number(value.toFixed(1)) : formatCount(value)}/s`;
  const plots: SeriesPlot[] = [
    {
      title: `Rate of ${name}`,
      format: rate,
      series: [{ label: '', color: COLORS[0], values: perSecond((row) => row.calls) }],
    },
    {
      title: 'Latency',
      format: formatMs,
      series: (['p50', 'p95', 'p99'] as const).map((label, index) => ({
        label,
        color: COLORS[index],
        values: rows.map((row) => row?.[`${label}Ms`]),
      })),
    },
  ];
  const failures = perSecond((row) => row.failures);
  if (failures.some((count) => count > 0)) {
    const series = [{ label: '', color: 'var(--danger)', values: failures }];
    plots.push({ title: 'Failures', format: rate, series });
  }
  return plots;
}

function vitalPlots(buckets: LiveBucket[]): SeriesPlot[] {
  const series = (
    label: string,
    name: Exclude<keyof LiveBucket, 'rows'>,
    color = COLORS[0],
  ): SeriesPlot['series'][number] => ({
    label,
    color,
    values: buckets.map((bucket) => bucket[name]),
  });
  return [
    { title: 'Event-loop delay', format: formatMs, series: [series('longest', 'loopDelayMs')] },
    {
      title: 'CPU',
      format: (percent) => formatPercent(percent / 100),
      series: [series('of one core', 'cpuPercent')],
    },
    {
      title: 'Memory',
      format: formatBytes,
      series: [series('resident', 'rssBytes'), series('heap', 'heapBytes', COLORS[1])],
    },
  ];
}
