import path from 'node:path';
import { clearTimeout, setTimeout } from 'node:timers';
import { now } from '../../capture/clock';
import { writeAtomicallySync } from '../../io/atomic';
import { InputError, messageOf } from '../../profile/input-error';
import { LONGEST_TIMER_MS } from '../timers';
import type { Log } from './timer';

/** For each name. The file is written whole each time, so its size is also what a write costs. */
const MAX_CALLS = 100_000;
const NUMBERS_PER_CALL = 3;

interface NameLog {
  calls: number;
  /** The JSON of calls that have been written before. */
  lines: string[];
  /** Start, end and duration of the calls since. */
  fresh: number[];
}

const unsaved = new Set<() => void>();
let exiting = false;
let watchingExit = false;

/**
 * A log for `track` that keeps a stats.log up to date: every `everyMs` while there are calls, and
 * at exit.
 */
export function fileStats(file: string, everyMs = 500): Log {
  if (typeof file !== 'string' || file === '')
    throw new InputError('fileStats needs the path of a file.');
  if (typeof everyMs !== 'number' || !(everyMs >= 0))
    throw new InputError(`fileStats needs an interval in milliseconds, not ${String(everyMs)}.`);
  const target = path.resolve(file);
  const names = new Map<string, NameLog>();
  let timer: NodeJS.Timeout | undefined;
  let dueMs = Infinity;
  let warned = false;
  watchExit();

  const save = (): void => {
    clearTimeout(timer);
    unsaved.delete(save);
    dueMs = Infinity;
    try {
      writeAtomicallySync(
        target,
        `{\n${[...names].map(([name, log]) => entryOf(name, log)).join(',\n')}\n}\n`,
      );
    } catch (error) {
      // A warning would never be printed during exit.
      if (!warned) console.error(`flamelens: ${messageOf(error)}`);
      warned = true;
    }
  };

  return (name, start, end, duration) => {
    let log = names.get(name);
    if (!log) {
      log = { calls: 0, lines: [], fresh: [] };
      names.set(name, log);
    }
    log.calls++;
    if (log.fresh.push(start, end, duration) >= 2 * MAX_CALLS * NUMBERS_PER_CALL)
      log.fresh.splice(0, MAX_CALLS * NUMBERS_PER_CALL);
    // The clock is checked here too, since a busy program may never let the timer run.
    if (exiting || now() >= dueMs) return save();
    if (dueMs !== Infinity || unsaved.has(save)) return;
    dueMs = now() + everyMs;
    unsaved.add(save);
    timer = setTimeout(save, Math.min(everyMs, LONGEST_TIMER_MS)).unref();
  };
}

function watchExit(): void {
  if (watchingExit) return;
  watchingExit = true;
  process.on('exit', () => {
    exiting = true;
    for (const save of unsaved) save();
  });
}

function entryOf(name: string, log: NameLog): string {
  const { fresh, lines } = log;
  for (
    let at = Math.max(0, fresh.length - MAX_CALLS * NUMBERS_PER_CALL);
    at < fresh.length;
    at += NUMBERS_PER_CALL
  ) {
    lines.push(
      JSON.stringify({ name, start: fresh[at], end: fresh[at + 1], duration: fresh[at + 2] }),
    );
  }
  fresh.length = 0;
  lines.splice(0, lines.length - MAX_CALLS);
  const dropped = log.calls > lines.length ? `, "dropped": ${log.calls - lines.length}` : '';
  return `  ${JSON.stringify(String(name))}: { "durations": [\n    ${lines.join(',\n    ')}\n  ]${dropped} }`;
}
