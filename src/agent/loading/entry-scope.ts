/**
 * The variables at the top of a CommonJS file live only as long as one of its functions does. In a
 * program's entry file none is left when the event loop empties, so the last reading of the heap
 * would find all that the program had kept already freed. One empty function prevents that.
 */
import { declareGlobal } from '../globals';

const HOLDER = '__flamelensScope';

/** Returns the text to put at the end of the entry file. */
export function entryScopeHolder(): string {
  declareGlobal(HOLDER, []);
  return `\n;${HOLDER}.push(()=>{});`;
}
