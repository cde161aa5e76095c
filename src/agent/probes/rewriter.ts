/** The part of the agent that holds the parser. It is loaded only when the cache has no answer. */
import { parseJavaScript } from '../../sources/syntax';
import { originalLines } from './original-lines';
import { planProbes, type ProbePlan } from './plan';

export { shiftedMapComment } from './shift-map';

export type Analysis = (ProbePlan & { problem?: undefined }) | { problem: string; line?: number };

/** `file` is where the code's source map is looked for. */
export function analyse(
  code: string,
  likely: 'commonjs' | 'module',
  file = '',
  hotKeys: string[] = [],
): Analysis {
  try {
    return planProbes(parseJavaScript(code, likely), code, originalLines(file, code), hotKeys);
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number } };
    return { problem: message, line: loc?.line };
  }
}
