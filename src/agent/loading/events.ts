/** What the thread that prepares sources tells the thread that runs them. They may be the same. */
import type { ScriptRecord } from '../../protocol/messages';

export type ModuleFormat = 'commonjs' | 'module';

export interface LoadedScript extends ScriptRecord {
  /** The last word of each probed function's name. */
  names: string[];
  /** An earlier run found some of its functions too hot to time. */
  hasHotFunctions?: boolean;
  /** How a script with probes was taken to be loaded. */
  format?: ModuleFormat;
}

export type LoadEvent =
  | { type: 'script'; script: LoadedScript }
  /** A file runs without probes. `place` is its `file:line`, if it could not be parsed. */
  | { type: 'unprobed'; notice: string; place?: string }
  | { type: 'imported'; file: string; ms: number }
  | { type: 'compiled-typescript' }
  /** Our hooks begin and end a piece of work on the loader thread. The clock is the machine's. */
  | { type: 'loader-busy' | 'loader-free'; atMs: number };
