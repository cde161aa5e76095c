/** A place in the code that ran, before probes and source maps are undone. Counted from 1. */
export interface CodeSite {
  name: string;
  /** A path or a URL, as V8 gives it. */
  url: string;
  line: number;
  column: number;
}
