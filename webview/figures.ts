/** The analyses that several parts of the page ask for, each kept for the latest profile and scope. */
import { criticalPath, criticalSteps } from '../src/analysis/critical-path';
import { functionRows } from '../src/analysis/functions';
import { type LlmCall, llmCalls } from '../src/analysis/llm';
import { memoize } from '../src/analysis/memo';
import { packageRows } from '../src/analysis/packages';
import { totals } from '../src/analysis/totals';
import type { Profile, SpanIndex, ThreadIndex } from '../src/profile/model';
import { memoizeLast } from './memo';

export const totalsIn = memoizeLast(totals);
export const functionsIn = memoizeLast(functionRows);
export const packagesIn = memoizeLast(packageRows);
export const stepsIn = memoizeLast(criticalSteps);

/** Of the whole run, so that selecting a span does not change the shares written on the others. */
export const pathOf = memoizeLast((profile: Profile, thread: ThreadIndex | undefined) => criticalPath(profile, { thread }));

export const modelCallsBySpan = memoize((profile: Profile) => new Map<SpanIndex, LlmCall>(llmCalls(profile).map((call) => [call.span, call])));
