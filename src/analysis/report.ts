/**
 * What `flamelens report --json` prints. Scripts depend on these names: add to them, and never
 * change one.
 */
import { frameLocation, spanAttributes, spanError, spanName } from '../profile/access';
import {
  type Attributes,
  NONE,
  type Profile,
  type ProfileMeta,
  SPAN_ORIGINS,
  SPAN_TYPES,
  type SpanError,
  type SpanIndex,
  type SpanOrigin,
  SpanOriginCode,
  type SpanType,
} from '../profile/model';
import { criticalPath } from './spans/critical-path';
import { type Finding, findings } from './findings/index';
import { type FunctionRow, functionRows } from './functions/rows';
import { withoutUnknown } from './shared/known';
import { type LineRow, lineRows } from './lines/rows';
import { type MemoryTotals, memoryTotals } from './memory/totals';
import { type ModelRow, modelRows } from './models/calls';
import { type Conversation, conversations, type Turn } from './models/conversations';
import { type KnownMetrics, timingMetrics } from './spans/metrics';
import { type PackageRow, packageRows } from './cpu/packages';
import { type PhaseRow, phaseRows } from './spans/phases';
import { durationOf } from './spans/facts';
import { type TimingRow, timingRows } from './functions/timings';
import { type Totals, totals } from './totals';
import { type QueryRow, queryRows } from './queries/rows';
import { type RouteRow, routeRows } from './queries/routes';

export interface ReportSpan {
  id: string;
  parentId?: string;
  name: string;
  type: SpanType;
  origin: SpanOrigin;
  /** Index into the report's `threads`. */
  thread: number;
  startMs: number;
  /** For an unfinished span, how long it is known to have been open. */
  durationMs: number;
  unfinished?: true;
  attributes: Attributes;
  error?: SpanError;
  file?: string;
  line?: number;
}

export interface ReportConversation extends Omit<Conversation, 'frame' | 'turns'> {
  file?: string;
  line?: number;
  turns: (Omit<Turn, 'span'> & { spanId: string })[];
}

export interface Report extends Omit<Totals, 'wallMs'> {
  name: string;
  format: string;
  /** Left out when the file holds no times. */
  durationMs?: number;
  partial: boolean;
  notices: string[];
  /** With anything but `ms`, every CPU figure is in this unit. */
  sampleUnit: ProfileMeta['sampleUnit'];
  threads: { name: string; pid?: number; cpuMs?: number }[];
  functions: Omit<FunctionRow, 'frame' | 'timing'>[];
  /** Longest first. */
  lines: Omit<LineRow, 'frame' | 'time'>[];
  packages: Omit<PackageRow, 'package' | 'files'>[];
  spans: ReportSpan[];
  metrics: KnownMetrics;
  /** In order of first appearance. The entry without a `spanId` is the time outside every span. */
  criticalPath: { spanId?: string; ms: number }[];
  timings: Omit<TimingRow, 'frame' | 'timing'>[];
  phases: PhaseRow[];
  models: ModelRow[];
  conversations: ReportConversation[];
  queries: Omit<QueryRow, 'frame'>[];
  routes: (Omit<RouteRow, 'slowestSpan'> & { slowestSpanId?: string })[];
  /** Left out unless the profile holds allocations. */
  memory?: MemoryTotals;
  findings: (Omit<Finding, 'frame' | 'span' | 'spans'> & { spanIds: string[] })[];
}

const idOf = (span: SpanIndex): string => String(span + 1);

export function buildReport(profile: Profile): Report {
  const report = buildLazyReport(profile);
  return { ...report, spans: [...report.spans] };
}

/**
 * Its spans are made as they are read, once, since as objects they take several times the memory of
 * the profile.
 */
export function buildLazyReport(
  profile: Profile,
): Omit<Report, 'spans'> & { spans: Iterable<ReportSpan> } {
  const { name, format, partial, notices, sampleUnit } = profile.meta;
  const { wallMs, ...cpu } = totals(profile);
  return withoutUnknown({
    name,
    format,
    durationMs: wallMs,
    partial,
    notices,
    sampleUnit,
    ...cpu,
    threads: profile.threads.map(({ name, pid }, thread) =>
      withoutUnknown({ name, pid, cpuMs: totals(profile, { thread }).cpuMs }),
    ),
    functions: functionRows(profile).map(({ frame, timing, ...row }) => row),
    lines: lineRows(profile).map(({ frame, time, ...row }) => row),
    packages: packageRows(profile).map(({ package: index, files, ...row }) => row),
    spans: reportSpans(profile),
    metrics: timingMetrics(profile),
    criticalPath: wallMs === undefined ? [] : pathParts(profile),
    timings: timingRows(profile).map(({ frame, timing, ...row }) => row),
    phases: phaseRows(profile),
    models: modelRows(profile),
    conversations: conversations(profile).map((each) => reportConversation(profile, each)),
    queries: queryRows(profile).map(({ frame, ...row }) => row),
    routes: routeRows(profile).map(({ slowestSpan, ...row }) =>
      slowestSpan === undefined ? row : { ...row, slowestSpanId: idOf(slowestSpan) },
    ),
    memory: memoryTotals(profile),
    findings: findings(profile).map(({ frame, span, spans, ...finding }) => ({
      ...finding,
      spanIds: spans.map(idOf),
    })),
  });
}

function* reportSpans(profile: Profile): Generator<ReportSpan> {
  for (let span = 0; span < profile.spans.length; span++) yield reportSpan(profile, span);
}

function reportSpan(profile: Profile, span: SpanIndex): ReportSpan {
  const { spans } = profile;
  const location = frameLocation(profile, spans.frame[span]);
  // A function's span is placed at the function; its own line is in the caller.
  const ownLine = spans.origin[span] === SpanOriginCode.function ? 0 : spans.line[span];
  return withoutUnknown<ReportSpan>({
    id: idOf(span),
    parentId: spans.parent[span] === NONE ? undefined : idOf(spans.parent[span]),
    name: spanName(profile, span),
    type: SPAN_TYPES[spans.type[span]],
    origin: SPAN_ORIGINS[spans.origin[span]],
    thread: spans.thread[span],
    startMs: spans.start[span],
    durationMs: durationOf(spans, span),
    unfinished: spans.unfinished[span] ? true : undefined,
    attributes: spanAttributes(profile, span),
    error: spanError(profile, span),
    file: location?.file,
    line: ownLine || location?.line,
  });
}

function pathParts(profile: Profile): Report['criticalPath'] {
  const { segments, msBySpan, outsideMs } = criticalPath(profile);
  return [...new Set(segments.span)].map((span) =>
    span === NONE ? { ms: outsideMs } : { spanId: idOf(span), ms: msBySpan[span] },
  );
}

function reportConversation(profile: Profile, conversation: Conversation): ReportConversation {
  const { frame = NONE, turns, ...figures } = conversation;
  const location = frameLocation(profile, frame);
  return withoutUnknown<ReportConversation>({
    ...figures,
    file: location?.file,
    line: location?.line,
    turns: turns.map(({ span, ...turn }) => ({ spanId: idOf(span), ...turn })),
  });
}
