/** A close look at one function, file or route of a profile, as short Markdown. */
import { frameLocation, spanName } from '../../profile/access';
import { InputError } from '../../profile/input-error';
import { intern } from '../../profile/maps';
import { type FrameIndex, NONE, type Profile, SpanOriginCode } from '../../profile/model';
import { findings } from '../findings/index';
import {
  type CallEdge,
  callersAndCallees,
  type FunctionRow,
  functionRows,
} from '../functions/rows';
import { timingRows } from '../functions/timings';
import { deepestCause } from '../lines/callees';
import { startingLine } from '../lines/places';
import { callingLines, type LineRow, lineRows } from '../lines/rows';
import { lineFigure, timeText } from '../lines/wording';
import { routeRows } from '../queries/routes';
import { queryRows } from '../queries/rows';
import { nearest } from '../shared/forest';
import { durationOf, wasFollowed } from '../spans/facts';
import { formatCount, formatLocation, formatMs, formatWeight, plainText } from '../text/format';
import { fittedDocument, place, type Section, tableSection } from './document';
import {
  bySize,
  closingSentences,
  figure,
  findingSection,
  functionSection,
  type MarkdownOptions,
  meanRequestSection,
  querySection,
  sourceColumn,
  timingSection,
} from './sections';
import { code, prose } from './text';

/** What to look at. With a `function`, the `file` chooses among those of that name. */
export interface Subject {
  function?: string;
  file?: string;
  route?: string;
}

interface Located {
  frame?: FrameIndex;
  file?: string;
}

const MOST_LINES = 25;
const MOST_SUGGESTIONS = 12;
const MAX_NAME_LENGTH = 80;

export function detailsMarkdown(
  profile: Profile,
  subject: Subject,
  options: MarkdownOptions = {},
): string {
  const name = subject.route ?? subject.function ?? subject.file;
  if (name === undefined) throw new InputError('Name a function, a file or a route to look into.');
  const opening = [`## ${code(name)} in the profile of ${code(profile.meta.name)}`];
  const sections = sectionsOn(profile, subject, options);
  return fittedDocument(opening, sections, closingSentences(options));
}

function sectionsOn(profile: Profile, subject: Subject, options: MarkdownOptions): Section[] {
  if (subject.route !== undefined) return routeSections(profile, subject.route);
  const all = bySize(functionRows(profile), costOf);
  const inFile = subject.file === undefined ? all : functionsIn(profile, all, subject.file);
  if (subject.function === undefined) {
    const files = new Set(inFile.map((row) => row.file));
    return codeSections(profile, inFile, ({ file }) => files.has(file), options);
  }
  const named = functionsNamed(inFile, subject.function);
  const frames = new Set(named.map((row) => row.frame));
  const isInside = ({ frame }: Located): boolean => frame !== undefined && frames.has(frame);
  return [...codeSections(profile, named, isInside, options), ...callSections(profile, named[0])];
}

/** A function with only a count comes after all those with a time. */
function costOf({ totalMs = 0, totalCpuMs = 0, calls = 0 }: FunctionRow): number {
  return Math.max(totalMs, totalCpuMs, calls > 0 ? Number.MIN_VALUE : 0);
}

function notFound(what: string, name: string, known: string[]): InputError {
  const listed = [...new Set(known)].slice(0, MOST_SUGGESTIONS);
  const names = listed.map((each) => plainText(each, MAX_NAME_LENGTH)).join(', ');
  const hint = listed.length > 0 ? ` Those that took most time are: ${names}.` : '';
  return new InputError(`The profile has no ${what} "${plainText(name, MAX_NAME_LENGTH)}".${hint}`);
}

/** A path from the project's root wins over other files whose paths end the same way. */
function functionsIn({ meta }: Profile, rows: FunctionRow[], name: string): FunctionRow[] {
  const withSlashes = (path: string): string => path.replaceAll('\\', '/');
  const wanted = withSlashes(name).replace(/^\.\//, '');
  const placed = rows.filter((row) => row.file !== undefined);
  const shortPathOf = (row: FunctionRow): string =>
    withSlashes(formatLocation({ file: row.file! }, meta.root));
  const exact = placed.filter((row) => [withSlashes(row.file!), shortPathOf(row)].includes(wanted));
  if (exact.length > 0) return exact;
  const byEnd = placed.filter((row) => withSlashes(row.file!).endsWith(`/${wanted}`));
  if (byEnd.length > 0) return byEnd;
  throw notFound('file', name, placed.filter(isOwnWhereKnown(rows)).map(shortPathOf));
}

/** A method can be named without its class. */
function functionsNamed(rows: FunctionRow[], name: string): FunctionRow[] {
  const isMethod = (row: FunctionRow): boolean => row.name.endsWith(`.${name}`);
  const named = rows.filter((row) => row.name === name || isMethod(row));
  const own = named.filter((row) => row.kind === 'own');
  if (named.length > 0) return own.length > 0 ? own : named;
  const known = rows.filter(isOwnWhereKnown(rows)).map((row) => row.name);
  throw notFound('function', name, known);
}

/** Another tool's profile may have no own code, and then every row will do. */
function isOwnWhereKnown(rows: FunctionRow[]): (row: FunctionRow) => boolean {
  const hasOwnCode = rows.some((row) => row.kind === 'own');
  return (row) => !hasOwnCode || row.kind === 'own';
}

function codeSections(
  profile: Profile,
  functions: FunctionRow[],
  isInside: (located: Located) => boolean,
  options: MarkdownOptions,
): Section[] {
  return [
    functionSection(profile, 'Functions', functions, { weight: 2 }),
    lineSection(profile, lineRows(profile).filter(isInside), options),
    findingSection(profile, findings(profile).filter(isInside)),
    querySection(profile, queryRows(profile).filter(isInside)),
  ];
}

function lineSection(profile: Profile, rows: LineRow[], options: MarkdownOptions): Section {
  const { root } = profile.meta;
  const leadsTo = (row: LineRow): string | undefined => {
    const cause = deepestCause(profile, row);
    return cause === row ? undefined : place(cause, root);
  };
  return tableSection<LineRow>(
    'Lines',
    rows,
    [
      ['Place', (row) => place(row, root)],
      ['Time', (row) => prose(lineFigure(profile, row))],
      ['Mostly at', leadsTo],
      sourceColumn(profile, options),
    ],
    { most: MOST_LINES, weight: 5, note: "A line's time includes all that it called and awaited." },
  );
}

function callSections(profile: Profile, { frame, name }: FunctionRow): Section[] {
  if (frame === undefined) return [];
  const { root, sampleUnit } = profile.meta;
  const edgeSection = (title: string, edges: CallEdge[]): Section =>
    tableSection<CallEdge>(title, edges, [
      ['Function', (edge) => code(edge.name)],
      [
        sampleUnit === 'ms' ? 'CPU' : 'Total',
        (edge) => figure(edge.cpuMs, (value) => formatWeight(value, sampleUnit)),
      ],
      ['Time of async calls', (edge) => figure(edge.spanMs, formatMs)],
      ['Place', (edge) => place({ ...frameLocation(profile, edge.frame) }, root)],
    ]);
  const { callers, callees } = callersAndCallees(profile, frame);
  const lines = callingLines(profile).get(frame) ?? [];
  const lineCallers = tableSection(`Callers of ${code(name)}`, lines, [
    ['Function', ({ row }) => code(row.function)],
    ['Time', ({ row, ms }) => timeText(ms, row.estimated)],
    ['Calling line', ({ row }) => place(row, root)],
  ]);
  return [
    lines.length > 0 ? lineCallers : edgeSection(lineCallers.title, callers),
    edgeSection(`Called by ${code(name)}`, callees),
  ];
}

/** The spans of one name that one line started, within the requests of a route. */
interface RouteStep {
  name: string;
  file?: string;
  line?: number;
  count: number;
  ms: number;
}

/** A route can be named without its method. */
function routeSections(profile: Profile, name: string): Section[] {
  const routes = timingRows(profile).filter(({ kind }) => kind === 'route');
  const named = routes.filter((row) => row.name === name || row.name.endsWith(` ${name}`));
  const known = routes.map((row) => row.name);
  if (named.length === 0) throw notFound('route', name, known);

  const { spans } = profile;
  const names = new Set(named.map((row) => row.name));
  const isRequest = (span: number): boolean =>
    spans.origin[span] === SpanOriginCode['http-server'] && names.has(spanName(profile, span));
  const requestOf = nearest(spans, isRequest);
  const found = findings(profile).filter((each) => each.spans.some((at) => requestOf[at] >= 0));
  return [
    timingSection(profile, 'Requests served', named),
    meanRequestSection(routeRows(profile).filter((row) => names.has(row.name))),
    stepSection(profile, requestOf),
    findingSection(profile, found),
  ];
}

function stepSection(profile: Profile, requestOf: Int32Array): Section {
  const { spans } = profile;
  const steps = new Map<string, RouteStep>();
  let requests = 0;
  for (let span = 0; span < spans.length; span++) {
    const request = requestOf[span];
    if (request === NONE || !wasFollowed(profile, request)) continue;
    if (request === span) {
      requests++;
      continue;
    }
    const name = spanName(profile, span);
    const start = startingLine(profile, span);
    const location = frameLocation(profile, start?.frame ?? spans.frame[span]);
    const line = start?.line ?? location?.line;
    const emptyStep = (): RouteStep => ({ name, file: location?.file, line, count: 0, ms: 0 });
    const step = intern(steps, `${name} ${location?.file}:${line}`, emptyStep);
    step.count++;
    step.ms += durationOf(spans, span);
  }
  const note =
    `These are means over the ${formatCount(requests, 'request')} on the timeline. ` +
    'A step includes the steps inside it, and steps that overlap each count in full.';
  return tableSection<RouteStep>(
    'Inside a request',
    bySize([...steps.values()], (step) => step.ms),
    [
      ['Step', (step) => code(step.name)],
      ['Times', (step) => String(Number((step.count / requests).toPrecision(3)))],
      ['Time', (step) => formatMs(step.ms / requests)],
      ['Place', (step) => place(step, profile.meta.root)],
    ],
    { most: MOST_LINES, weight: 4, note },
  );
}
