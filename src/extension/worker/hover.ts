/** Markdown about one function. Whatever text comes from the profile is inside a code span. */
import { type CallEdge, callersAndCallees } from '../../analysis/functions/rows';
import { countingSentence } from '../../analysis/lines/wording';
import { formatCount, formatMs, formatWeight, plainText } from '../../analysis/text/format';
import type { HistogramData } from '../../profile/histogram';
import type { Profile } from '../../profile/model';
import { codeSpan } from '../inert';
import type { SourceRow } from './lens';
import { memoryHover } from './memory-text';

const BARS = '▁▂▃▄▅▆▇█';
const COLUMNS = 28;
const MAX_CALLERS = 3;
const MAX_NAME_LENGTH = 120;

export function functionHover(profile: Profile, row: SourceRow, stale: boolean): string {
  const { calls, errors, totalMs, selfCpuMs, totalCpuMs, estimated, timing } = row;
  const weight = (value: number): string => formatWeight(value, profile.meta.sampleUnit);
  const nameOf = (name: string): string => codeSpan(plainText(name, MAX_NAME_LENGTH));
  const time = (ms: number): string => `${estimated ? '\\~' : ''}${formatMs(ms)}`;

  const heading = [nameOf(row.name)];
  if (calls !== undefined) heading.push(formatCount(calls, 'call'));
  if (errors) heading.push(formatCount(errors, 'error'));
  if (totalMs !== undefined) heading.push(`${time(totalMs)} in all`);
  const paragraphs = [heading.join(' · ')];
  if (stale) paragraphs.push('**Stale:** this function has been edited since the run.');

  if (timing?.histogram && timing.timedCalls > 1) {
    const percentiles = Object.entries({
      p50: row.p50Ms,
      p95: row.p95Ms,
      p99: row.p99Ms,
      max: row.maxMs,
    });
    paragraphs.push(
      percentiles
        .flatMap(([name, ms]) => (ms === undefined ? [] : `${name} **${time(ms)}**`))
        .join(' · '),
      histogramText(timing.histogram),
    );
  }
  if (timing && estimated)
    paragraphs.push(
      `Times are estimates: ${formatCount(timing.timedCalls)} of the calls ${timing.timedCalls === 1 ? 'was' : 'were'} timed.`,
    );
  if (timing?.isHot)
    paragraphs.push('Its calls were only counted, because timing them had slowed an earlier run.');
  if (row.countingMs && totalMs) paragraphs.push(countingSentence(row.countingMs, totalMs));

  if (totalCpuMs)
    paragraphs.push(
      `CPU: ${weight(totalCpuMs)} with what it calls, ${weight(selfCpuMs ?? 0)} in its own code`,
    );

  paragraphs.push(...memoryHover(profile, row));

  // A caller's calls are counted from spans, of which a busy run keeps only some.
  const bound = profile.meta.thinned ? '≥' : '';
  const callerText = ({ name, cpuMs = 0, spanCount, spanMs = 0 }: CallEdge): string => {
    const figures = spanCount
      ? `${bound}${formatCount(spanCount, 'call')}, ${bound}${formatMs(spanMs)}`
      : `${weight(cpuMs)} of CPU`;
    return `- ${nameOf(name)} ${figures}`;
  };
  const callers = callersAndCallees(profile, row.frame, {
    onlyOwnCode: row.kind === 'own',
  }).callers.slice(0, MAX_CALLERS);
  if (callers.length > 0) paragraphs.push(['Called by', ...callers.map(callerText)].join('\n'));
  return paragraphs.join('\n\n');
}

/** Calls by duration, on a logarithmic scale, as a row of bars. */
function histogramText({ buckets, counts, min, max }: HistogramData): string {
  const first = buckets[0];
  const width = buckets[buckets.length - 1] - first + 1;
  const columns = new Float64Array(Math.min(COLUMNS, width));
  buckets.forEach(
    (bucket, index) =>
      (columns[Math.floor(((bucket - first) * columns.length) / width)] += counts[index]),
  );
  const tallest = Math.max(...columns);
  const bars = [...columns]
    .map((count) => (count > 0 ? BARS[Math.ceil((count / tallest) * BARS.length) - 1] : ' '))
    .join('');
  return `\`\`\`text\n${formatMs(min)} ${bars} ${formatMs(max)}\n\`\`\``;
}
