import { select } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity } from 'd3-zoom';
import { clamp } from '../dom';
import type { Extent } from './track';

/** Past this, positions lose the precision that a pixel needs. */
const MAX_ZOOM = 1e9;
const SHORTEST_WINDOW = 0.002;
const LINE_HEIGHT = 20;

/**
 * The part of the axis that is on screen, and the gestures that move it: drag, wheel, pinch and
 * sideways scroll.
 */
export class Viewport {
  length = 1;
  width = 1;
  /** Left out while everything is shown, so that the view then grows with a running program. */
  zoomed?: Extent;
  private lastDragY = 0;
  private readonly behaviour = zoom<HTMLElement, unknown>();

  constructor(
    private readonly scroller: HTMLElement,
    private readonly moved: () => void,
  ) {
    this.behaviour
      .clickDistance(4)
      .filter((event: MouseEvent) => !event.button && !event.shiftKey)
      .extent(() => [
        [0, 0],
        [this.width, 1],
      ])
      .on(
        'start',
        ({ sourceEvent }: D3ZoomEvent<HTMLElement, unknown>) =>
          (this.lastDragY = pointerY(sourceEvent) ?? this.lastDragY),
      )
      .on('zoom', (event: D3ZoomEvent<HTMLElement, unknown>) => this.followGesture(event));
    select(scroller).call(this.behaviour).on('dblclick.zoom wheel.zoom', null);
  }

  get window(): Extent {
    return this.zoomed ?? { start: 0, end: this.length };
  }

  positionAt(x: number): number {
    const { start, end } = this.window;
    return start + (x / this.width) * (end - start);
  }

  xOf(position: number): number {
    const { start, end } = this.window;
    return ((position - start) / (end - start)) * this.width;
  }

  resize(length: number, width: number): void {
    this.length = length > 0 ? length : 1;
    this.width = Math.max(1, width);
    this.behaviour.scaleExtent([1, this.length / this.shortest]).translateExtent([
      [0, -Infinity],
      [this.width, Infinity],
    ]);
    this.show(this.zoomed);
  }

  show(wanted: Extent | undefined): void {
    this.accept(wanted);
    const { start, end } = this.window;
    const transform = zoomIdentity
      .scale(this.length / (end - start))
      .translate((-start / this.length) * this.width, 0);
    select(this.scroller).call(this.behaviour.transform, transform);
  }

  /** Keeps what is at `x` in its place. */
  zoomBy(factor: number, x = this.width / 2): void {
    const { start, end } = this.window;
    const size = Math.max(this.shortest, (end - start) / factor);
    const newStart = this.positionAt(x) - (x / this.width) * size;
    this.show({ start: newStart, end: newStart + size });
  }

  panBy(pixels: number): void {
    this.show({ start: this.positionAt(pixels), end: this.positionAt(this.width + pixels) });
  }

  /**
   * The wheel zooms over `element`, unless `scrolls` says that there are rows to scroll to. A
   * pinch, Ctrl, Cmd or Alt always zooms.
   */
  listenToWheel(
    element: HTMLElement,
    scrolls: () => boolean,
    anchorOf: (x: number) => number = (x) => x,
  ): void {
    element.addEventListener(
      'wheel',
      (event) => {
        const [deltaX, deltaY] = [event.deltaX, event.deltaY].map((delta) =>
          event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? delta : delta * LINE_HEIGHT,
        );
        const forced = event.ctrlKey || event.metaKey || event.altKey;
        if (!forced && (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY)))
          this.panBy(deltaX || deltaY);
        else if (forced || !scrolls()) {
          // A pinch arrives as many small steps with Ctrl held, and a notch of a wheel as one large
          // step.
          const steps = clamp(deltaY * (event.ctrlKey ? 0.02 : 0.005), -0.6, 0.6);
          this.zoomBy(2 ** -steps, anchorOf(event.clientX - element.getBoundingClientRect().left));
        } else return;
        event.preventDefault();
      },
      { passive: false },
    );
  }

  private get shortest(): number {
    return Math.min(this.length, Math.max(SHORTEST_WINDOW, this.length / MAX_ZOOM));
  }

  private accept(wanted: Extent | undefined): void {
    const size = wanted ? Math.max(this.shortest, wanted.end - wanted.start) : this.length;
    const start = wanted ? clamp((wanted.start + wanted.end - size) / 2, 0, this.length - size) : 0;
    this.zoomed = size < this.length * (1 - 1e-9) ? { start, end: start + size } : undefined;
    this.moved();
  }

  private followGesture({ transform, sourceEvent }: D3ZoomEvent<HTMLElement, unknown>): void {
    const y = pointerY(sourceEvent);
    if (y === undefined) return;
    this.scroller.scrollTop += this.lastDragY - y;
    this.lastDragY = y;
    this.accept({
      start: (transform.invertX(0) / this.width) * this.length,
      end: (transform.invertX(this.width) / this.width) * this.length,
    });
  }
}

function pointerY(event: MouseEvent | TouchEvent | null | undefined): number | undefined {
  return event && 'touches' in event ? event.touches[0]?.clientY : event?.clientY;
}
