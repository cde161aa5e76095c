/** The names that probes use. templates.ts shows what each is for. */

// Global bindings, which no property of `globalThis` shows.
export const COUNTDOWN = '__flc';
export const TICK = '__flk';
export const RUNTIME = '__flp';

// Variables of a probed function.
export const CALL = '__flt';
export const SEEN_TICK = '__flu';
export const MARK = '__fll';
export const RESULT = '__flr';
export const SAVED_RESULT = '__fls';
export const TURNS = '__fli';
export const THROWN = '__fle';

/** With a probe's number after it, a variable of the module that counts a tiny callback's calls. */
export const COUNTER = '__fln';

export const ANY_PROBE_NAME = /\b__fl(?:[ckptulrsei]|n\d+)\b/;
/** Matches the start of every probe and captures its number. */
export const PROBE_HEAD = /(?:--__flc\[|__flp\.(?:start|load)\(|\b__fln)(\d+)/;
/** Surrounds a probe's index in an insertion. Its number differs from run to run. */
export const PROBE_NUMBER = '\0';
