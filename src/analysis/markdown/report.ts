/**
 * A profile as short Markdown, for a pull request or a coding assistant. The answers come first.
 */
import { frameLocation, frameName } from '../../profile/access';
import { NONE, type Profile } from '../../profile/model';
import { packageRows } from '../cpu/packages';
import { findings } from '../findings/index';
import { type FunctionRow, functionRows } from '../functions/rows';
import { timingRows } from '../functions/timings';
import { type Cause, leadingCauses, lineCauses } from '../lines/causes';
import { causeText, COUNTING_NOTE, timeText } from '../lines/wording';
import { sizeOf } from '../memory/bytes';
import { placeBytes } from '../memory/places';
import { memoryTotals } from '../memory/totals';
import { NOTABLE_BYTES, totalsParts, VERDICTS } from '../memory/wording';
import { modelRows } from '../models/calls';
import { conversations, type Turn } from '../models/conversations';
import { addedTokensText, briefOf, toolsText } from '../models/wording';
import { routeRows } from '../queries/routes';
import { queryRows } from '../queries/rows';
import { criticalSteps } from '../spans/critical-path';
import { workingSteps } from '../spans/serving';
import { testTotals } from '../tests/rows';
import { type SlowTest, slowestTests, testTotalsText } from '../tests/slowest';
import { formatBytes, formatCount, formatMs, formatPercent, formatWeight } from '../text/format';
import { endingSentences } from '../text/summary';
import { totals } from '../totals';
import { type Column, fittedDocument, place, type Section, tableSection } from './document';
import {
  bySize,
  closingSentences,
  figure,
  findingSection,
  functionSection,
  type MarkdownOptions,
  meanRequestSection,
  noticeSection,
  querySection,
  sourceColumn,
  timingSection,
} from './sections';
import { code, prose } from './text';

/** A step or a package with less than this share of the run is not worth its row. */
const LEAST_SHARE = 0.01;
const FEW_ROWS = 5;
const MAX_TITLE_LENGTH = 140;

export function reportMarkdown(profile: Profile, options: MarkdownOptions = {}): string {
  const timings = timingRows(profile);
  const timingsOf = (...kinds: string[]): typeof timings =>
    timings.filter(({ kind }) => kinds.includes(kind));
  const functions = functionRows(profile).filter(({ kind }) => kind !== 'profiler');
  const sections = [
    testSection(profile),
    lineSection(profile, options),
    findingSection(profile, findings(profile)),
    ...turnSections(profile),
    querySection(profile, queryRows(profile)),
    timingSection(profile, 'Requests served', timingsOf('route')),
    meanRequestSection(routeRows(profile)),
    timingSection(profile, 'Requests sent', timingsOf('request')),
    modelSection(profile),
    memorySection(profile),
    slowFunctionSection(profile, functions),
    cpuSection(profile, functions),
    pathSection(profile),
    packageSection(profile),
    noticeSection(profile.meta.notices),
  ];
  const opening = [`## Profile of ${code(profile.meta.name)}`, totalsSentence(profile)];
  return fittedDocument(
    [...opening, memorySentence(profile), prose(endingSentences(profile.meta))],
    sections,
    closingSentences(options),
  );
}

function totalsSentence(profile: Profile): string {
  const { meta, threads } = profile;
  const { wallMs, cpuMs, waitingMs, blockedMs, profilerMs } = totals(profile);
  const parts: string[] = [];
  if (wallMs !== undefined) parts.push(`**${formatMs(wallMs)}** in all`);
  if (cpuMs !== undefined && meta.sampleUnit !== 'ms')
    parts.push(formatWeight(cpuMs, meta.sampleUnit));
  if (cpuMs !== undefined && meta.sampleUnit === 'ms') {
    const cost = profilerMs ? ` (the profiler's own: ${formatMs(profilerMs)})` : '';
    parts.push(`${formatMs(cpuMs)} CPU${cost}`);
  }
  if (waitingMs) parts.push(`${formatMs(waitingMs)} waiting`);
  if (blockedMs) parts.push(`${formatMs(blockedMs)} blocked`);
  if (threads.length > 1) parts.push(formatCount(threads.length, 'thread'));
  return parts.join(' · ');
}

function memorySentence(profile: Profile): string {
  const memory = memoryTotals(profile);
  if (!memory) return '';
  const verdict = memory.verdict ? VERDICTS[memory.verdict] : '';
  return `Memory: ${totalsParts(memory).join(' · ')}. ${verdict}`.trim();
}

function testSection(profile: Profile): Section {
  const all = testTotals(profile);
  const tests = all ? slowestTests(profile) : [];
  const nameOf = ({ name, failed }: SlowTest): string =>
    code(name, MAX_TITLE_LENGTH) + (failed ? ' (failed)' : '');
  return tableSection<SlowTest>(
    'Slowest tests',
    tests,
    [
      ['Time', (test) => formatMs(test.ms)],
      ['Test', nameOf],
      ['Mostly', (test) => test.doing],
      ['At', (test) => place(test, profile.meta.root)],
    ],
    { weight: 3, note: all && testTotalsText(all) },
  );
}

function lineSection(profile: Profile, options: MarkdownOptions): Section {
  const leading = leadingCauses(profile);
  const notes = [
    "A line's time here leaves out the time of the program's other lines that it called.",
  ];
  if (leading.some((cause) => cause.countingMs)) notes.push(prose(COUNTING_NOTE));
  return tableSection<Cause>(
    'Lines',
    leading.length > 0 ? lineCauses(profile) : [],
    [
      ['Time', (cause) => timeText(cause.totalMs, cause.estimated)],
      ['Share', (cause) => formatPercent(cause.share)],
      ['Spent on', (cause) => prose(causeText(profile, cause))],
      ['Place', (cause) => place(cause, profile.meta.root)],
      ['In', (cause) => code(cause.row.function)],
      sourceColumn(profile, options),
    ],
    { most: leading.length, weight: 4, note: notes.join(' ') },
  );
}

function slowFunctionSection(profile: Profile, functions: FunctionRow[]): Section {
  const rows = bySize(functions, (row) => row.totalMs ?? row.maxMs);
  const note = 'Total includes waiting and callees. Calls that overlap each count in full.';
  return functionSection(profile, 'Functions', rows, { note, weight: 2 });
}

function cpuSection(profile: Profile, functions: FunctionRow[]): Section {
  const { sampleUnit, root } = profile.meta;
  const { cpuMs = 0 } = totals(profile);
  const weight = (value: number): string => formatWeight(value, sampleUnit);
  const rows = bySize(functions, (row) => row.selfCpuMs);
  // In a profile of samples alone, this table is the whole answer.
  const most = profile.timings.length > 0 ? FEW_ROWS : 3 * FEW_ROWS;
  return tableSection<FunctionRow>(
    sampleUnit === 'bytes' ? 'Memory by function' : 'CPU by function',
    rows,
    [
      ['Function', (row) => code(row.name)],
      ['Self', (row) => figure(row.selfCpuMs, weight)],
      ['Share', (row) => figure(row.selfCpuMs, (ms) => formatPercent(ms / cpuMs))],
      ['With callees', (row) => figure(row.totalCpuMs, weight)],
      ['Place', (row) => place(row, root)],
    ],
    { most },
  );
}

function pathSection(profile: Profile): Section {
  const steps = profile.spans.length > 0 ? workingSteps(profile, criticalSteps(profile)) : [];
  const notable = steps.filter((step) => step.share >= LEAST_SHARE);
  return tableSection(
    'Critical path',
    steps,
    [
      ['Step', (step) => code(step.name)],
      ['Times', (step) => figure(step.count, formatCount)],
      ['Time', (step) => formatMs(step.ms)],
      ['Share', (step) => formatPercent(step.share)],
      [
        'Place',
        (step) => place({ ...frameLocation(profile, step.frame ?? NONE) }, profile.meta.root),
      ],
    ],
    { most: Math.min(FEW_ROWS, notable.length) },
  );
}

function modelSection(profile: Profile): Section {
  const tokens = (count: number | undefined, missing: number): string | undefined =>
    figure(count, (value) => `${missing > 0 ? '≥' : ''}${formatCount(value)}`);
  return tableSection('Models', modelRows(profile), [
    ['Model', (row) => code(row.model ?? row.provider ?? '(unnamed)')],
    ['Calls', (row) => formatCount(row.calls)],
    ['Failed', (row) => figure(row.failed, formatCount)],
    ['Time', (row) => formatMs(row.ms)],
    ['First token', (row) => figure(row.ttftMs, formatMs)],
    ['Tokens in', (row) => tokens(row.inputTokens, row.callsWithoutTokens)],
    ['Tokens out', (row) => tokens(row.outputTokens, row.callsWithoutTokens)],
  ]);
}

/** The turns of the longest conversation, if the program held one. */
function turnSections(profile: Profile): Section[] {
  const brief = briefOf(conversations(profile));
  if (!brief) return [];
  const columns: Column<Turn>[] = [
    ['Turn', (turn) => formatCount(turn.turn)],
    ['Model', (turn) => formatMs(turn.modelMs)],
    ['Tools', (turn) => figure(turn.toolMs, formatMs)],
    ['Tokens in', (turn) => figure(turn.inputTokens, formatCount)],
    ['Added', (turn) => figure(turn.addedInputTokens, addedTokensText)],
    ['Tokens out', (turn) => figure(turn.outputTokens, formatCount)],
    ['Tools that ran', (turn) => (turn.tools.length > 0 ? code(toolsText(turn)) : undefined)],
  ];
  const note = `${brief.totals}. ${brief.note}`.trim();
  const options = { most: brief.turns.length, weight: 2, note };
  return [tableSection(`Turns in ${code(brief.name)}`, brief.turns, columns, options)];
}

function memorySection(profile: Profile): Section {
  const notable = (bytes = 0): string | undefined =>
    bytes >= NOTABLE_BYTES ? formatBytes(bytes) : undefined;
  const places = profile.memory ? placeBytes(profile) : [];
  const rows = bySize(places, sizeOf).filter((row) => notable(sizeOf(row)));
  // What is kept matters more than garbage, however much garbage there is.
  const keeping = bySize(rows, (row) => row.liveBytes).filter((row) => notable(row.liveBytes));
  return tableSection(
    'Memory',
    [...new Set([...keeping.slice(0, FEW_ROWS), ...rows])],
    [
      ['Function', (row) => code(frameName(profile, row.frame))],
      ['Allocates', (row) => notable(row.allocatedBytes)],
      ['Keeps', (row) => notable(row.liveBytes)],
      ['Place', (row) => place({ ...frameLocation(profile, row.frame) }, profile.meta.root)],
    ],
    { weight: 2, note: 'Bytes come from samples, and include the libraries that were called.' },
  );
}

function packageSection(profile: Profile): Section {
  const { sampleUnit } = profile.meta;
  const dependencies = packageRows(profile).filter(({ kind }) => kind === 'dependency');
  return tableSection(
    'Packages',
    bySize(dependencies, (row) => (row.cpuMs ?? 0) + (row.waitMs ?? 0)),
    [
      ['Package', (row) => code(row.version ? `${row.name}@${row.version}` : row.name)],
      [
        sampleUnit === 'ms' ? 'CPU' : 'Self',
        (row) => figure(row.cpuMs, (value) => formatWeight(value, sampleUnit)),
      ],
      ['Waiting', (row) => figure(row.waitMs, (ms) => timeText(ms, row.waitEstimated))],
      ['Loading', (row) => figure(row.loadMs, formatMs)],
    ],
    { most: FEW_ROWS },
  );
}
