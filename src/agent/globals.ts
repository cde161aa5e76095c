import vm from 'node:vm';
import { INTERRUPT_URL } from '../protocol/messages';
import { INERT_RUNTIME } from './probes/inert';
import { COUNTDOWN, RUNTIME, TICK } from './probes/names';

export const MAX_PROBES = 1_000_000;
/** The function that the courier calls in the middle of whatever a thread is doing. */
export const INTERRUPT = '__flamelens';

// Taken before the agent watches it.
const { runInContext, runInThisContext } = vm;
const HANDOVER = 'flamelens.handover';

/**
 * Declares a global constant. It is not a property of `globalThis`, and V8 compiles it into the
 * code that uses it.
 */
export function declareGlobal(name: string, value: unknown): void {
  Reflect.set(process, Symbol.for(HANDOVER), value);
  try {
    runInThisContext(`const ${name} = process[Symbol.for('${HANDOVER}')];`, {
      filename: INTERRUPT_URL,
    });
  } finally {
    Reflect.deleteProperty(process, Symbol.for(HANDOVER));
  }
}

/**
 * Gives another context this thread's probes. Test runners use such a context for one file of
 * tests.
 */
export function declareProbeGlobalsIn(context: vm.Context): void {
  const options = { filename: INTERRUPT_URL };
  const names = [COUNTDOWN, TICK, RUNTIME].join();
  const values: unknown = runInThisContext(`${RUNTIME}.leaveContexts(); [${names}]`, options);
  const source = `let ${names}; (values) => { [${names}] = values; }`;
  const assign = runInContext(source, context, options) as (values: unknown) => void;
  assign(values);
}

/**
 * On a loader thread nothing is measured, but the program's own loaders may have been given probes.
 */
export function declareInertProbes(): void {
  declareGlobal(COUNTDOWN, []);
  declareGlobal(TICK, [0]);
  declareGlobal(RUNTIME, INERT_RUNTIME);
}
