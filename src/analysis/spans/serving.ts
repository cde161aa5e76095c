/** A server spends most of its run waiting to be asked, which tells its author nothing. */
import { type Profile, type SpanOrigin, SpanOriginCode, type TimeRange } from '../../profile/model';
import { shareOf, sumOf } from '../shared/known';
import { memoize } from '../shared/memo';
import type { CriticalStep } from './critical-path';

/** A program that only starts a server in another process, to be its client, is no server. */
export const servesRequests = memoize(({ timings, spans, threads }: Profile): boolean => {
  if (!timings.some(({ kind, calls }) => kind === 'route' && calls > 0)) return false;
  const firstProcessHas = (origin: SpanOrigin): boolean =>
    spans.origin.some(
      (code, span) =>
        code === SpanOriginCode[origin] && threads[spans.thread[span]].pid === threads[0].pid,
    );
  return firstProcessHas('http-server') || !firstProcessHas('http-client');
});

/** From the start of a server's first request to the end of its last. */
export const servingTime = memoize((profile: Profile): TimeRange | undefined => {
  if (!servesRequests(profile)) return undefined;
  const { spans } = profile;
  let startMs = Infinity;
  let endMs = -Infinity;
  for (let span = 0; span < spans.length; span++) {
    if (spans.origin[span] !== SpanOriginCode['http-server']) continue;
    startMs = Math.min(startMs, spans.start[span]);
    endMs = Math.max(endMs, spans.end[span]);
  }
  return startMs < endMs ? { startMs, endMs } : undefined;
});

/** For a server, the steps without the time outside any span, with their shares of what is left. */
export function workingSteps(profile: Profile, steps: CriticalStep[]): CriticalStep[] {
  if (!servesRequests(profile)) return steps;
  const working = steps.filter((step) => step.span !== undefined);
  const workingMs = sumOf(working, (step) => step.ms);
  return working.map((step) => ({ ...step, share: shareOf(step.ms, workingMs) }));
}
