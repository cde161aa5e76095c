import { extent } from 'd3-array';
import { scaleLog } from 'd3-scale';
import { line } from 'd3-shape';
import { type Growth, type GrowthClass, growthOf } from '../../src/analysis/growth/index';
import { memoize } from '../../src/analysis/shared/memo';
import { formatCount, formatMs } from '../../src/analysis/text/format';
import type { Profile, SizePoints } from '../../src/profile/model';
import { el, fill, styled, whenResized } from '../dom';
import type { Session } from '../session';
import { plot } from '../widgets/plot';
import { nameText, noted, sourceLink } from './pieces';
import { countColumn, figureColumn, tableView, textColumn } from './table-view';
import type { Part, View, ViewKind } from './view';

interface GrowthRow {
  timing: number;
  name: string;
  frame?: number;
  calls: number;
  growth: Growth;
}

const PLOT_HEIGHT = 250;
const WIDEST_PLOT = 820;
const STEEPNESS: GrowthClass[] = [
  'O(1)',
  'O(log n)',
  'O(n)',
  'O(n log n)',
  'O(n^2)',
  'O(n^3)',
  'O(2^n)',
];

/**
 * Clear fits first, and the steepest of them at the top. An unclear one is no worse for being
 * steep, so those go by their fit.
 */
const rank = ({ growth }: GrowthRow): number =>
  growth.clear ? STEEPNESS.indexOf(growth.best) : -1;

const growthRows = memoize(({ timings, meta }: Profile): GrowthRow[] =>
  timings
    .flatMap((each, timing) => {
      const growth = growthOf(each, meta.format);
      return growth
        ? [{ timing, name: nameText(each.name), frame: each.frame, calls: each.calls, growth }]
        : [];
    })
    .sort((a, b) => rank(b) - rank(a) || b.growth.r2 - a.growth.r2),
);

export const classText = (growthClass: GrowthClass): string =>
  growthClass.replace('^2', '²').replace('^3', '³').replace('^n', 'ⁿ');

const confidence = ({ clear, weak }: Growth): string =>
  clear ? 'Clear' : weak ? 'Weak estimate' : 'Unclear';

export const growthView: ViewKind = {
  id: 'growth',
  label: 'Growth',
  showsOwnDetails: true,
  hasData: ({ profile }) => hasGrowth(profile),
  create,
};

/** Doubtful fits alone are not worth a tab in a profile that has its lines to show. */
function hasGrowth({ timings, meta, lineTimes = [] }: Profile): boolean {
  return timings.some((timing) => {
    const fit = growthOf(timing, meta.format);
    return fit !== undefined && (fit.clear || lineTimes.length === 0);
  });
}

function create(session: Session): View {
  return tableView<GrowthRow>(session, {
    label: 'Growth',
    controls: [],
    top: scatter(session),
    columns: [
      textColumn(
        'Function',
        200,
        1,
        (row) => row.name,
        (row) => noted(row.name, sourceLink(session, row.frame)),
      ),
      {
        ...figureColumn(
          'Best fit',
          rank,
          (_, { growth }) => `${classText(growth.best)}${growth.clear ? '' : ' ?'}`,
        ),
        width: 96,
      },
      figureColumn(
        'R²',
        (row) => row.growth.r2,
        (r2) => r2.toFixed(2),
        { width: 56, title: 'How well this curve fits the measured times, from 0 to 1' },
      ),
      textColumn(
        'Confidence',
        104,
        0.01,
        (row) => confidence(row.growth),
        ({ growth }) => el(growth.clear ? 'span' : 'span.muted', {}, confidence(growth)),
      ),
      countColumn('Calls', (row) => row.calls),
    ],
    rows: () => growthRows(session.profile),
    sortBy: 'Best fit',
    matches: (search, row) => search.text(row.name),
    selectionOf: ({ timing }) => ({ kind: 'timing', index: timing }),
    frameOf: (row) => row.frame,
    footnote: () =>
      session.state.range
        ? 'Growth is fitted over the whole run, whatever range is selected.'
        : undefined,
  });
}

function scatter(session: Session): Part {
  const element = el('figure.scatter');
  function update(): void {
    const rows = growthRows(session.profile);
    const { name, growth } = rows.find((row) => row.timing === session.selectedTiming) ?? rows[0];
    const key = (growthClass: GrowthClass, r2: number, color: string): HTMLElement =>
      el(
        'span.key',
        {},
        styled(el('span.swatch.rule'), { 'background-color': color }),
        classText(growthClass),
        el('span.muted', {}, `R² ${r2.toFixed(2)}`),
      );
    const explanation = growth.weak
      ? 'This file has no input sizes. Calls are plotted by their rank in duration, which is a much weaker estimate.'
      : `Each dot is a call: its time against the size of its input, on log scales.${growth.clear ? '' : ' The sizes span too little, or the fits are too close, to name a class.'}`;
    fill(
      element,
      el(
        'figcaption',
        {},
        el('strong.clip', {}, name),
        key(growth.best, growth.r2, 'var(--series-1)'),
        key(growth.runnerUp, growth.runnerUpR2, 'var(--muted)'),
      ),
      scatterPlot(name, growth, Math.min(WIDEST_PLOT, element.clientWidth)),
      el(growth.clear ? 'p.muted' : 'p.warn', {}, explanation),
    );
  }
  whenResized(element, update);
  return { element, update };
}

function scatterPlot(name: string, growth: Growth, width: number): SVGElement {
  const pairs = ({ size, ms }: SizePoints): [number, number][] =>
    size
      .map((each, index): [number, number] => [each, ms[index]])
      .filter(([x, y]) => x > 0 && y > 0);
  const points = pairs(growth.points);
  const around = (axis: 0 | 1): number[] =>
    extent(points, (point) => point[axis]).map((end = 1, index) =>
      index === 0 ? end / 1.3 : end * 1.3,
    );
  const [x, y] = [scaleLog().domain(around(0)), scaleLog().domain(around(1))];
  const description = `Time of ${name} against ${growth.weak ? 'rank' : 'input size'}, for ${formatCount(points.length, 'call')}`;
  const { element, area, height } = plot(
    description,
    width,
    PLOT_HEIGHT,
    { scale: x, format: (size) => (Number.isInteger(size) ? formatCount(size) : '') },
    { scale: y, format: formatMs },
  );
  for (const [size, ms] of points) {
    area
      .append('circle')
      .attr('class', 'point')
      .attr('cx', x(size))
      .attr('cy', y(ms))
      .attr('r', 3)
      .append('title')
      .text(`${formatCount(size)}: ${formatMs(ms)}`);
  }
  const path = line(
    (point) => x(point[0]),
    (point) => y(point[1]),
  ).defined((point) => y(point[1]) >= 0 && y(point[1]) <= height);
  area
    .append('path')
    .attr('class', 'line dashed')
    .style('stroke', 'var(--muted)')
    .attr('d', path(pairs(growth.runnerUpCurve)));
  area
    .append('path')
    .attr('class', 'line')
    .style('stroke', 'var(--series-1)')
    .attr('d', path(pairs(growth.curve)));
  return element;
}
