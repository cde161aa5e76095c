/** The part of the agent that holds the parser. It is loaded only when the cache has no answer. */
import { parseJavaScript } from '../../sources/syntax';
import { planProbes, type ProbePlan } from './plan';

export { shiftedMapComment } from './shift-map';

export type Analysis = (ProbePlan & { problem?: undefined }) | { problem: string; line?: number };

export function analyse(code: string, likely: 'commonjs' | 'module'): Analysis {
  try {
    return planProbes(parseJavaScript(code, likely), code);
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number } };
    return { problem: message, line: loc?.line };
  }
}
