import { memoize } from '../../src/analysis/shared/memo';
import type { ProfileMeta } from '../../src/profile/model';
import { clamp, el, fill, keepingFocus, oncePerFrame, prepareCanvas, styled } from '../dom';
import type { Theme } from '../theme';
import { iconButton } from '../widgets/toolkit';
import { BarPainter } from './bar-painter';
import { Minimap } from './minimap';
import { followPointer } from './pointer';
import { drawRuler, RULER_HEIGHT } from './ruler';
import {
  type Fold,
  HEADER_HEIGHT,
  type Hit,
  type Placed,
  placeSections,
  rowHeight,
  type Section,
  sectionHeader,
} from './sections';
import { type Extent, middleOf } from './track';
import { Viewport } from './viewport';

/**
 * What the user did to a chart. The chart changes it in place, and it is saved with the rest of the
 * state.
 */
export interface ChartState {
  zoomed?: Extent;
  scrollTop: number;
  folds: Record<string, Fold | undefined>;
}

export interface ChartModel {
  sections: Section[];
  length: number;
  unit: ProfileMeta['sampleUnit'];
  /** Everything outside it is shaded. */
  range?: Extent;
  theme: Theme;
  state: ChartState;
}

export interface ChartEvents {
  /** `activated` is a click or Enter, as against moving there with an arrow key or a search. */
  select(hit: Hit | undefined, activated: boolean): void;
  selectRange?(range: Extent | undefined): void;
  stateChanged(): void;
}

const HIT_TOLERANCE = 3;
const NARROWEST_REVEALED = 24;

/**
 * Tracks under a ruler and a minimap, with zoom, pan and a cursor. The timeline and both flame
 * graphs are charts.
 */
export class Chart {
  readonly element: HTMLElement;
  readonly scroller: HTMLElement;
  readonly ruler = el<HTMLCanvasElement>('canvas.ruler', { 'aria-hidden': true });
  readonly viewport: Viewport;
  /** The selected bar, from which the arrow keys move. */
  cursor?: Hit;
  placed: Placed[] = [];
  private readonly canvas: HTMLCanvasElement;
  private readonly headers = el('div.chart-rows');
  private readonly headerOf = memoize((place: Placed) =>
    sectionHeader(place, (fold) => this.setFold(place.section.key, fold)),
  );
  private readonly marks = { hover: el('div.bar-mark.hover'), cursor: el('div.bar-mark.cursor') };
  private readonly shades = [el('div.shade.before'), el('div.shade.after')];
  private readonly zoomOut = iconButton('fit', 'Zoom out to everything (0)', () =>
    this.viewport.show(undefined),
  );
  private readonly painter = new BarPainter();
  private readonly minimap: Minimap;
  private readonly requestDraw = oncePerFrame(() => this.draw());
  private readonly refreshHover: () => void;
  private model?: ChartModel;
  private draftRange?: Extent;
  private minimapIsStale = true;
  /** The observer reports the first size too, although the same frame has just been drawn at it. */
  private drawnSize = '';

  constructor(
    name: string,
    label: string,
    readonly events: ChartEvents,
  ) {
    this.canvas = el(`canvas.${name}`, { 'aria-hidden': true });
    const description = `${label}. The arrow keys move between bars, and Enter opens one.`;
    this.scroller = el(
      'div.chart-scroller',
      { tabindex: 0, role: 'application', 'aria-label': description, scroll: () => this.moved() },
      el('div.chart-pinned', {}, this.canvas, this.marks.hover, this.marks.cursor),
      this.headers,
    );
    this.viewport = new Viewport(this.scroller, () => this.moved());
    this.viewport.listenToWheel(
      this.scroller,
      () => this.scroller.scrollHeight > this.scroller.clientHeight,
    );
    this.viewport.listenToWheel(this.ruler, () => false);
    this.minimap = new Minimap(this.viewport);
    this.element = el(
      'div.chart',
      {},
      this.minimap.element,
      el(
        'div.chart-body',
        {},
        styled(el('div.chart-ruler', {}, this.ruler, this.zoomOut), { height: RULER_HEIGHT }),
        this.scroller,
        ...this.shades,
      ),
    );
    this.refreshHover = followPointer(this, this.canvas);
    new ResizeObserver(() => {
      if (!this.scroller.isConnected) this.drawnSize = '';
      if (!this.model || !this.scroller.isConnected || this.size === this.drawnSize) return;
      this.arrange();
      // Waiting for the next frame would show a stretched or empty canvas in this one.
      this.draw();
    }).observe(this.scroller);
  }

  show(model: ChartModel): void {
    const { cursor } = this;
    const section = model.sections.find(({ key }) => key === cursor?.section.key);
    const bar =
      cursor &&
      (section?.track === cursor.section.track
        ? cursor.bar
        : section?.track.barAt(cursor.bar.row, middleOf(cursor.bar), 0));
    this.cursor = section && bar && section.isSelected(bar.item) ? { section, bar } : undefined;
    this.model = model;
    this.arrange();
  }

  hitAt(x: number, y: number): Hit | undefined {
    const offset = y + this.scroller.scrollTop;
    const place = this.placed.find(
      ({ top, rows }) => offset >= top && offset < top + rows * rowHeight(),
    );
    if (!place || x < 0 || x >= this.viewport.width) return undefined;
    const { painter } = this;
    painter.setWindow(this.viewport.window, this.canvas.width);
    const position = painter.positionOf(Math.floor(x * devicePixelRatio));
    const bar = place.section.track.barAt(
      Math.floor((offset - place.top) / rowHeight()),
      position,
      HIT_TOLERANCE * devicePixelRatio * painter.perPixel,
    );
    return bar && { section: place.section, bar };
  }

  select(hit: Hit | undefined, activated: boolean): void {
    this.cursor = hit;
    this.events.select(hit, activated);
    this.requestDraw();
  }

  /** Unfolds, scrolls, pans and zooms only as much as it takes to see the bar. */
  reveal({ section, bar }: Hit): void {
    const placeOf = (): Placed => this.placed.find((place) => place.section.key === section.key)!;
    if (bar.row >= placeOf().rows) this.setFold(section.key, 'all');
    const { scroller, viewport } = this;
    const top = placeOf().top + bar.row * rowHeight();
    scroller.scrollTop = clamp(
      scroller.scrollTop,
      top + 2 * rowHeight() - scroller.clientHeight,
      top - HEADER_HEIGHT,
    );
    const { start, end } = viewport.window;
    const fitted = ((bar.end - bar.start) * viewport.width) / NARROWEST_REVEALED;
    const size = fitted > 0 ? Math.min(end - start, fitted) : end - start;
    const inSight =
      viewport.xOf(bar.end) > NARROWEST_REVEALED / 2 &&
      viewport.xOf(bar.start) < viewport.width - NARROWEST_REVEALED / 2;
    if (size < end - start || !inSight)
      viewport.show({ start: middleOf(bar) - size / 2, end: middleOf(bar) + size / 2 });
    this.moved();
  }

  zoomTo({ start, end }: Extent): void {
    const margin = (end - start) * 0.02;
    this.viewport.show({ start: start - margin, end: end + margin });
  }

  showHover(hit: Hit | undefined): void {
    this.placeMark(this.marks.hover, hit);
  }

  /** A range that is still being dragged out. */
  showDraftRange(range: Extent | undefined): void {
    this.draftRange = range;
    this.placeShades();
  }

  private get size(): string {
    return `${this.scroller.clientWidth} ${this.scroller.clientHeight}`;
  }

  private setFold(key: string, fold: Fold | undefined): void {
    this.model!.state.folds[key] = fold;
    this.events.stateChanged();
    this.arrange();
  }

  private arrange(): void {
    const { sections, length, state } = this.model!;
    const { placed, height } = placeSections(sections, state.folds);
    this.placed = placed;
    styled(this.headers, { height });
    this.scroller.scrollTop = state.scrollTop;
    this.showHeaders();
    this.viewport.zoomed = state.zoomed;
    this.viewport.resize(length, this.scroller.clientWidth);
    this.minimapIsStale = true;
  }

  /** A test runner can start a thousand processes, so only the headers near the screen are made. */
  private showHeaders(): void {
    const { scrollTop } = this.scroller;
    const near = this.placed.filter(
      ({ section, top }) =>
        section.title !== undefined && Math.abs(top - scrollTop) < 2 * innerHeight,
    );
    const headers = near.map(this.headerOf);
    const { firstChild, lastChild } = this.headers;
    if (headers[0] !== firstChild || headers.at(-1) !== lastChild)
      keepingFocus(this.headers, () => fill(this.headers, ...headers));
  }

  private moved(): void {
    // An element that is not on the page has lost its scroll position, which must not replace the
    // saved one.
    if (!this.model || this.scroller.clientHeight === 0) return;
    const { state } = this.model;
    const { zoomed } = this.viewport;
    const { scrollTop } = this.scroller;
    const hasMoved = zoomed !== state.zoomed || scrollTop !== state.scrollTop;
    Object.assign(state, { zoomed, scrollTop });
    // Saving is slow in a browser, and a chart that has only been shown has nothing to save.
    if (hasMoved) this.events.stateChanged();
    this.requestDraw();
  }

  private draw(): void {
    const { scrollTop, clientHeight } = this.scroller;
    if (!this.model || clientHeight === 0) return;
    const { theme, unit, sections } = this.model;
    this.drawnSize = `${this.viewport.width} ${clientHeight}`;
    this.showHeaders();
    const ticks = drawRuler(this.ruler, this.viewport, unit, theme);
    const context = prepareCanvas(this.canvas, this.viewport.width, clientHeight);
    this.painter.setWindow(this.viewport.window, this.canvas.width);
    context.fillStyle = theme.foreground;
    context.globalAlpha = theme.highContrast ? 0.3 : 0.07;
    for (const x of ticks)
      if (x > 0) context.fillRect(x, 0, Math.round(devicePixelRatio), this.canvas.height);
    context.globalAlpha = 1;
    for (const { section, top, rows } of this.placed) {
      const firstRow = Math.max(0, Math.floor((scrollTop - top) / rowHeight()));
      const endRow = Math.min(rows, Math.ceil((scrollTop + clientHeight - top) / rowHeight()));
      const y = Math.round((top + firstRow * rowHeight() - scrollTop) * devicePixelRatio);
      if (endRow > firstRow)
        this.painter.drawRows(context, section.track, section.look, firstRow, endRow, y, theme);
    }
    if (this.minimapIsStale) this.minimap.draw(sections);
    this.minimapIsStale = false;
    this.minimap.showWindow();
    this.zoomOut.hidden = !this.viewport.zoomed;
    this.placeMark(this.marks.cursor, this.cursor);
    this.placeShades();
    this.refreshHover();
    this.canvas.dataset.window = `${this.viewport.window.start} ${this.viewport.window.end}`;
  }

  private placeMark(mark: HTMLElement, hit: Hit | undefined): void {
    const place = this.placed.find(({ section }) => section.key === hit?.section.key);
    mark.hidden = !hit || !place || hit.bar.row >= place.rows;
    if (!hit || !place) return;
    const [left, right] = [hit.bar.start, hit.bar.end].map((position) =>
      clamp(this.viewport.xOf(position), -8, this.viewport.width + 8),
    );
    const top = place.top + hit.bar.row * rowHeight() - (this.model?.state.scrollTop ?? 0);
    styled(mark, { left, top, width: Math.max(2, right - left), height: rowHeight() - 1 });
  }

  private placeShades(): void {
    const range = this.draftRange ?? this.model?.range;
    for (const shade of this.shades) shade.hidden = !range;
    if (!range) return;
    const [left, right] = [range.start, range.end].map((position) =>
      clamp(this.viewport.xOf(position), -2, this.viewport.width + 2),
    );
    styled(this.shades[0], { left: -2, width: left + 2 });
    styled(this.shades[1], { left: right, width: this.viewport.width + 2 - right });
  }
}
