/** Stands in for the runtime on a thread that is not measured but may still run probed code. */

const nothing = (): number => 0;
const first = (value: unknown): unknown => value;
const second = (_call: unknown, value: unknown): unknown => value;
const third = (_call: unknown, _mark: unknown, value: unknown): unknown => value;

export const INERT_RUNTIME = {
  loopTurns: new Float64Array(1),
  count: nothing,
  counters: nothing,
  enter: nothing,
  pass: nothing,
  passLoop: nothing,
  exit: nothing,
  start: nothing,
  load: nothing,
  line: nothing,
  turn: nothing,
  uses: nothing,
  awaits: nothing,
  finish: nothing,
  value: first,
  resume: second,
  fail: second,
  pause: third,
  give: third,
  delegate: third,
  iterate: third,
};
