/** `flamelens`: times the phases of an LLM chain, or of anything else, as a tree of spans. */
export type { TimingMetrics } from '../analysis/spans/metrics';
export type { SpanType } from '../profile/model';
export { createProfiler } from './spans/profiler';
export type {
  ActiveSpan,
  Profile,
  Profiler,
  ProfilerOptions,
  ReportOptions,
  Span,
  SpanEndOptions,
  SpanOptions,
} from './spans/types';
