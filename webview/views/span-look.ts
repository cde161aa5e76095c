import type { CriticalPath } from '../../src/analysis/spans/critical-path';
import { shareOf } from '../../src/analysis/shared/known';
import { durationOf } from '../../src/analysis/spans/facts';
import { formatMs, formatPercent } from '../../src/analysis/text/format';
import { intern } from '../../src/profile/maps';
import { NONE, type Profile, type SpanIndex, SpanTypeCode } from '../../src/profile/model';
import { type Box, firstAbove, type Look } from '../chart/track';
import { modelCallsBySpan } from '../figures';
import { faded } from '../palette';
import type { Session } from '../session';
import type { Theme } from '../theme';
import { spanLabel } from './pieces';

type XOf = (position: number) => number;

const FAILED_COLOR = '#d6121e';
const HATCH_STEP = 7;
const LEAST_WRITTEN_SHARE = 0.005;

export const criticalColor = ({ dark }: Theme): string => (dark ? '#ff7a1a' : '#e24a00');

export function durationText({ spans }: Profile, span: SpanIndex): string {
  return `${spans.unfinished[span] ? '≥ ' : ''}${formatMs(durationOf(spans, span))}`;
}

/** `path` is left out while the critical path is not shown. */
export function spanLook(
  { profile, palette, search, theme }: Session,
  path: CriticalPath | undefined,
): Look {
  const { spans } = profile;
  const labels = new Map<number, string>();
  const isFaded = (span: SpanIndex): boolean => search !== undefined && !search.span(span);
  return {
    color: (span) => (isFaded(span) ? faded(palette.span(span)) : palette.span(span)),
    label: (span) => intern(labels, spans.name[span], () => spanLabel(profile, span)),
    notes(span) {
      const [duration, share] = [
        durationText(profile, span),
        path ? shareOf(path.msBySpan[span], path.totalMs) : 0,
      ];
      return share < LEAST_WRITTEN_SHARE
        ? [duration]
        : [
            `${duration} · ${formatPercent(share)} of path`,
            `${duration} · ${formatPercent(share)}`,
            formatPercent(share),
          ];
    },
    decorate(context, span, box, xOf) {
      if (isFaded(span)) return;
      const call =
        spans.type[span] === SpanTypeCode['llm-call']
          ? modelCallsBySpan(profile).get(span)
          : undefined;
      if (call?.ttftMs !== undefined)
        hatch(context, box, xOf(call.startMs), xOf(call.startMs + call.ttftMs));
      if (path?.msBySpan[span])
        underlinePath(context, box, xOf, path, span, spans.start[span], criticalColor(theme));
      if (spans.error[span] !== NONE) markCorner(context, box);
      if (spans.unfinished[span] && xOf(spans.end[span]) <= context.canvas.width + 1)
        tearEnd(context, box, theme.background);
    },
  };
}

function hatch(
  context: CanvasRenderingContext2D,
  { left, top, width, height }: Box,
  from: number,
  to: number,
): void {
  const right = Math.min(to, left + width);
  if (right <= left) return;
  const step = HATCH_STEP * devicePixelRatio;
  context.save();
  context.beginPath();
  context.rect(left, top, right - left, height);
  context.clip();
  context.fillStyle = 'rgb(255 255 255 / 0.15)';
  context.strokeStyle = 'rgb(255 255 255 / 0.5)';
  context.fillRect(left, top, right - left, height);
  context.lineWidth = step / 3;
  context.beginPath();
  // The stripes are counted from the call's start, so that they move with it.
  for (let x = left - height - ((left - from) % step) - step; x < right; x += step) {
    context.moveTo(x - step, top + height + step);
    context.lineTo(x + height + step, top - step);
  }
  context.stroke();
  context.restore();
}

/** Walks the path's segments under the bar, at most one for each pixel. */
function underlinePath(
  context: CanvasRenderingContext2D,
  box: Box,
  xOf: XOf,
  { segments }: CriticalPath,
  span: SpanIndex,
  startMs: number,
  color: string,
): void {
  const perPixel = 1 / (xOf(startMs + 1) - xOf(startMs));
  const timeAt = (x: number): number => startMs + (x - xOf(startMs)) * perPixel;
  const thickness = Math.round(3 * devicePixelRatio);
  const right = box.left + box.width;
  context.fillStyle = color;
  for (let x = box.left, row = 0; x < right;) {
    row = firstAbove(segments.end, timeAt(x + 0.5), row, segments.length);
    if (row === segments.length) break;
    const next = Math.min(right, Math.max(x + 1, Math.round(xOf(segments.end[row]))));
    if (segments.span[row] === span)
      context.fillRect(x, box.top + box.height - thickness, next - x, thickness);
    x = next;
  }
}

function markCorner(context: CanvasRenderingContext2D, { left, top, width, height }: Box): void {
  const size = Math.min(width, height * 0.6);
  context.fillStyle = FAILED_COLOR;
  context.beginPath();
  context.moveTo(left + width - size, top);
  context.lineTo(left + width, top);
  context.lineTo(left + width, top + size);
  context.fill();
}

function tearEnd(
  context: CanvasRenderingContext2D,
  { left, top, width, height }: Box,
  background: string,
): void {
  const depth = Math.min(width / 2, 5 * devicePixelRatio);
  context.fillStyle = background;
  context.beginPath();
  for (let point = 0; point <= 6; point++)
    context.lineTo(left + width - (point % 2) * depth, top + (point * height) / 6);
  context.fill();
}
