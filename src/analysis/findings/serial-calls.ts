/**
 * Finds loops that await one request at a time. A turn of the loop is a request, or a function that makes
 * one; the loop is a run of like turns under one parent, each starting after the one before has ended.
 */
import { spanName } from '../../profile/access';
import { intern } from '../../profile/builder';
import {
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
  SpanTypeCode,
} from '../../profile/model';
import { sumUpwards } from '../shared/forest';
import { Intervals } from '../shared/intervals';
import { memoize } from '../shared/memo';
import { retriesOf } from '../models/retries';
import { rangeOf, type Scope, spanInScope } from '../shared/scope';
import { durationOf, endedBy, isRequest, lastEnds, spanChildren } from '../spans/facts';
import { formatCount, formatMs } from '../text/format';
import { evidenceOf, type Finding, placeOf, quotedSpan } from './finding';

const MIN_TURNS = 3;
/** Requests to different paths are more often written out one by one, so it takes more of them to show a loop. */
const MIN_UNLIKE_TURNS = 4;
/** A turn must spend this much of its time on requests, and a loop this much in spans: one that mostly sleeps is polling. */
const MIN_BUSY_SHARE = 0.5;

interface Run {
  turns: SpanIndex[];
  /** The time in the parent's children before the first turn, and up to the end of the last. */
  busyBefore: number;
  busyAfter: number;
  toolsBefore: number;
  /** Like turns overlapped, so the program already runs them together. */
  concurrent: boolean;
}

const turnFacts = memoize((profile: Profile) => {
  const { spans } = profile;
  const { next } = retriesOf(profile);
  // A failed attempt and its retry are one turn, and the time between them is the retry finding's.
  const isAnswered = (span: SpanIndex): boolean => isRequest(profile, span) && !next.has(span);
  const requestMs = new Float64Array(spans.length).map((_, span) =>
    isAnswered(span) ? durationOf(spans, span) : 0,
  );
  if (!requestMs.some((ms) => ms > 0)) return undefined;
  return {
    requestMs: sumUpwards(spans, requestMs),
    lastRequestEnd: lastEnds(spans, isAnswered),
    lastModelEnd: lastEnds(spans, (span) => spans.type[span] === SpanTypeCode['llm-call']),
    lastToolEnd: lastEnds(spans, (span) => spans.type[span] === SpanTypeCode['tool-execution']),
  };
});
type TurnFacts = NonNullable<ReturnType<typeof turnFacts>>;

const endOfTurn = ({ spans }: Profile, facts: TurnFacts, span: SpanIndex): number =>
  Math.max(spans.end[span], facts.lastRequestEnd[span]);

const allLoops = memoize((profile: Profile): SpanIndex[][] => {
  const facts = turnFacts(profile);
  const children = spanChildren(profile);
  const loops: SpanIndex[][] = [];
  for (let parent = NONE; facts && parent < profile.spans.length; parent++) {
    if (children.count(parent) >= MIN_TURNS && (parent === NONE || facts.requestMs[parent] > 0))
      addLoops(profile, facts, parent, loops);
  }
  return loops;
});

function addLoops(
  profile: Profile,
  facts: TurnFacts,
  parent: SpanIndex,
  loops: SpanIndex[][],
): void {
  const { spans } = profile;
  const children = spanChildren(profile);
  const runs = new Map<string, Run>();
  let [busy, tools] = [0, 0];
  const close = ({ turns, busyBefore, busyAfter }: Run): void => {
    const stretchMs = endOfTurn(profile, facts, turns[turns.length - 1]) - spans.start[turns[0]];
    const isAlike = turns.every((turn) => spans.name[turn] === spans.name[turns[0]]);
    if (
      turns.length >= (isAlike ? MIN_TURNS : MIN_UNLIKE_TURNS) &&
      busyAfter - busyBefore >= stretchMs * MIN_BUSY_SHARE
    )
      loops.push(turns);
  };
  for (let position = 0; position < children.count(parent); position++) {
    const span = children.child(parent, position);
    const [start, end] = [spans.start[span], endOfTurn(profile, facts, span)];
    const isTurn =
      facts.requestMs[span] > 0 &&
      facts.requestMs[span] >= (end - start) * MIN_BUSY_SHARE &&
      spans.origin[span] !== SpanOriginCode['http-server'] &&
      spans.type[span] !== SpanTypeCode['tool-execution'];
    if (isTurn) {
      const key = turnKey(profile, span);
      let run = runs.get(key);
      const last = run?.turns[run.turns.length - 1] ?? NONE;
      const overlaps =
        last !== NONE && !endedBy(spans.start[last], endOfTurn(profile, facts, last), start);
      // In an agent's loop the model is given what a tool returned, so its turns cannot run together.
      const needsTool = facts.lastModelEnd[span] > -Infinity && run?.toolsBefore !== tools;
      if (!run || overlaps || needsTool || run.concurrent) {
        if (run && overlaps) run.turns.pop();
        if (run?.turns.length) close(run);
        runs.set(
          key,
          (run = {
            turns: [],
            busyBefore: busy,
            busyAfter: busy,
            toolsBefore: tools,
            concurrent: overlaps,
          }),
        );
      }
      run.turns.push(span);
      run.busyAfter = busy + (end - start);
    }
    busy += end - start;
    if (facts.lastToolEnd[span] > facts.lastModelEnd[span]) tools++;
  }
  runs.forEach(close);
}

/** Requests are alike when only the last part of their path differs. */
function turnKey(profile: Profile, span: SpanIndex): string {
  const { thread, frame, origin, type } = profile.spans;
  const name = spanName(profile, span);
  const isPlainRequest =
    origin[span] === SpanOriginCode['http-client'] && type[span] !== SpanTypeCode['llm-call'];
  return `${thread[span]} ${frame[span]} ${isPlainRequest && name.includes('/') ? name.slice(0, name.lastIndexOf('/')) : name}`;
}

/** One finding per loop in the source, however often it ran. */
export function serialCalls(profile: Profile, scope: Scope): Finding[] {
  const { spans } = profile;
  const facts = turnFacts(profile);
  if (!facts) return [];
  const byPlace = new Map<string, SpanIndex[][]>();
  for (const loop of allLoops(profile)) {
    const turns = loop.filter((span) => spanInScope(spans, span, scope));
    const parent = spans.parent[loop[0]];
    if (turns.length >= MIN_TURNS)
      intern(
        byPlace,
        `${parent === NONE ? '' : spans.name[parent]} ${turnKey(profile, loop[0])}`,
        () => [],
      ).push(turns);
  }
  const lengthOfTurn = (span: SpanIndex): number =>
    endOfTurn(profile, facts, span) - spans.start[span];
  return [...byPlace.values()].map((loops) => {
    const [spent, saved] = [new Intervals(), new Intervals()];
    let slowestMs = 0;
    for (const turns of loops) {
      const slowest = turns.reduce((found, span) =>
        lengthOfTurn(span) > lengthOfTurn(found) ? span : found,
      );
      slowestMs = Math.max(slowestMs, lengthOfTurn(slowest));
      for (const span of turns) {
        spent.add(spans.start[span], endOfTurn(profile, facts, span));
        if (span !== slowest) saved.add(spans.start[span], endOfTurn(profile, facts, span));
      }
    }
    const turns = loops.flat();
    const [first, parent] = [turns[0], spans.parent[turns[0]]];
    const ms = saved.msWithin(rangeOf(profile, scope));
    const what = formatCount(
      turns.length,
      facts.lastModelEnd[first] > -Infinity ? 'model call' : 'request',
    );
    const isFunction = spans.origin[first] === SpanOriginCode.function;
    return {
      kind: 'serial-calls',
      title:
        `${isRequest(profile, first) ? what : `${formatCount(turns.length, 'call')} of ${quotedSpan(profile, first)}`} awaited one after another` +
        `${parent === NONE ? '' : ` in ${quotedSpan(profile, parent)}`}`,
      evidence:
        `They took ${formatMs(spent.totalMs())}${loops.length > 1 ? ` over ${formatCount(loops.length, 'run')} of the loop` : ''}, ` +
        `and the slowest ${formatMs(slowestMs)}. Running them together could save up to ${formatMs(ms)}.`,
      advice: 'If none needs the result of the one before, start them all and await Promise.all.',
      ms,
      // A function's span points at the function, and the loop is in its caller.
      ...evidenceOf(
        turns,
        placeOf(profile, isFunction && placeOf(profile, parent) !== NONE ? parent : first),
      ),
    };
  });
}
