/** A server spends most of its run waiting to be asked, which tells its author nothing. */
import { type Profile, type SpanOrigin, SpanOriginCode } from '../../profile/model';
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

/** For a server, the steps without the time outside any span, with their shares of what is left. */
export function workingSteps(profile: Profile, steps: CriticalStep[]): CriticalStep[] {
  if (!servesRequests(profile)) return steps;
  const working = steps.filter((step) => step.span !== undefined);
  const workingMs = sumOf(working, (step) => step.ms);
  return working.map((step) => ({ ...step, share: shareOf(step.ms, workingMs) }));
}
