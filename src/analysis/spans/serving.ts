/** A server spends most of its run waiting to be asked, which tells its author nothing. */
import type { Profile } from '../../profile/model';
import { shareOf, sumOf } from '../shared/known';
import type { CriticalStep } from './critical-path';

export function servesRequests({ timings }: Profile): boolean {
  return timings.some(({ kind, calls }) => kind === 'route' && calls > 0);
}

/** For a server, the steps without the time outside any span, with their shares of what is left. */
export function workingSteps(profile: Profile, steps: CriticalStep[]): CriticalStep[] {
  if (!servesRequests(profile)) return steps;
  const working = steps.filter((step) => step.span !== undefined);
  const workingMs = sumOf(working, (step) => step.ms);
  return working.map((step) => ({ ...step, share: shareOf(step.ms, workingMs) }));
}
