/**
 * Jest and Vitest can ask V8 for coverage through the inspector. V8 answers with offsets into the
 * code that ran, and with the branches of probes among the program's, so the answer is corrected.
 */
import { type Profiler, Session } from 'node:inspector';
import { pathOf } from '../../sources/paths';
import { OffsetMap } from '../../sources/positions';
import { wrapMethod } from '../patching';
import type { LoadedScript } from './events';

/**
 * A file as a runner compiled it: its wrapper's head, then `probedLength` characters, then the
 * tail.
 */
export interface WrappedScript {
  script: LoadedScript;
  headLength: number;
  probedLength: number;
}

type Callback = (error: Error | null, answer?: Profiler.TakePreciseCoverageReturnType) => void;

export function correctCoverage(scriptAt: (file: string) => WrappedScript | undefined): void {
  wrapMethod(Session.prototype, 'post', {
    apply(post, session, args) {
      const callback = args.at(-1) as Callback;
      if (args[0] !== 'Profiler.takePreciseCoverage' || typeof callback !== 'function') {
        return Reflect.apply(post, session, args);
      }
      const correcting: Callback = (error, answer) => {
        for (const covered of answer?.result ?? []) {
          const wrapped = scriptAt(pathOf(covered.url) ?? '');
          if (wrapped) covered.functions = withoutProbes(covered.functions, wrapped);
        }
        callback(error, answer);
      };
      return Reflect.apply(post, session, [...args.slice(0, -1), correcting]);
    },
  });
}

function withoutProbes(
  functions: Profiler.FunctionCoverage[],
  { script, headLength, probedLength }: WrappedScript,
): Profiler.FunctionCoverage[] {
  const offsets = new OffsetMap(script.insertions);
  const original = (offset: number): number => {
    const inBody = offset - headLength;
    if (inBody <= 0) return offset;
    const inTail = Math.max(0, inBody - probedLength);
    return headLength + Math.min(offsets.toOriginal(inBody), script.code.length) + inTail;
  };
  // A branch of a probe is left with nothing, or with the space between two of the program's
  // tokens.
  const holdsCode = ({ startOffset, endOffset }: Profiler.CoverageRange): boolean =>
    /\S/.test(script.code.slice(Math.max(0, startOffset - headLength), endOffset - headLength));
  for (const covered of functions) {
    const moved = covered.ranges.map(({ startOffset, endOffset, count }) => {
      return { startOffset: original(startOffset), endOffset: original(endOffset), count };
    });
    covered.ranges = moved.filter(holdsCode);
  }
  return functions.filter(({ ranges }) => ranges.length > 0);
}
