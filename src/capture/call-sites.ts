import type { CodeSite } from '../protocol/messages';

const ErrorClass = Error;
const asTheyAre = (_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames;

/** Marks a formatter whose sites the agent must not correct, since the recorder does that. */
export const WANTS_RAW_SITES = Symbol.for('flamelens.rawSites');
Object.defineProperty(asTheyAre, WANTS_RAW_SITES, { value: true });

type AnyFunction = (...args: never[]) => unknown;

/** The innermost `limit` callers of `above`, as V8 sees them. */
export function rawFrames(limit: number, above: AnyFunction): NodeJS.CallSite[] {
  const { stackTraceLimit, prepareStackTrace } = ErrorClass;
  const holder: { stack?: unknown } = {};
  let frames: unknown;
  // Reflect.set fails quietly where the program has frozen Error.
  Reflect.set(ErrorClass, 'stackTraceLimit', limit);
  Reflect.set(ErrorClass, 'prepareStackTrace', asTheyAre);
  try {
    ErrorClass.captureStackTrace(holder, above);
    frames = holder.stack;
  } finally {
    Reflect.set(ErrorClass, 'stackTraceLimit', stackTraceLimit);
    Reflect.set(ErrorClass, 'prepareStackTrace', prepareStackTrace);
  }
  return Array.isArray(frames) ? (frames as NodeJS.CallSite[]) : [];
}

/**
 * The innermost `limit` callers of `above`, or of this function. Frames with no source are left
 * out. With `enclosing`, each site is the start of its function and not the call.
 */
export function callSites(
  limit: number,
  above: AnyFunction = callSites,
  enclosing = false,
): CodeSite[] {
  const sites: CodeSite[] = [];
  for (const frame of rawFrames(limit, above)) {
    const url = frame.getFileName();
    if (!url) continue;
    const line = enclosing ? frame.getEnclosingLineNumber() : frame.getLineNumber();
    const column = enclosing ? frame.getEnclosingColumnNumber() : frame.getColumnNumber();
    sites.push({ name: frame.getFunctionName() ?? '', url, line: line ?? 0, column: column ?? 0 });
  }
  return sites;
}
