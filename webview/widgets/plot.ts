import { cross, range } from 'd3-array';
import { axisBottom, axisLeft } from 'd3-axis';
import type { ScaleContinuousNumeric } from 'd3-scale';
import { create, type Selection } from 'd3-selection';

export type Scale = ScaleContinuousNumeric<number, number>;

export interface Axis {
  scale: Scale;
  format(value: number): string;
}

export interface Plot {
  element: SVGSVGElement;
  /** Inside the axes; the scales' ranges are set to it. */
  area: Selection<SVGGElement, undefined, null, undefined>;
  width: number;
  height: number;
}

const LOG_MULTIPLES = [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];
const MARGIN = { top: 8, right: 22, bottom: 20, left: 58 };

/**
 * An empty plot with its axes and grid. `description` is what a screen reader says in its place.
 */
export function plot(
  description: string,
  outerWidth: number,
  outerHeight: number,
  x: Axis,
  y?: Axis,
): Plot {
  const left = y ? MARGIN.left : MARGIN.right;
  const width = Math.max(10, outerWidth - left - MARGIN.right);
  const height = Math.max(10, outerHeight - MARGIN.top - MARGIN.bottom);
  const svg = create('svg')
    .attr('class', 'plot')
    .attr('width', outerWidth)
    .attr('height', outerHeight)
    .attr('role', 'img')
    .attr('aria-label', description);
  const area = svg.append('g').attr('transform', `translate(${left},${MARGIN.top})`);
  x.scale.range([0, width]);
  area
    .append('g')
    .attr('class', 'axis')
    .attr('transform', `translate(0,${height})`)
    .call(
      axisBottom<number>(x.scale)
        .tickValues(ticksOf(x.scale, width / 80))
        .tickFormat(x.format)
        .tickSize(4)
        .tickSizeOuter(0),
    );
  if (y) {
    y.scale.range([height, 0]);
    area
      .append('g')
      .attr('class', 'axis grid')
      .call(
        axisLeft<number>(y.scale)
          .tickValues(ticksOf(y.scale, height / 36))
          .tickFormat(y.format)
          .tickSize(-width)
          .tickPadding(6),
      );
  }
  return { element: svg.node()!, area, width, height };
}

/** A log scale offers more ticks than fit, so it gets the finest round ones that do. */
function ticksOf(scale: Scale, room: number): number[] {
  const count = Math.max(2, Math.floor(room));
  if (!('base' in scale)) return scale.ticks(count);
  const [least, most] = scale.domain();
  const powers = range(Math.floor(Math.log10(least)), Math.ceil(Math.log10(most)) + 1).map(
    (exponent) => 10 ** exponent,
  );
  const choices = LOG_MULTIPLES.map((multiples) =>
    cross(powers, multiples, (power, multiple) => power * multiple).filter(
      (tick) => tick >= least && tick <= most,
    ),
  );
  const ticks = choices.find(({ length }) => length <= count + 1) ?? choices.at(-1)!;
  const every = Math.ceil(ticks.length / (count + 1));
  return ticks.filter((_, index) => index % every === 0);
}
