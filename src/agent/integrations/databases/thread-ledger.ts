/** This thread's count of queries, shared by every driver and emptied into each batch. */
import { QueryLedger, type QueryReport } from '../../../profile/queries/ledger';

const thread = {
  /** Made by the first query, so that a program with no database pays nothing. */
  ledger: undefined as QueryLedger | undefined,
  /** An interrupt must not read the ledger in the middle of a change. */
  isChanging: false,
};

/** The ledger, to be changed at once. `endChange` must follow. */
export function beginChange(): QueryLedger {
  thread.isChanging = true;
  thread.ledger ??= new QueryLedger();
  return thread.ledger;
}

export function endChange(): void {
  thread.isChanging = false;
}

/** What an interrupted change keeps back goes with the next batch. */
export function takeQueries(isLast: boolean): QueryReport | undefined {
  return thread.isChanging && !isLast ? undefined : thread.ledger?.report();
}
