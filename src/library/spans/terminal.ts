/**
 * What `report()` prints. Scripts read this layout, so it keeps its one decimal place and does not
 * use `formatMs`.
 */
import { type Paint, painter } from '../../analysis/text/layout';
import { plainText } from '../../analysis/text/format';
import type { Profile, ReportOptions, Span } from './types';

const MAX_INDENTED_DEPTH = 50;

const milliseconds = (ms: number): string => `${ms.toFixed(1)}ms`;

export function terminalReport(
  profile: Profile,
  options: ReportOptions,
  minSpanDurationMs: number,
): string {
  const paint = painter(options.color ?? (process.stdout.isTTY && process.stdout.hasColors()));
  const { llmCallCount, firstTtftMs, averageTps, totalInputTokens, totalOutputTokens } =
    profile.metrics;
  const header = [
    `${paint('bold', `Profile: ${plainText(profile.name)}`)} (${milliseconds(profile.totalDurationMs)} total)`,
    `   Spans: ${profile.allSpans.length} | LLM calls: ${llmCallCount}`,
  ];
  if (firstTtftMs > 0) header.push(`   TTFT: ${milliseconds(firstTtftMs)}`);
  if (averageTps > 0) header.push(`   Avg TPS: ${averageTps.toFixed(1)}`);
  if (totalInputTokens + totalOutputTokens > 0)
    header.push(`   Tokens: ${totalInputTokens}in / ${totalOutputTokens}out`);
  return (
    options.verbosity === 'brief'
      ? header
      : header.concat('', '   Span Tree:', treeLines(profile, options, minSpanDurationMs, paint))
  ).join('\n');
}

/** The children of a hidden span take its place. */
function treeLines(
  { allSpans }: Profile,
  { showOverhead = true }: ReportOptions,
  minSpanDurationMs: number,
  paint: Paint,
): string[] {
  const ids = new Set(allSpans.map((span) => span.id));
  const pending = allSpans
    .filter(({ parentId = '' }) => !ids.has(parentId))
    .reverse()
    .map((span) => ({ span, depth: 0 }));
  const lines: string[] = [];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { span, depth } = next;
    const isShort = !span.error && (span.duration ?? Infinity) < minSpanDurationMs;
    const isShown = !isShort && (showOverhead || span.type !== 'overhead');
    if (isShown)
      lines.push(
        `     ${'  '.repeat(Math.min(depth, MAX_INDENTED_DEPTH))}+- ${spanLine(span, paint)}`,
      );
    for (let index = span.children.length - 1; index >= 0; index--)
      pending.push({ span: span.children[index], depth: depth + Number(isShown) });
  }
  return lines;
}

function spanLine({ name, type, duration, error }: Span, paint: Paint): string {
  const time =
    duration === undefined ? paint('yellow', '(open)') : paint('cyan', milliseconds(duration));
  const parts = [plainText(name), paint('dim', `[${type}]`), time];
  if (error) parts.push(paint('red', `[ERROR: ${plainText(error.message)}]`));
  return parts.join(' ');
}
