/** The line of figures above a function. It holds no text from the profile. */
import type { Change, FunctionChange } from '../../analysis/comparison/index';
import { changeText } from '../../analysis/comparison/wording';
import type { FunctionRow } from '../../analysis/functions/rows';
import { growthOf, growthText } from '../../analysis/growth/index';
import { countingSentence, countingText } from '../../analysis/lines/wording';
import { functionQueryNote } from '../../analysis/queries/line-notes';
import { formatCount, formatMs, formatPercent } from '../../analysis/text/format';
import type { Totals } from '../../analysis/totals';
import { isUnnamed } from '../../profile/frame-kind';
import type { FrameIndex, Profile } from '../../profile/model';
import { memoryLensParts } from './memory-text';
import type { Place } from './placement';
import type { Lens } from './protocol';

export type SourceRow = FunctionRow & { frame: FrameIndex };

/** A callback has to matter more, because its lens splits the code around it. */
const LEAST = {
  named: { cpuShare: 0.005, runShare: 0.01, totalMs: 1 },
  anonymous: { cpuShare: 0.02, runShare: 0.02, callMs: 10 },
};
/** One or two samples land anywhere. */
const LEAST_SAMPLES = 3;
const LEAST_SHOWN_CPU_SHARE = 0.005;

const isReal = (figure?: Change): figure is Change =>
  figure !== undefined && figure.verdict !== 'same';

/**
 * A function that has been made fast is judged by what it took before, so that its lens is there to
 * say so.
 */
export function matters(
  profile: Profile,
  row: FunctionRow,
  { wallMs }: Totals,
  change?: FunctionChange,
): boolean {
  const { meta } = profile;
  const { name, p95Ms = 0, totalCpuMs = 0 } = row;
  const hasChanged = [change?.totalMs, change?.p50Ms, change?.p95Ms].some(isReal);
  const totalMs = Math.max(row.totalMs ?? 0, (hasChanged && change?.totalMs?.base) || 0);
  const runShare = wallMs ? totalMs / wallMs : 0;
  const cpuShare = row.cpuShare ?? 0;
  if (row.llm || memoryLensParts(profile, row).length > 0) return true;
  if (!isUnnamed(name)) {
    return (
      Boolean(row.errors) ||
      cpuShare >= LEAST.named.cpuShare ||
      runShare >= LEAST.named.runShare ||
      totalMs >= LEAST.named.totalMs
    );
  }
  const wellSampled = totalCpuMs >= (LEAST_SAMPLES * (meta.intervalUs ?? 0)) / 1000;
  return (
    (wellSampled && cpuShare >= LEAST.anonymous.cpuShare) ||
    runShare >= LEAST.anonymous.runShare ||
    p95Ms >= LEAST.anonymous.callMs
  );
}

export function functionLens(
  profile: Profile,
  row: SourceRow,
  { line, stale }: Place,
  change?: FunctionChange,
): Lens {
  const { calls, errors, p50Ms, p95Ms, cpuShare, timing } = row;
  const time = (ms: number, figure?: Change): string =>
    `${row.estimated ? '~' : ''}${formatMs(ms)}${isReal(figure) ? `, ${changeText(figure)}` : ''}`;

  const parts = stale ? ['$(history) stale'] : [];
  parts.push(...memoryLensParts(profile, row));
  if (calls) parts.push(formatCount(calls, 'call'));
  if (errors) parts.push(formatCount(errors, 'error'));
  const latencyChanges = calls === 1 ? [change?.totalMs] : [change?.p50Ms, change?.p95Ms];
  if (p50Ms !== undefined && p95Ms !== undefined) {
    parts.push(
      ...(calls === 1
        ? [time(p50Ms, change?.totalMs)]
        : [`p50 ${time(p50Ms, change?.p50Ms)}`, `p95 ${time(p95Ms, change?.p95Ms)}`]),
    );
  }
  if (cpuShare !== undefined) {
    // The share can stay the same while the time changes, so the words say which it is.
    const cpu = latencyChanges.some(isReal) ? undefined : change?.totalCpuMs;
    const noun = profile.meta.sampleUnit === 'bytes' ? 'of bytes' : 'CPU';
    if (cpuShare >= LEAST_SHOWN_CPU_SHARE) parts.push(`${formatPercent(cpuShare)} ${noun}`);
    if (isReal(cpu) && cpu.fraction !== undefined) parts.push(`CPU time ${changeText(cpu)}`);
  }
  const { countingMs, totalMs = 0 } = row;
  const extras = [
    functionQueryNote(profile, row.frame),
    llmText(profile, row),
    timing && growthText(growthOf(timing, profile.meta.format)),
    countingMs && countingText(countingMs, totalMs),
  ];

  const tooltip = [
    stale && 'This function has been edited since the run.',
    row.estimated && '~ marks an estimate: only some calls were timed.',
    countingMs && countingSentence(countingMs, totalMs),
    (latencyChanges.some(isReal) || isReal(change?.totalCpuMs)) &&
      '"up" and "down" compare this run with the previous one.',
    'Click to show it in the panel.',
  ];
  return {
    line,
    title: [...parts, ...extras].filter(Boolean).join(' · '),
    tooltip: tooltip.filter(Boolean).join(' '),
    target: { frame: row.frame },
  };
}

function llmText({ meta }: Profile, { llm, calls = 0 }: FunctionRow): string | undefined {
  if (!llm) return undefined;
  const someDropped = Boolean(meta.thinned?.llmCalls);
  const parts = [`LLM ${someDropped ? '≥' : ''}${formatMs(llm.ms)}${calls > 1 ? ' in all' : ''}`];
  if (llm.ttftMs !== undefined) parts.push(`first token ${formatMs(llm.ttftMs)}`);
  if (llm.inputTokens !== undefined || llm.outputTokens !== undefined) {
    const isBound = someDropped || llm.callsWithoutTokens > 0;
    parts.push(
      `${isBound ? '≥' : ''}${formatCount((llm.inputTokens ?? 0) + (llm.outputTokens ?? 0), 'token')}`,
    );
  }
  return parts.join(', ');
}
