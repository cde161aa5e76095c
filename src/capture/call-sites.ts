import type { CodeSite } from '../protocol/messages';

const ErrorClass = Error;
const rawFrames = (_error: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames;

/**
 * The innermost `limit` callers of `above`, or of this function, as V8 sees them. Frames with no source are left out.
 * With `enclosing`, each site is the start of its function and not the call.
 */
export function callSites(
  limit: number,
  above: (...args: never[]) => unknown = callSites,
  enclosing = false,
): CodeSite[] {
  const { stackTraceLimit, prepareStackTrace } = ErrorClass;
  const holder: { stack?: unknown } = {};
  let frames: unknown;
  // Reflect.set fails quietly where the program has frozen Error.
  Reflect.set(ErrorClass, 'stackTraceLimit', limit);
  Reflect.set(ErrorClass, 'prepareStackTrace', rawFrames);
  try {
    ErrorClass.captureStackTrace(holder, above);
    frames = holder.stack;
  } finally {
    Reflect.set(ErrorClass, 'stackTraceLimit', stackTraceLimit);
    Reflect.set(ErrorClass, 'prepareStackTrace', prepareStackTrace);
  }
  const sites: CodeSite[] = [];
  if (!Array.isArray(frames)) return sites;
  for (const frame of frames as NodeJS.CallSite[]) {
    const url = frame.getFileName();
    if (!url) continue;
    const line = enclosing ? frame.getEnclosingLineNumber() : frame.getLineNumber();
    const column = enclosing ? frame.getEnclosingColumnNumber() : frame.getColumnNumber();
    sites.push({ name: frame.getFunctionName() ?? '', url, line: line ?? 0, column: column ?? 0 });
  }
  return sites;
}
