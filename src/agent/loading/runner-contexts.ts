/** The `vm` contexts in which a test runner runs the program's files. */
import type { Context } from 'node:vm';
import { declareProbeGlobalsIn } from '../globals';

const contexts = new WeakSet<Context>();
/** Jest 29 compiles a file first and names the context later. It runs one test file at a time. */
let latest: WeakRef<Context> | undefined;

/** Makes a context ready for code with probes. */
export function addRunnerContext(context: Context): void {
  if (contexts.has(context)) return;
  declareProbeGlobalsIn(context);
  contexts.add(context);
  latest = new WeakRef(context);
}

export function isRunnerContext(context: Context | undefined): context is Context {
  return context !== undefined && contexts.has(context);
}

export function latestRunnerContext(): Context | undefined {
  return latest?.deref();
}
