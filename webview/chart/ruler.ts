import { scaleLinear } from 'd3-scale';
import type { ProfileMeta } from '../../src/profile/model';
import { prepareCanvas } from '../dom';
import type { Theme } from '../theme';
import type { Viewport } from './viewport';

export const RULER_HEIGHT = 20;
const TICK_SPACING = 110;

type TickUnit = [divisor: number, suffix: string];

const BYTE_UNITS: TickUnit[] = [
  [1e9, ' GB'],
  [1e6, ' MB'],
  [1e3, ' kB'],
];

export function tickUnit(unit: ProfileMeta['sampleUnit'], start: number, end: number): TickUnit {
  if (unit === 'samples') return [1, ''];
  if (unit === 'bytes') return BYTE_UNITS.find(([size]) => end >= 2 * size) ?? [1, ' B'];
  if (end - start >= 2000) return [1000, ' s'];
  return end < 2 ? [0.001, ' µs'] : [1, ' ms'];
}

/** Draws the axis, and returns the device pixel column of each tick. */
export function drawRuler(
  canvas: HTMLCanvasElement,
  viewport: Viewport,
  unit: ProfileMeta['sampleUnit'],
  theme: Theme,
): number[] {
  const context = prepareCanvas(canvas, viewport.width, RULER_HEIGHT);
  const { start, end } = viewport.window;
  const count = Math.max(2, viewport.width / TICK_SPACING);
  // Unlike a duration, a tick needs as many digits as it takes to tell it from its neighbour.
  const [divisor, suffix] = tickUnit(unit, start, end);
  const scale = scaleLinear([start / divisor, end / divisor], [0, canvas.width]);
  const format = scale.tickFormat(count, unit === 'ms' ? ',f' : ',~f');
  context.font = `${10.5 * devicePixelRatio}px ${theme.font}`;
  context.fillStyle = theme.foreground;
  return scale.ticks(count).map((tick, index) => {
    const x = Math.round(scale(tick));
    const label = format(tick) + (unit === 'samples' && index === 0 ? ' samples' : suffix);
    const left = x + 4 * devicePixelRatio;
    context.globalAlpha = theme.highContrast ? 1 : 0.75;
    if (left + context.measureText(label).width < canvas.width)
      context.fillText(label, left, 14 * devicePixelRatio);
    context.globalAlpha = theme.highContrast ? 1 : 0.25;
    if (x > 0)
      context.fillRect(x, 5 * devicePixelRatio, Math.round(devicePixelRatio), canvas.height);
    return x;
  });
}
