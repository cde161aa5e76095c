/**
 * The analyses that several parts of the page ask for, each kept for the latest profile and scope.
 */
import { costliest } from '../src/analysis/cpu/costliest';
import { criticalPath, criticalSteps } from '../src/analysis/spans/critical-path';
import { findings } from '../src/analysis/findings/index';
import { functionRows } from '../src/analysis/functions/rows';
import { type LlmCall, llmCalls } from '../src/analysis/models/calls';
import { memoize } from '../src/analysis/shared/memo';
import { packageRows } from '../src/analysis/cpu/packages';
import type { Scope } from '../src/analysis/shared/scope';
import { type TimingRow, timingRows } from '../src/analysis/functions/timings';
import { totals } from '../src/analysis/totals';
import type { Profile, SpanIndex, ThreadIndex, Timing } from '../src/profile/model';
import { memoizeLast } from './memo';

export const totalsIn = memoizeLast(totals);
export const functionsIn = memoizeLast(functionRows);
export const packagesIn = memoizeLast(packageRows);
export const costliestIn = memoizeLast(costliest);
export const findingsIn = memoizeLast(findings);
export const stepsIn = memoizeLast(criticalSteps);

/** By the index of the Timing that holds the same name's figures for the whole run. */
export const namedCallsIn = memoizeLast(
  (profile: Profile, scope: Scope): Map<number, TimingRow> => {
    const keyOf = ({ kind, name, frame }: Timing): string => `${kind} ${frame} ${name}`;
    const indexes = new Map(profile.timings.map((timing, index) => [keyOf(timing), index]));
    return new Map(timingRows(profile, scope).map((row) => [indexes.get(keyOf(row.timing))!, row]));
  },
);

/** Of the whole run, so that selecting a span does not change the shares written on the others. */
export const pathOf = memoizeLast((profile: Profile, thread: ThreadIndex | undefined) =>
  criticalPath(profile, { thread }),
);

export const modelCallsBySpan = memoize(
  (profile: Profile) =>
    new Map<SpanIndex, LlmCall>(llmCalls(profile).map((call) => [call.span, call])),
);
