import type { Theme } from '../theme';
import type { Extent, Look } from './look';

/** What the painter needs of a track. */
interface Paintable {
  paint(painter: BarPainter): void;
}

export const ROW_HEIGHT = 20;
const LABEL_PADDING = 4;
const NARROWEST_DECORATED = 4;
const NARROWEST_LABELLED = 26;
const FONT_SIZE = 11.5;
const INK = '#15171a';
const OPAQUE = 0xff000000;

/**
 * Draws bars as a bitmap with one line per row, which is then stretched to the rows' height. That
 * is a few canvas calls however many bars there are. Only bars wide enough for a label or a mark
 * cost more.
 */
export class BarPainter {
  /** Pixel column x shows what lies at `origin + (x + 0.5) * perPixel`. */
  origin = 0;
  perPixel = 1;
  width = 0;
  firstRow = 0;
  endRow = 0;
  private look!: Look;
  private gapFrom = 0;
  private image = new ImageData(1, 1);
  private pixels = new Uint32Array(1);
  private readonly bitmap = document.createElement('canvas');
  /** Row, left, right and item of each wide bar. */
  private wide: number[] = [];
  private readonly characterWidths = new Map<number, number>();
  private measuredFont = '';

  /** The origin moves in whole pixels, so that thin bars do not shimmer during a pan. */
  setWindow({ start, end }: Extent, width: number): void {
    this.width = width;
    this.perPixel = (end - start) / width;
    this.origin = Math.round(start / this.perPixel) * this.perPixel;
  }

  readonly xOf = (position: number): number => (position - this.origin) / this.perPixel;

  positionOf(x: number): number {
    return this.origin + (x + 0.5) * this.perPixel;
  }

  /** For tracks to call: fills the columns from `left` to before `right`. */
  bar(row: number, left: number, right: number, item: number): void {
    if (right - left >= this.gapFrom) {
      if (right < this.width) right--;
      this.wide.push(row, left, right, item);
    }
    const color = this.look.color(item);
    const offset = (row - this.firstRow) * this.width;
    for (let pixel = offset + left; pixel < offset + right; pixel++) this.pixels[pixel] = color;
  }

  /**
   * Draws bare bars: the rows from `firstRow` to before `endRow`, in `height` device pixels below
   * `top`.
   */
  drawBars(
    context: CanvasRenderingContext2D,
    track: Paintable,
    look: Look,
    firstRow: number,
    endRow: number,
    top: number,
    height: number,
  ): void {
    const rows = endRow - firstRow;
    if (this.image.width !== this.width || this.image.height < rows) {
      this.image = new ImageData(this.width, rows);
      this.pixels = new Uint32Array(this.image.data.buffer);
      Object.assign(this.bitmap, { width: this.width, height: rows });
    }
    this.pixels.fill(0, 0, rows * this.width);
    Object.assign(this, {
      look,
      firstRow,
      endRow,
      wide: [],
      gapFrom: NARROWEST_DECORATED * devicePixelRatio,
    });
    track.paint(this);
    this.bitmap.getContext('2d')!.putImageData(this.image, 0, 0, 0, 0, this.width, rows);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.bitmap, 0, 0, this.width, rows, 0, top, this.width, height);
  }

  /** Draws rows at full height, with their marks and labels. `top` is where `firstRow` goes. */
  drawRows(
    context: CanvasRenderingContext2D,
    track: Paintable,
    look: Look,
    firstRow: number,
    endRow: number,
    top: number,
    theme: Theme,
  ): void {
    const pitch = rowPitch();
    const height = pitch - Math.round(devicePixelRatio);
    this.drawBars(context, track, look, firstRow, endRow, top, (endRow - firstRow) * pitch);
    for (let row = 0; row < endRow - firstRow; row++)
      context.clearRect(0, top + row * pitch + height, this.width, pitch - height);
    this.useFont(context, `${FONT_SIZE * devicePixelRatio}px ${theme.font}`);
    const { wide } = this;
    const topOf = (index: number): number => top + (wide[index] - firstRow) * pitch;
    for (let index = 0; look.decorate && index < wide.length; index += 4) {
      look.decorate(
        context,
        wide[index + 3],
        {
          left: wide[index + 1],
          top: topOf(index),
          width: wide[index + 2] - wide[index + 1],
          height,
        },
        this.xOf,
      );
    }
    const padding = LABEL_PADDING * devicePixelRatio;
    let ink = '';
    for (let index = 0; index < wide.length; index += 4) {
      const width = wide[index + 2] - wide[index + 1];
      if (width < NARROWEST_LABELLED * devicePixelRatio) continue;
      // A faded bar lets the background through, so it needs the background's kind of text.
      const wanted = look.color(wide[index + 3]) >= OPAQUE ? INK : theme.foreground;
      if (wanted !== ink) context.fillStyle = ink = wanted;
      context.globalAlpha = ink === INK ? 1 : 0.7;
      this.drawLabel(
        context,
        wide[index + 3],
        wide[index + 1] + padding,
        Math.round(topOf(index) + height * 0.72),
        width - padding * 1.5,
      );
    }
    context.globalAlpha = 1;
  }

  private drawLabel(
    context: CanvasRenderingContext2D,
    item: number,
    x: number,
    y: number,
    room: number,
  ): void {
    const label = this.look.label(item);
    const used = this.textWidth(context, label, room);
    if (used > room) {
      let length = 0;
      for (
        let left = room - this.textWidth(context, '…', room);
        (left -= this.characterWidth(context, label.charCodeAt(length))) > 0;
      )
        length++;
      if (length > 1) context.fillText(`${label.slice(0, length)}…`, x, y);
      return;
    }
    context.fillText(label, x, y);
    const gap = 7 * devicePixelRatio;
    const left = room - used - gap;
    const note =
      left > 3 * gap
        ? this.look.notes?.(item).find((text) => this.textWidth(context, text, left) <= left)
        : undefined;
    if (!note) return;
    context.globalAlpha *= 0.75;
    context.fillText(note, x + used + gap, y);
  }

  /**
   * Adds up remembered widths, as `measureText` on every label would take most of a frame. Stops
   * once past `limit`.
   */
  private textWidth(context: CanvasRenderingContext2D, text: string, limit: number): number {
    let width = 0;
    for (let index = 0; index < text.length && width <= limit; index++)
      width += this.characterWidth(context, text.charCodeAt(index));
    return width;
  }

  private characterWidth(context: CanvasRenderingContext2D, code: number): number {
    let width = this.characterWidths.get(code);
    if (width === undefined)
      this.characterWidths.set(
        code,
        (width = context.measureText(String.fromCharCode(code)).width),
      );
    return width;
  }

  private useFont(context: CanvasRenderingContext2D, font: string): void {
    context.font = font;
    if (font !== this.measuredFont) this.characterWidths.clear();
    this.measuredFont = font;
  }
}

/** A whole number of device pixels, so that every row is equally sharp. */
export const rowPitch = (): number => Math.round(ROW_HEIGHT * devicePixelRatio);
