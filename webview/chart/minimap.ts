import { brushX, type D3BrushEvent } from 'd3-brush';
import { create } from 'd3-selection';
import { el, prepareCanvas, styled } from '../dom';
import { BarPainter } from './bar-painter';
import type { Section } from './sections';
import type { Viewport } from './viewport';

const MOST_TRACKS = 6;
const MOST_ROWS = 200;
const TALLEST_ROW = 4;
const NARROWEST_WINDOW = 4;

/**
 * The whole chart in small, with the part on screen as a window that can be drawn, moved and
 * resized.
 */
export class Minimap {
  readonly element = el('div.minimap', { 'aria-hidden': true });
  private readonly canvas = el<HTMLCanvasElement>('canvas');
  private readonly shades = [el('div.shade'), el('div.shade')];
  private readonly painter = new BarPainter();
  private readonly brush = brushX<undefined>().keyModifiers(false);
  private readonly svg = create('svg');
  private readonly group = this.svg.append('g');
  private brushing = false;
  private sizeBeforeGesture = 0;

  constructor(private readonly viewport: Viewport) {
    this.element.append(this.canvas, ...this.shades, this.svg.node()!);
    this.brush.on(
      'start brush end',
      (event: D3BrushEvent<undefined>) => event.sourceEvent && this.followBrush(event),
    );
    viewport.listenToWheel(
      this.element,
      () => false,
      (x) => viewport.xOf(this.positionAt(x)),
    );
  }

  draw(sections: Section[]): void {
    const { width, length } = this.viewport;
    const outerHeight = this.element.clientHeight;
    const context = prepareCanvas(this.canvas, width, outerHeight);
    this.painter.setWindow({ start: 0, end: length }, this.canvas.width);
    const shown = sections.slice(0, MOST_TRACKS);
    const rows = shown.map(({ track }) => Math.min(track.busyRows, MOST_ROWS));
    const margin = 2 * devicePixelRatio;
    // Room goes by the root of the number of rows, so that a few rows of spans still show above a
    // deep flame chart.
    const room =
      (this.canvas.height - margin * (shown.length + 1)) /
      rows.reduce((sum, count) => sum + Math.sqrt(count), 0);
    let top = margin;
    shown.forEach(({ track, look }, index) => {
      const height = Math.round(
        Math.min(room * Math.sqrt(rows[index]), rows[index] * TALLEST_ROW * devicePixelRatio),
      );
      if (height > 0) this.painter.drawBars(context, track, look, 0, rows[index], top, height);
      top += height + margin;
    });
    this.svg.attr('width', width).attr('height', outerHeight);
    if (!this.brushing)
      this.group.call(
        this.brush.extent([
          [0, 0],
          [width, outerHeight],
        ]),
      );
  }

  showWindow(): void {
    const { zoomed, window, length, width } = this.viewport;
    const [left, right] = [window.start, window.end].map((position) => (position / length) * width);
    styled(this.shades[0], { left: 0, width: left });
    styled(this.shades[1], { left: right, width: width - right });
    const widen = Math.max(0, NARROWEST_WINDOW - (right - left)) / 2;
    if (!this.brushing)
      this.group.call(this.brush.move, zoomed ? [left - widen, right + widen] : null);
  }

  private positionAt(x: number): number {
    return (x / this.viewport.width) * this.viewport.length;
  }

  private followBrush({ type, selection, mode, sourceEvent }: D3BrushEvent<undefined>): void {
    const { viewport } = this;
    const centreOn = (x: number): void =>
      viewport.show({
        start: this.positionAt(x) - this.sizeBeforeGesture / 2,
        end: this.positionAt(x) + this.sizeBeforeGesture / 2,
      });
    const [left, right] = (selection ?? [0, 0]) as [number, number];
    this.brushing = type !== 'end';
    if (type === 'start') this.sizeBeforeGesture = viewport.window.end - viewport.window.start;
    else if (mode === 'drag') centreOn((left + right) / 2);
    else if (right - left >= NARROWEST_WINDOW)
      viewport.show({ start: this.positionAt(left), end: this.positionAt(right) });
    else if (type === 'end')
      centreOn(
        ((sourceEvent as TouchEvent).changedTouches?.[0] ?? sourceEvent).clientX -
          this.element.getBoundingClientRect().left,
      );
  }
}
