/**
 * Finds loops that await one request at a time. A turn of the loop is a request, or a function that
 * makes one; the loop is a run of like turns under one parent, each starting after the one before
 * has ended.
 */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
  SpanTypeCode,
} from '../../profile/model';
import { startingLine } from '../lines/places';
import { sumUpwards } from '../shared/forest';
import { Intervals } from '../shared/intervals';
import { memoize } from '../shared/memo';
import { previousCalls } from '../models/conversations';
import { retriesOf } from '../models/retries';
import { rangeOf, type Scope, spanInScope } from '../shared/scope';
import { durationOf, endedBy, isRequest, lastEnds, spanChildren } from '../spans/facts';
import { formatCount, formatMs } from '../text/format';
import { evidenceOf, type Finding, placeOf, quotedSpan } from './finding';

const MIN_TURNS = 3;
/**
 * Requests to different paths are more often written out one by one, so it takes more of them to
 * show a loop.
 */
const MIN_UNLIKE_TURNS = 4;
/**
 * A turn must spend this much of its time on requests, and a loop this much in spans: one that
 * mostly sleeps is polling.
 */
const MIN_BUSY_SHARE = 0.5;

/** A row of like turns under one parent, which may turn out to be a loop. */
interface Run {
  turns: SpanIndex[];
  /** The time in the parent's children before the first turn, and up to the end of the last. */
  busyBefore: number;
  busyAfter: number;
  /** How many of the parent's children had ended with a tool call before the first turn. */
  toolsBefore: number;
  /** Like turns overlapped, so the program already runs them together. */
  concurrent: boolean;
}

/** Each column has a value for every span, which covers the span and all those beneath it. */
interface TurnFacts {
  requestMs: Float64Array;
  lastRequestEnd: Float64Array;
  lastModelEnd: Float64Array;
  lastToolEnd: Float64Array;
  /** The start of the earliest model call that one of these continues. */
  continuesFrom: Float64Array;
}

/** Gives undefined for a profile without requests. */
const turnFacts = memoize((profile: Profile): TurnFacts | undefined => {
  const { spans } = profile;
  const { next } = retriesOf(profile);
  // A failed attempt and its retry are one turn. The time between them belongs to the finding about
  // retries.
  const isAnswered = (span: SpanIndex): boolean => isRequest(profile, span) && !next.has(span);
  const requestMs = new Float64Array(spans.length);
  for (let span = 0; span < spans.length; span++) {
    if (isAnswered(span)) requestMs[span] = durationOf(spans, span);
  }
  if (!requestMs.some((ms) => ms > 0)) return undefined;
  return {
    requestMs: sumUpwards(spans, requestMs),
    lastRequestEnd: lastEnds(spans, isAnswered),
    lastModelEnd: lastEnds(spans, (span) => spans.type[span] === SpanTypeCode['llm-call']),
    lastToolEnd: lastEnds(spans, (span) => spans.type[span] === SpanTypeCode['tool-execution']),
    continuesFrom: continuedStarts(profile),
  };
});

function continuedStarts(profile: Profile): Float64Array {
  const { length, parent } = profile.spans;
  const starts = new Float64Array(length).fill(Infinity);
  for (const [span, previous] of previousCalls(profile)) starts[span] = previous.startMs;
  for (let span = length - 1; span >= 0; span--) {
    const above = parent[span];
    if (above !== NONE) starts[above] = Math.min(starts[above], starts[span]);
  }
  return starts;
}

/** Whether a model is given what it answered in an earlier turn of the run. */
function continuesRun({ spans }: Profile, facts: TurnFacts, run: Run, span: SpanIndex): boolean {
  const fromMs = facts.continuesFrom[span];
  return fromMs >= spans.start[run.turns[0]] && fromMs < spans.start[span];
}

/** A request can outlive the function that made it, and the turn lasts until both have ended. */
function endOfTurn({ spans }: Profile, facts: TurnFacts, span: SpanIndex): number {
  return Math.max(spans.end[span], facts.lastRequestEnd[span]);
}

function lengthOfTurn(profile: Profile, facts: TurnFacts, span: SpanIndex): number {
  return endOfTurn(profile, facts, span) - profile.spans.start[span];
}

function callsModel(facts: TurnFacts, span: SpanIndex): boolean {
  return facts.lastModelEnd[span] > -Infinity;
}

function isTurn(profile: Profile, facts: TurnFacts, span: SpanIndex): boolean {
  const { origin, type } = profile.spans;
  if (origin[span] === SpanOriginCode['http-server']) return false;
  if (type[span] === SpanTypeCode['tool-execution']) return false;
  const requestMs = facts.requestMs[span];
  return requestMs > 0 && requestMs >= lengthOfTurn(profile, facts, span) * MIN_BUSY_SHARE;
}

const allLoops = memoize((profile: Profile): SpanIndex[][] => {
  const facts = turnFacts(profile);
  if (!facts) return [];
  const children = spanChildren(profile);
  const loops: SpanIndex[][] = [];
  for (let parent = NONE; parent < profile.spans.length; parent++) {
    const hasRequests = parent === NONE || facts.requestMs[parent] > 0;
    if (!hasRequests || children.count(parent) < MIN_TURNS) continue;
    for (const run of runsUnder(profile, facts, parent)) {
      if (isLoop(profile, facts, run)) loops.push(run.turns);
    }
  }
  return loops;
});

/** Splits the turns among a span's children into runs, and yields each run when it has ended. */
function* runsUnder(profile: Profile, facts: TurnFacts, parent: SpanIndex): Generator<Run> {
  const children = spanChildren(profile);
  const openRuns = new Map<string, Run>();
  let busyMs = 0;
  let tools = 0;
  for (let position = 0; position < children.count(parent); position++) {
    const span = children.child(parent, position);
    const lengthMs = lengthOfTurn(profile, facts, span);
    if (isTurn(profile, facts, span)) {
      const key = turnKey(profile, span);
      let run = openRuns.get(key);
      const overlaps = run !== undefined && overlapsLastTurn(profile, facts, run, span);
      // In an agent's loop the model is given what a tool returned, so its turns cannot run
      // together.
      const needsTool = callsModel(facts, span) && run?.toolsBefore !== tools;
      const needsAnswer = run !== undefined && continuesRun(profile, facts, run, span);
      if (!run || overlaps || needsTool || needsAnswer || run.concurrent) {
        if (run && overlaps) run.turns.pop();
        if (run) yield run;
        run = {
          turns: [],
          busyBefore: busyMs,
          busyAfter: busyMs,
          toolsBefore: tools,
          concurrent: overlaps,
        };
        openRuns.set(key, run);
      }
      run.turns.push(span);
      run.busyAfter = busyMs + lengthMs;
    }
    busyMs += lengthMs;
    if (facts.lastToolEnd[span] > facts.lastModelEnd[span]) tools++;
  }
  yield* openRuns.values();
}

function overlapsLastTurn(profile: Profile, facts: TurnFacts, run: Run, span: SpanIndex): boolean {
  const { start } = profile.spans;
  const last = run.turns[run.turns.length - 1];
  return !endedBy(start[last], endOfTurn(profile, facts, last), start[span]);
}

function isLoop(profile: Profile, facts: TurnFacts, run: Run): boolean {
  const { spans } = profile;
  const { turns, busyBefore, busyAfter } = run;
  const first = turns[0];
  const isAlike = turns.every((turn) => spans.name[turn] === spans.name[first]);
  const leastTurns = isAlike ? MIN_TURNS : MIN_UNLIKE_TURNS;
  if (turns.length < leastTurns) return false;
  const last = turns[turns.length - 1];
  const stretchMs = endOfTurn(profile, facts, last) - spans.start[first];
  return busyAfter - busyBefore >= stretchMs * MIN_BUSY_SHARE;
}

/** Requests are alike when only the last part of their path differs. */
function turnKey(profile: Profile, span: SpanIndex): string {
  const { thread, frame, origin, type } = profile.spans;
  const name = spanName(profile, span);
  const isPlainRequest =
    origin[span] === SpanOriginCode['http-client'] && type[span] !== SpanTypeCode['llm-call'];
  const lastSlash = name.lastIndexOf('/');
  const sharedName = isPlainRequest && lastSlash >= 0 ? name.slice(0, lastSlash) : name;
  return `${thread[span]} ${frame[span]} ${sharedName}`;
}

/** Gives one finding for each loop in the source, however often that loop ran. */
export function serialCalls(profile: Profile, scope: Scope): Finding[] {
  const { spans } = profile;
  const facts = turnFacts(profile);
  if (!facts) return [];
  const byPlace = new Map<string, SpanIndex[][]>();
  for (const loop of allLoops(profile)) {
    const turns = loop.filter((span) => spanInScope(spans, span, scope));
    if (turns.length < MIN_TURNS) continue;
    const parent = spans.parent[loop[0]];
    const parentName = parent === NONE ? '' : spans.name[parent];
    const place = `${parentName} ${turnKey(profile, loop[0])}`;
    intern(byPlace, place, () => []).push(turns);
  }
  return [...byPlace.values()].map((loops) => describe(profile, scope, facts, loops));
}

function describe(profile: Profile, scope: Scope, facts: TurnFacts, loops: SpanIndex[][]): Finding {
  const { spans } = profile;
  const spent = new Intervals();
  const saved = new Intervals();
  let slowestMs = 0;
  for (const loop of loops) {
    const slowest = slowestTurn(profile, facts, loop);
    slowestMs = Math.max(slowestMs, lengthOfTurn(profile, facts, slowest));
    for (const span of loop) {
      const end = endOfTurn(profile, facts, span);
      spent.add(spans.start[span], end);
      if (span !== slowest) saved.add(spans.start[span], end);
    }
  }
  const turns = loops.flat();
  const savedMs = saved.msWithin(rangeOf(profile, scope));
  const overRuns = loops.length > 1 ? ` over ${formatCount(loops.length, 'run')} of the loop` : '';
  return {
    kind: 'serial-calls',
    title: titleOf(profile, facts, turns),
    evidence:
      `They took ${formatMs(spent.totalMs())}${overRuns}, and the slowest ${formatMs(slowestMs)}. ` +
      `Running them together could save up to ${formatMs(savedMs)}.`,
    advice: 'If none needs the result of the one before, start them all and await Promise.all.',
    ms: savedMs,
    ...evidenceOf(turns, placeOfLoop(profile, turns[0])),
    ...startingLine(profile, turns[0]),
  };
}

function slowestTurn(profile: Profile, facts: TurnFacts, turns: SpanIndex[]): SpanIndex {
  let slowest = turns[0];
  for (const span of turns) {
    if (lengthOfTurn(profile, facts, span) > lengthOfTurn(profile, facts, slowest)) slowest = span;
  }
  return slowest;
}

function titleOf(profile: Profile, facts: TurnFacts, turns: SpanIndex[]): string {
  const first = turns[0];
  const parent = profile.spans.parent[first];
  const noun = callsModel(facts, first) ? 'model call' : 'request';
  const what = isRequest(profile, first)
    ? formatCount(turns.length, noun)
    : `${formatCount(turns.length, 'call')} of ${quotedSpan(profile, first)}`;
  const where = parent === NONE ? '' : ` in ${quotedSpan(profile, parent)}`;
  return `${what} awaited one after another${where}`;
}

/** A function's span points at the function itself, but the loop is in its caller. */
function placeOfLoop(profile: Profile, turn: SpanIndex): FrameIndex {
  const { origin, parent } = profile.spans;
  const caller = placeOf(profile, parent[turn]);
  const isFunction = origin[turn] === SpanOriginCode.function;
  return isFunction && caller !== NONE ? caller : placeOf(profile, turn);
}
