import { rawFrames } from '../../capture/call-sites';

/** Enough to get past Node's own frame, which is there when several promise hooks are set. */
const FRAMES = 2;

/** Names the function that called `above`, by where it starts. A built-in has no such place. */
export function runningFunction(above: (...args: never[]) => unknown): string {
  const isHookList = (frame: NodeJS.CallSite): boolean => {
    return frame.getFileName() === 'node:internal/promise_hooks';
  };
  const frame = rawFrames(FRAMES, above).find((each) => !isHookList(each));
  const line = frame?.getEnclosingLineNumber();
  return `${frame?.getFileName()}:${line}:${frame?.getEnclosingColumnNumber()}`;
}
