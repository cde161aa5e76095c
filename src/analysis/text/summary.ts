/**
 * A profile on one or two screens of a terminal: the answers first, then the tables behind them.
 */
import type { Profile } from '../../profile/model';
import { type Finding, findings } from '../findings/index';
import { functionRows } from '../functions/rows';
import { servesRequests } from '../spans/serving';
import { INDENT, joinBlocks, type Paint, painter, wrap } from './layout';
import { lineSection, type LineTextReader } from './line-section';
import { memorySection } from './memory-section';
import { querySection, routeTimeSection } from './query-section';
import {
  cpuSection,
  functionSection,
  modelSection,
  packageSection,
  pathSection,
  phaseSection,
  routeSection,
} from './tables';
import { turnSection } from './turn-section';
import {
  formatCount,
  formatLocation,
  formatMs,
  formatPercent,
  formatWeight,
  plainText,
} from './format';
import { testSection } from './test-section';
import { type Totals, totals } from '../totals';

export interface SummaryOptions {
  color?: boolean;
  /** In characters. */
  width?: number;
  /** A profile holds no source text, so whoever has the files passes it in. */
  lineText?: LineTextReader;
}

const DEFAULT_WIDTH = 100;
const MIN_WIDTH = 60;
const MAX_WIDTH = 120;
const MAX_NOTICES = 5;
/** From this share of CPU time, the profiler's own work is worth a mention. */
const NOTABLE_PROFILER_SHARE = 0.05;
const NOTABLE_BLOCKED_SHARE = 0.02;

/** Ends with a line break. */
export function summaryText(profile: Profile, options: SummaryOptions = {}): string {
  const width = widthOf(options);
  const paint = painter(options.color ?? false);
  const sums = totals(profile);
  const functions = functionRows(profile);
  const isServer = servesRequests(profile);
  const routes = routeSection(profile);
  const tests = testSection(profile, width, paint, options.lineText);
  // In a run of tests, the tables of the whole run would be all about the runner.
  const isTestRun = tests.length > 0;
  const tables = [
    isTestRun ? undefined : pathSection(profile),
    modelSection(profile),
    phaseSection(profile),
    isServer ? undefined : routes,
    functionSection(profile, functions),
    ...(isTestRun ? [] : [cpuSection(profile, functions, sums), packageSection(profile)]),
  ].map((section) => section?.(width, paint) ?? []);
  const blocks = [
    heading(profile, sums, width, paint),
    tests,
    isServer && routes ? routes(width, paint) : [],
    lineSection(profile, width, paint, options.lineText),
    findingLines(profile, width, paint),
    turnSection(profile, width, paint),
    querySection(profile, width, paint),
    routeTimeSection(profile, width, paint),
    memorySection(profile, width, paint),
    ...tables,
    noticeLines(profile, width, paint),
  ];
  return joinBlocks(blocks);
}

/** Only the answers, for the editor's terminal, where the tables would push them out of sight. */
export function briefSummaryText(profile: Profile, options: SummaryOptions = {}): string {
  const width = widthOf(options);
  const paint = painter(options.color ?? false);
  const sums = totals(profile);
  const lines = lineSection(profile, width, paint, options.lineText);
  const cpu = lines.length > 0 ? undefined : cpuSection(profile, functionRows(profile), sums);
  const routes = servesRequests(profile) ? routeSection(profile) : undefined;
  const found = findings(profile).map(({ title, file, line }) => {
    const place = file === undefined ? '' : formatLocation({ file, line }, profile.meta.root);
    return `${INDENT}${paint('yellow', '!')} ${title}  ${paint('cyan', plainText(place))}`;
  });
  return joinBlocks([
    heading(profile, sums, width, paint),
    testSection(profile, width, paint, options.lineText),
    routes?.(width, paint) ?? [],
    cpu?.(width, paint) ?? lines,
    memorySection(profile, width, paint),
    found,
  ]);
}

function widthOf({ width }: SummaryOptions): number {
  return Math.min(Math.max(width || DEFAULT_WIDTH, MIN_WIDTH), MAX_WIDTH);
}

function heading(profile: Profile, sums: Totals, width: number, paint: Paint): string[] {
  const name = plainText(profile.meta.name, width);
  const figures = headlineFigures(profile, sums).join(' · ');
  const fits = name.length + INDENT.length + figures.length <= width;
  const lines = fits
    ? [(paint('bold', name) + INDENT + figures).trimEnd()]
    : [paint('bold', name), ...wrap(figures, width)];
  const warning = endingSentences(profile.meta);
  if (warning) lines.push(...wrap(warning, width).map((text) => paint('yellow', text)));
  return lines;
}

function headlineFigures({ meta, threads }: Profile, sums: Totals): string[] {
  const { wallMs, cpuMs, waitingMs, blockedMs = 0, profilerMs = 0 } = sums;
  const figures: string[] = [];
  if (wallMs !== undefined) figures.push(formatMs(wallMs));
  if (cpuMs !== undefined) figures.push(cpuFigure(meta, cpuMs, profilerMs));
  if (waitingMs && wallMs) {
    figures.push(`waiting ${formatMs(waitingMs)} (${formatPercent(waitingMs / wallMs)})`);
  }
  if (wallMs && blockedMs >= wallMs * NOTABLE_BLOCKED_SHARE)
    figures.push(`blocked ${formatMs(blockedMs)}`);
  if (threads.length > 1) figures.push(formatCount(threads.length, 'thread'));
  return figures;
}

function cpuFigure({ sampleUnit }: Profile['meta'], cpuMs: number, profilerMs: number): string {
  if (sampleUnit !== 'ms') return formatWeight(cpuMs, sampleUnit);
  const isNotable = profilerMs > 0 && profilerMs >= cpuMs * NOTABLE_PROFILER_SHARE;
  const profiler = isNotable ? ` (profiler ${formatMs(profilerMs)})` : '';
  return `CPU ${formatMs(cpuMs)}${profiler}`;
}

export function endingSentences({ signal, exitCode, partial }: Profile['meta']): string {
  const sentences: string[] = [];
  if (signal) sentences.push(`Ended by ${plainText(signal)}.`);
  else if (exitCode) sentences.push(`Ended with status ${exitCode}.`);
  if (partial) sentences.push('This profile is partial: the end of the run is missing.');
  return sentences.join(' ');
}

function findingLines(profile: Profile, width: number, paint: Paint): string[] {
  const lines = findings(profile).flatMap((finding) => oneFinding(profile, finding, width, paint));
  return lines.length > 0 ? [paint('bold', 'Findings'), ...lines] : [];
}

function oneFinding({ meta }: Profile, finding: Finding, width: number, paint: Paint): string[] {
  const { title, evidence, advice, file, line } = finding;
  const inset = INDENT.repeat(2);
  const marker = `${INDENT}${paint('yellow', '!')} `;
  const textWidth = width - inset.length;
  const lines: string[] = [];
  for (const text of wrap(title, textWidth)) {
    const start = lines.length === 0 ? marker : inset;
    lines.push(start + paint('bold', text));
  }
  for (const text of wrap(`${evidence} ${advice}`, textWidth)) lines.push(inset + text);
  if (file !== undefined) {
    const place = plainText(formatLocation({ file, line }, meta.root));
    lines.push(inset + paint('cyan', place));
  }
  return lines;
}

function noticeLines({ meta: { notices } }: Profile, width: number, paint: Paint): string[] {
  const more = notices.length - MAX_NOTICES;
  const shown = [
    ...notices.slice(0, MAX_NOTICES),
    ...(more > 0 ? [`${formatCount(more)} more: see \`flamelens report --json\`.`] : []),
  ];
  const lines = shown.flatMap((notice) =>
    wrap(notice, width - 2 * INDENT.length).map(
      (text, index) => `${INDENT}${index === 0 ? '-' : ' '} ${text}`,
    ),
  );
  return lines.length > 0 ? [paint('bold', 'Notices'), ...lines] : [];
}
