import { max } from 'd3-array';
import { scaleLinear, scaleLog } from 'd3-scale';
import { formatCount, formatMs } from '../../src/analysis/text/format';
import { bucketStart, type HistogramData, percentile } from '../../src/profile/histogram';
import { clamp } from '../dom';
import { plot } from './plot';

const BARS = 32;
const LABEL_ROOM = 12;
const SHORTEST_MS = 1e-5;

/** Calls by duration, on a log scale, with the median and p95 marked. */
export function histogramPlot(
  data: HistogramData,
  outerWidth: number,
  outerHeight: number,
): SVGElement {
  const x = scaleLog(
    [Math.max(SHORTEST_MS, data.min) / 1.3, Math.max(SHORTEST_MS, data.max) * 1.3],
    [0, 1],
  );
  const description = `Histogram of call durations, from ${formatMs(data.min)} to ${formatMs(data.max)}`;
  const { element, area, width, height } = plot(description, outerWidth, outerHeight, {
    scale: x,
    format: formatMs,
  });
  const barWidth = width / BARS;
  const counts = new Array<number>(BARS).fill(0);
  data.buckets.forEach(
    (bucket, index) =>
      (counts[clamp(Math.floor(x(bucketStart(bucket)) / barWidth), 0, BARS - 1)] +=
        data.counts[index]),
  );
  const barHeight = scaleLinear([0, max(counts) ?? 1], [0, height - LABEL_ROOM]);
  counts.forEach((count, index) => {
    if (count === 0) return;
    const tall = Math.max(2, barHeight(count));
    area
      .append('rect')
      .attr('class', 'column')
      .attr('x', index * barWidth)
      .attr('width', barWidth - 1)
      .attr('y', height - tall)
      .attr('height', tall)
      .append('title')
      .text(
        `${formatMs(x.invert(index * barWidth))} to ${formatMs(x.invert((index + 1) * barWidth))}: ${formatCount(Math.round(count))}`,
      );
  });
  for (const [label, fraction, anchor] of [
    ['p50', 0.5, 'end'],
    ['p95', 0.95, 'start'],
  ] as const) {
    const at = x(Math.max(SHORTEST_MS, percentile(data, fraction) ?? 0));
    area
      .append('line')
      .attr('class', 'marker')
      .attr('x1', at)
      .attr('x2', at)
      .attr('y1', 0)
      .attr('y2', height);
    area
      .append('text')
      .attr('x', at + (anchor === 'end' ? -3 : 3))
      .attr('y', 7)
      .attr('text-anchor', anchor)
      .text(label);
  }
  return element;
}
