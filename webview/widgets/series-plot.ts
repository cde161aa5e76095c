import { max, minIndex } from 'd3-array';
import { brushX, type D3BrushEvent } from 'd3-brush';
import { scaleLinear } from 'd3-scale';
import { pointer } from 'd3-selection';
import { line } from 'd3-shape';
import { formatMs } from '../../src/analysis/text/format';
import type { TimeRange } from '../../src/profile/model';
import { el, styled } from '../dom';
import { plot } from './plot';
import { hideTooltip, showTooltip } from './tooltip';

export interface Series {
  label: string;
  /** A CSS colour. */
  color: string;
  /** One for each time. An unknown value leaves a gap in the line. */
  values: (number | undefined)[];
}

export interface SeriesPlot {
  title: string;
  series: Series[];
  format(value: number): string;
  /** The caption has the highest value of each line, in place of its latest. */
  showsPeaks?: boolean;
}

const HEIGHT = 92;

/** Lines over time, under a title with their latest values. A drag across it selects a range. */
export function seriesPlot(
  { title, series, format, showsPeaks }: SeriesPlot,
  times: number[],
  shown: TimeRange,
  outerWidth: number,
  selectRange: (range: TimeRange) => void,
): HTMLElement {
  const x = scaleLinear([shown.startMs, shown.endMs], [0, 1]);
  const y = scaleLinear(
    [
      0,
      max(
        series.flatMap(({ values }) => values),
        (value) => value,
      ) || 1,
    ],
    [0, 1],
  ).nice(2);
  const keysOf = (valueOf: (values: Series['values']) => number | undefined): HTMLElement[] =>
    series.map(({ label, color, values }) => {
      const value = valueOf(values);
      return el(
        'span.key',
        {},
        styled(el('span.swatch.rule'), { 'background-color': color }),
        label && el('span.muted', {}, label),
        value === undefined ? '–' : format(value),
      );
    });
  const keysAt = (index: number): HTMLElement[] => keysOf((values) => values[index]);
  const captionKeys = showsPeaks
    ? [...keysOf((values) => max(values, (value) => value)), el('span.muted', {}, 'at peak')]
    : keysAt(times.length - 1);
  const { element, area, width, height } = plot(
    `${title} over time`,
    outerWidth,
    HEIGHT,
    { scale: x, format: formatMs },
    { scale: y, format },
  );
  const path = line<number | undefined>()
    .defined((value) => value !== undefined)
    .x((_, index) => x(times[index]))
    .y((value) => y(value!));
  for (const { color, values } of series.toReversed())
    area.append('path').attr('class', 'line').style('stroke', color).attr('d', path(values));
  const brush = brushX<undefined>()
    .extent([
      [0, 0],
      [width, height],
    ])
    .on('end', ({ selection }: D3BrushEvent<undefined>) => {
      if (selection)
        selectRange({
          startMs: x.invert(selection[0] as number),
          endMs: x.invert(selection[1] as number),
        });
    });
  area
    .append('g')
    .call(brush)
    .on('pointerleave', hideTooltip)
    .on('pointermove', (event: PointerEvent) => {
      const index = minIndex(times, (time) => Math.abs(x(time) - pointer(event)[0]));
      if (index >= 0)
        showTooltip(event, [
          el('strong', {}, `${title} at ${formatMs(times[index])}`),
          ...keysAt(index).map((key) => el('div', {}, key)),
        ]);
    });
  return el(
    'figure.series',
    {},
    el('figcaption', {}, el('strong.clip', { title }, title), ...captionKeys),
    element,
  );
}
