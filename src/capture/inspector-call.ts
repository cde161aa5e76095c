import type { Session } from 'node:inspector';

/** Calls the inspector of this very thread, which answers before `post` returns. */
export function callInspector(session: Session, method: string, parameters?: object): unknown {
  let failure: Error | null | undefined;
  let answer: unknown;
  session.post(method, parameters, (error, result) => {
    failure = error;
    answer = result;
  });
  if (failure) throw failure;
  return answer;
}
