/**
 * The text that is inserted into the program. runtime.ts is the other half: every `__flp.…` here is
 * a method there. The examples have line breaks and spaces that the real insertions lack, and
 * readable names in place of those in names.ts. 7 is the probe's number.
 *
 * A PLAIN FUNCTION may be called millions of times, so most of its calls never reach the runtime.
 *
 *     function total(rows) {
 *       let call = --countdown[7] < 0 ? runtime.enter(7, rows) : tick[0],
 *           seen = call, mark = 0, result = countdown;
 *       try {
 *         const kept = dedupe(rows);
 *         seen === tick[0] || (seen = runtime.pass(7, call, seen, mark, 1)), mark = 1;
 *         return result = (sum(kept));
 *         result = 0;
 *       } finally {
 *         call === tick[0] && result !== countdown || runtime.exit(7, call, seen, mark, result);
 *       }
 *     }
 *
 * - The countdown is the exact count of calls. The runtime also sets it to choose the next call to
 *   time. `call` is then a negative handle, and otherwise the tick at which the call began.
 * - The tick is a number that another thread raises every millisecond. Reading it costs one load,
 *   where reading a clock costs fifty nanoseconds, and no slow call can end without seeing it move.
 * - A mark stands before each line that does work, and names that line. The time since the last
 *   mark belongs to the line before. In a timed call `seen` is negative, so every mark reads the
 *   clock. In any other call, and in a hot loop, a mark acts only when the tick has moved.
 * - A function with loops also has `turns = 0`, `turns++` in each loop, and in its `finally`
 *   `runtime.loopTurns[0] += turns`. That count tells its growth, and a local costs least.
 * - `result` holds the countdown until the function returns, which tells a throw from a return.
 *   There is no `catch`, because Node would point at our rethrow when it prints an uncaught error.
 *
 * AN ASYNC FUNCTION is slow enough for every call to be timed.
 *
 *     async function load(id) {
 *       let call = runtime.start(7, id), result;
 *       try {
 *         const row = await runtime.pause(call, 1, find(id));
 *         runtime.line(call, 2);
 *         return result = (parse(row));
 *       } catch (thrown) { throw runtime.fail(call, thrown); }
 *       finally { runtime.finish(call, result); }
 *     }
 *
 * - `pause` starts the line's wait, and gives the caller its context back. Nothing stands after the
 *   `await`: a promise hook sees the call resume, whether with a value or with an error.
 * - `result` is needed because a returned promise keeps the call open until it settles.
 *
 * A GENERATOR. An async one is an async function whose `yield value` becomes
 * `runtime.resume(call, yield runtime.give(call, 1, value))`, since it goes on when its consumer
 * asks and not when a promise settles. A plain one spends most of its life suspended in its
 * consumer, so it is only counted, as is a function too short to time:
 *
 *     function* ids() { --countdown[7] < 0 && runtime.count(7); … }
 *
 * A TINY CALLBACK, such as the one in `rows.find((row) => row.id === id)`, is counted in a variable
 * of its module, which V8 compiles to far less than an element of an array.
 *
 * THE TOP LEVEL of a file cannot stand in a `try`. It has `var call = runtime.load(7)` before its
 * first work, marks like an async function's, and `runtime.finish(call)` on a line added at its
 * end. A simple `await` there has only `runtime.awaits(call, 1)` ahead of it, because Node quotes
 * the line of one that never settles in a way that cannot be corrected.
 */
import {
  CALL,
  COUNTDOWN,
  COUNTER,
  MARK,
  PROBE_NUMBER,
  RESULT,
  RUNTIME,
  SAVED_RESULT,
  SEEN_TICK,
  THROWN,
  TICK,
  TURNS,
} from './names';

/** What goes before a piece of the program, and what goes after it. */
export type Around = [before: string, after: string];

export function probeNumber(index: number): string {
  return `${PROBE_NUMBER}${index}${PROBE_NUMBER}`;
}

export function counted(probe: string): string {
  return `--${COUNTDOWN}[${probe}]<0&&${RUNTIME}.count(${probe});`;
}

export function countedInVariable(probe: string): string {
  // The variable is still undefined if a cycle of imports calls this before its module has run.
  return `${COUNTER}${probe}=(${COUNTER}${probe}|0)+1|0;`;
}

export interface PlainBody {
  probe: string;
  inputs: string[];
  hasMarks: boolean;
  hasLoops: boolean;
  /** A disposer runs after `result` is set, so only a `catch` can see that it threw. */
  disposes: boolean;
  isBlock: boolean;
}

export const LOOP_TURN = `${TURNS}++;`;

export function plainBody(body: PlainBody): Around {
  const { probe, inputs, hasMarks, hasLoops, disposes, isBlock } = body;
  const turns = hasLoops ? `,${TURNS}=0` : '';
  const addTurns = hasLoops ? `${RUNTIME}.loopTurns[0]+=${TURNS};` : '';
  const enter = `${RUNTIME}.enter(${[probe, ...inputs].join()})`;
  const call = `${CALL}=--${COUNTDOWN}[${probe}]<0?${enter}:${TICK}[0]`;
  const markVariables = hasMarks ? `,${SEEN_TICK}=${CALL},${MARK}=0` : '';
  const lastMark = hasMarks ? `${SEEN_TICK},${MARK}` : `${CALL},0`;
  const fallOff = isBlock ? `;${RESULT}=0` : '';
  const onThrow = disposes ? `catch(${THROWN}){${RESULT}=${COUNTDOWN};throw ${THROWN}}` : '';
  const isUneventful = `${CALL}===${TICK}[0]&&${RESULT}!==${COUNTDOWN}`;
  const exit = `${RUNTIME}.exit(${probe},${CALL},${lastMark},${RESULT})`;
  return [
    `let ${call}${markVariables}${turns},${RESULT}=${COUNTDOWN};try{`,
    `${fallOff}}${onThrow}finally{${addTurns}${isUneventful}||${exit}}`,
  ];
}

/** `afterLoop` takes a timed call back to the clock, if the loop before made it fall to ticks. */
export function plainMark(probe: string, mark: number, afterLoop: boolean): string {
  const isQuiet = `${afterLoop ? `${CALL}>=0&&` : ''}${SEEN_TICK}===${TICK}[0]`;
  const method = afterLoop ? 'passLoop' : 'pass';
  const pass = `${RUNTIME}.${method}(${probe},${CALL},${SEEN_TICK},${MARK},${mark})`;
  return `${isQuiet}||(${SEEN_TICK}=${pass}),${MARK}=${mark}`;
}

/** While a `finally` block runs, the pending `return` may still be replaced by a throw. */
export const PLAIN_FINALLY: Around = [
  `{let ${SAVED_RESULT}=${RESULT};${RESULT}=${COUNTDOWN};`,
  `${RESULT}=${SAVED_RESULT}}`,
];

export function asyncBody(probe: string, inputs: string[]): Around {
  return [
    `let ${CALL}=${RUNTIME}.start(${[probe, ...inputs].join()}),${RESULT};try{`,
    `}catch(${THROWN}){throw ${RUNTIME}.fail(${CALL},${THROWN})}` +
      `finally{${RUNTIME}.finish(${CALL},${RESULT})}`,
  ];
}

/** `uses` marks an `await using`, whose disposal is awaited where no text can be inserted. */
export function asyncMark(method: 'line' | 'turn' | 'uses' | 'awaits', mark: number): string {
  return `${RUNTIME}.${method}(${CALL},${mark})`;
}

/** Goes around a value that is about to be awaited, yielded, delegated to or looped over. */
export function suspension(
  method: 'pause' | 'give' | 'delegate' | 'iterate',
  mark: number,
): Around {
  return [` ${RUNTIME}.${method}(${CALL},${mark},`, ')'];
}

export function bareYield(mark: number): string {
  return ` ${RUNTIME}.give(${CALL},${mark})`;
}

export const RESUMED: Around = [` ${RUNTIME}.resume(${CALL},`, ')'];
export const NO_RESULT = ` ${RESULT}=void 0`;

/** V8 would name a function in an assignment after the variable, but not one among arguments. */
export function returned(holdsFunction: boolean): Around {
  return holdsFunction ? [` ${RESULT}=${RUNTIME}.value((`, '))'] : [` ${RESULT}=(`, ')'];
}

/** Passes a mark once a value has been worked out. */
export function thenMark(mark: string): Around {
  return [` ${RUNTIME}.value(`, `,(${mark}))`];
}

export function topLevelStart(probe: string): string {
  return `;var ${CALL}=${RUNTIME}.load(${probe});`;
}

export const TOP_LEVEL_END = `;${RUNTIME}.finish(${CALL});`;

/** Declares the counters of a file's tiny callbacks, and hands the runtime a way to read them. */
export function counterList(probes: string[]): string {
  const counters = probes.map((probe) => COUNTER + probe).join();
  return `;var ${counters};${RUNTIME}.counters([${probes.join()}],()=>[${counters}]);`;
}
