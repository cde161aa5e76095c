/** The names that probes use. The first two are global bindings, which no property of `globalThis` shows. */
export const COUNTDOWN = '__flc';
export const RUNTIME = '__flp';
export const CALL = '__flt';
export const RESULT = '__flr';
export const SAVED_RESULT = '__fls';
export const THROWN = '__fle';

export const ANY_PROBE_NAME = /\b__fl[cptrse]\b/;
/** Matches the start of every probe and captures its number. */
export const PROBE_HEAD = /(?:--__flc\[|__flp\.start\()(\d+)/;
/** Stands in an insertion for the probe's number, which differs from run to run. */
export const PROBE_NUMBER = '\0';
