/**
 * `flamelens/calls`: times functions, classes and objects. The module is `track` itself, so
 * `require` gives a function.
 */
import { fileStats } from './calls/file-stats';
import type { Log as CallLog } from './calls/timer';
import { track } from './calls/track';

const calls = Object.assign(track, { track, fileStats, default: track });

// eslint-disable-next-line @typescript-eslint/no-namespace -- the only way to export a type beside `export =`
declare namespace calls {
  export type Log = CallLog;
}

export = calls;
