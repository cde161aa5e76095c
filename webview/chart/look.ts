/** Where bars are and how they appear. Tracks and the painter both use these. */

/** A stretch of a chart's horizontal axis: time on the timeline, weight in a flame graph. */
export interface Extent {
  start: number;
  end: number;
}

/** A bar's place on the canvas, in device pixels. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** How the bars of a track appear. */
export interface Look {
  /** As the bytes of an ImageData pixel. */
  color(item: number): number;
  label(item: number): string;
  /** The first of these that fits follows the label. */
  notes?(item: number): string[];
  /**
   * Draws over a bar that is wide enough to show it. `xOf` turns a position into a canvas column.
   */
  decorate?(
    context: CanvasRenderingContext2D,
    item: number,
    box: Box,
    xOf: (position: number) => number,
  ): void;
}
