/** The settings of V8 that measuring memory depends on. */
import { runInNewContext } from 'node:vm';
import { isMainThread, resourceLimits } from 'node:worker_threads';

export type V8 = typeof import('node:v8');
export type Collect = (options?: { type: 'minor' }) => void;

const MEBIBYTE = 2 ** 20;
/** V8's own bound for a function so small that it is always worth inlining. */
const SMALL_FUNCTION_BYTES = 27;
const FIRST_V8_WITH_MAGLEV = 12;
const ATTEMPTS = 10;
const OLD_SPACE_FLAG = /--max[-_]old[-_]space[-_]size[= ](\d+)/g;

/**
 * V8's heap sampler does not see inlined functions, and would charge their bytes to a caller that
 * changes as the program warms up. Flags belong to the process, so workers need not set them.
 *
 * This must come before any thread has run enough code to have some optimised. V8 aborts the process
 * if the limit changes while it is compiling in the background.
 */
export function limitInlining(): void {
  if (!isMainThread) return;
  const v8 = require('node:v8') as V8;
  v8.setFlagsFromString(`--max-inlined-bytecode-size=${SMALL_FUNCTION_BYTES}`);
  if (parseInt(process.versions.v8) >= FIRST_V8_WITH_MAGLEV) {
    v8.setFlagsFromString(`--max-maglev-inlined-bytecode-size=${SMALL_FUNCTION_BYTES}`);
  }
}

/** V8's `gc` function, from a context of its own, so that the program gets no new global. */
export function collector(v8: V8): Collect {
  if (typeof globalThis.gc === 'function') return globalThis.gc as Collect;
  // Another thread that is starting may turn the flag off between these two steps.
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    v8.setFlagsFromString('--expose-gc');
    const collect = runInNewContext('globalThis.gc') as Collect | undefined;
    v8.setFlagsFromString('--no-expose-gc');
    if (collect) return collect;
  }
  throw new Error('this Node does not let it ask for a garbage collection');
}

/** V8's own limit includes the young generation, which is most of it when the old one is small. */
export function oldGenerationLimit(v8: V8): number {
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const flagged = [...flags.matchAll(OLD_SPACE_FLAG)].at(-1)?.[1];
  const mebibytes = Number(flagged) || resourceLimits.maxOldGenerationSizeMb || Infinity;
  return Math.min(mebibytes * MEBIBYTE, v8.getHeapStatistics().heap_size_limit);
}
